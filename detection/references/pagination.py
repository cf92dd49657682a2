"""Leads from a printed page number to the leaves that bear it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from detection.furniture.page_numbers import Numeral, parse_numeral
from detection.references.locators import Highest

_MAX_MISSING_PAGES = 40  # that a scan may lack in one place, within what is still one pagination
_HIGHEST_NUMBER = 1400  # in a book without page numbers; higher ones are years
_MAX_UNNUMBERED = 16  # pages of preliminaries after the last number that was read
_MAX_COUNTED_ON = 3  # leaves without a number over which a neighbour's count is trusted


@dataclass
class Pagination:
    """One rising run of page numbers. A book has several if it has Roman preliminaries, or parts that start at 1."""

    roman: bool
    leaves: dict[int, int] = field(default_factory=dict)  # the leaf of each number, in rising order

    @property
    def last(self) -> tuple[int, int]:
        """The highest number, and its leaf."""
        return next(reversed(self.leaves.items()))


class Paginations:
    """All the paginations of a book, from the printed number of each leaf, with or without its square brackets."""

    def __init__(self, numbers: Sequence[str | None]) -> None:
        self._numerals = [parse_numeral(number or "") for number in numbers]
        runs: list[Pagination] = []
        for leaf, numeral in enumerate(self._numerals):
            if numeral:
                fitting = [run for run in runs if _continues(run, numeral, leaf)]
                if not fitting:
                    runs.append(Pagination(numeral.roman))
                max(fitting or runs[-1:], key=lambda run: len(run.leaves)).leaves[numeral.value] = leaf
        self.runs = sorted(runs, key=lambda run: -len(run.leaves))  # the longest first
        self._counted = {leaf for run in runs if len(run.leaves) > 1 for leaf in run.leaves.values()}
        arabic, roman = (
            max((run.last[0] for run in runs if len(run.leaves) > 1 and run.roman == kind), default=0)
            for kind in (False, True)
        )
        self.highest = Highest(arabic + _MAX_MISSING_PAGES if arabic else _HIGHEST_NUMBER, roman + _MAX_UNNUMBERED)

    def leaf(self, numeral: Numeral, run: Pagination) -> int | None:
        """Return the leaf of a number in one pagination. It may be a leaf without a number, close to one that has."""
        if numeral.roman != run.roman:
            return None
        if numeral.value in run.leaves:
            return run.leaves[numeral.value]
        for distance in range(1, _MAX_COUNTED_ON + 1):
            for step in (-distance, distance):
                if (neighbour := run.leaves.get(numeral.value - step)) is not None:
                    leaf = neighbour + step
                    if 0 <= leaf < len(self._numerals) and leaf not in self._counted:
                        return leaf
        return None

    def leaves(self, numeral: Numeral) -> list[int]:
        """Return every leaf that a number may mean, with that of the longest pagination first."""
        return [leaf for run in self.runs if (leaf := self.leaf(numeral, run)) is not None]

    def number(self, leaf: int) -> str | None:
        """Return the number of a leaf, without brackets."""
        numeral = self._numerals[leaf]
        return numeral.text if numeral else None


def _continues(run: Pagination, numeral: Numeral, leaf: int) -> bool:
    value, last_leaf = run.last
    return (
        run.roman == numeral.roman
        and abs((numeral.value - value) - (leaf - last_leaf)) <= _MAX_MISSING_PAGES
        and (numeral.value > value)
    )
