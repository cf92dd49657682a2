"""A book's detected structure, as runs of pages."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from corpus.models import Page
from corpus.models.display_names import SECTION_NAMES
from corpus.models.printed_numbers import numerals_of


@dataclass(frozen=True)
class SectionRun:
    """Consecutive pages of one section."""

    section: str
    pages: list[Page]

    @property
    def name(self) -> str:
        return SECTION_NAMES[self.section]

    @property
    def is_checked(self) -> bool:
        return all(page.section_is_checked for page in self.pages)

    @property
    def certainty(self) -> str:
        return "Checked by a person" if self.is_checked else f"Confidence {self.confidence:.2f}"

    @property
    def confidence(self) -> float:
        return sum(page.section_confidence for page in self.pages) / len(self.pages)


def section_runs(pages: Sequence[Page]) -> list[SectionRun]:
    labelled = (page for page in pages if page.section_method)
    return [SectionRun(section, list(run)) for section, run in groupby(labelled, lambda page: page.section)]


def number_jumps(pages: Sequence[Page]) -> list[tuple[Page, Page]]:
    """Returns the pairs of neighbouring numbered pages whose numbers are further apart than their scans allow."""
    numbered = [(page, numerals) for page in pages if (numerals := numerals_of(page.printed_number))]
    # Where a book is scanned in spreads, an unnumbered scan, or the unnumbered half of one, hides two leaves or one.
    leaves = max((len(numerals) for _, numerals in numbered), default=1)
    jumps = []
    for (before, earlier), (after, later) in pairwise(numbered):
        unnumbered = leaves * (after.number - before.number + 1) - len(earlier) - len(later)
        if earlier[-1].roman == later[0].roman and later[0].value - earlier[-1].value > unnumbered + 1:
            jumps.append((before, after))
    return jumps
