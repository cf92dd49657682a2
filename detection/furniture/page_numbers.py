"""Infers each page's printed number from the run of numbers through the book."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from detection.layout.rows import line_rows
from detection.numerals import roman_numeral, roman_value
from detection.records import Page, Role

_DRESSED = re.compile(r"\W*(?:(?:p|page|pag|s|fol)\.? )?(\d{1,4}|[ivxlcdj]{1,9}|[IVXLCD]{1,9})\W*", re.ASCII)
_LOOKALIKES = str.maketrans("OoIl|!iZzSsGbgB", "001111122556698")
# What a number earns for counting along with others, and what it costs to begin a new count.
_ALONE, _IN_A_HEAD, _MISREAD = 1.0, 0.8, 0.5
_NEW_COUNT, _EACH_PAGE_WITHOUT = 1.3, 0.03
_MOST_INFERRED = 12  # pages before the first number of a count


class Numeral(NamedTuple):
    text: str
    value: int
    roman: bool


@dataclass(frozen=True, eq=False)
class _Sighting:
    page: int
    numeral: Numeral
    weight: float
    by_leaf: bool = False  # old books number leaves, not pages

    @property
    def count(self) -> tuple[bool, bool, int]:
        """The same for all numbers of one unbroken count."""
        return self.numeral.roman, self.by_leaf, self.numeral.value * (1 + self.by_leaf) - self.page

    def number_of(self, page: int) -> str | None:
        """What this count gives another page."""
        value, like = self.numeral.value + page - self.page, self.numeral
        if value < 1 or self.by_leaf:
            return None
        if not like.roman:
            return str(value)
        return roman_numeral(value).upper() if like.text.isupper() else roman_numeral(value)


def parse_numeral(text: str) -> Numeral | None:
    """The number, if the text is nothing else but for brackets, dashes and stops."""
    if len(text) > 24 or not (found := _DRESSED.fullmatch(re.sub(r"[^\w\s.]", " ", text))):
        return None
    if found[1].isdecimal():
        return Numeral(found[1], int(found[1]), roman=False)
    value = roman_value(found[1])
    return Numeral(found[1], value, roman=True) if value else None


def printed_numbers(pages: Sequence[Page]) -> list[str | None]:
    """A number that is not printed on its page, or not legibly, stands in square brackets."""
    words = [list(_edge_words(page)) for page in pages]
    sightings = [list(_sightings(index, own)) for index, own in enumerate(words)]
    chain = _best_chain(sightings)
    numbers: list[str | None] = [None] * len(pages)
    for index, number in _between(chain, pages):
        # A figure that OCR got wrong is a printed one all the same.
        is_there = any(len(number) > 1 and Levenshtein.distance(word, number) <= 1 for word, _ in words[index])
        numbers[index] = number if is_there else f"[{number}]"
    for sighting in chain:
        numbers[sighting.page] = sighting.numeral.text
    # A page that no count explains, or that restarts one, is believed if its number stands quite alone.
    for index, own in enumerate(sightings):
        alone = [
            s.numeral for s in own if s.weight == _ALONE and not s.numeral.text.isupper() and s.numeral.value < 1400
        ]
        if numbers[index] is None and len(alone) == 2 and (len(pages) < 4 or words[index][0][0] == alone[0].text):
            numbers[index] = alone[0].text
        elif numbers[index] is None and len(pages) < 3 and own:
            numbers[index] = next(
                (
                    s.numeral.text
                    for s in own
                    if s.weight == _IN_A_HEAD and not s.numeral.roman and s.numeral.value < 1000
                ),
                None,
            )
    return numbers


def _edge_words(page: Page) -> Iterator[tuple[str, float]]:
    """The words that could be a page number: at either end of the lines at the top and the foot."""
    rows = line_rows(page.lines)
    seen = [line for region in page.regions if region.type == Role.PAGE_NUMBER for line in region.lines]
    for index in dict.fromkeys([*seen, *(line for row in rows[:3] + rows[-2:] for line in row)]):
        text = page.lines[index].text
        if numeral := parse_numeral(text):
            yield numeral.text, _ALONE
        elif len(text) < 90 and (words := [word for raw in text.split() if (word := raw.strip("()[]{}.,;:—–-*'"))]):
            ends = words if len(words) <= 2 else [words[0], words[-1]]
            yield from ((word, _IN_A_HEAD) for word in ends if len(word) <= 9)
            # OCR parts the figures of widely spaced numbers.
            yield from (
                ("".join(pair), _MISREAD)
                for pair in (words[:2], words[-2:])
                if len(pair) == 2 and len("".join(pair)) <= 3
            )


def _sightings(page: int, words: list[tuple[str, float]]) -> Iterator[_Sighting]:
    for word, weight in words:
        if numeral := parse_numeral(word):
            # Roman capitals more often number a chapter or a king.
            yield _Sighting(page, numeral, weight * (0.6 if word.isupper() and weight < _ALONE else 1))
            yield _Sighting(page, numeral, weight if weight == _ALONE else 0.6 * weight, by_leaf=True)
        mended = word.translate(_LOOKALIKES)
        if mended != word and len(word) <= 4 and mended.isascii() and mended.isdecimal() and mended[0] != "0":
            yield _Sighting(page, Numeral(mended, int(mended), roman=False), _MISREAD * (0.3 if word.isalpha() else 1))


def _best_chain(sightings: list[list[_Sighting]]) -> list[_Sighting]:
    """At most one sighting a page, chosen to earn the most. Linear in the number of pages."""
    before: dict[_Sighting, _Sighting | None] = {}
    latest: dict[tuple[bool, bool, int], tuple[float, _Sighting]] = {}
    best: tuple[float, _Sighting | None] = (0.0, None)
    for own in sightings:
        scored = []
        for sighting in own:
            score, before[sighting] = best[0] - _NEW_COUNT, best[1]
            if sighting.count in latest:
                earned, last = latest[sighting.count]
                if (kept := earned - _EACH_PAGE_WITHOUT * (sighting.page - last.page - 1)) >= score:
                    score, before[sighting] = kept, last
            scored.append((score + sighting.weight, sighting))
        for entry in sorted(scored, key=lambda entry: entry[0]):
            latest[entry[1].count] = entry
            best = entry if entry[0] > best[0] else best
    chain, link = [], best[1]
    while link:
        chain.append(link)
        link = before[link]
    return chain[::-1]


def _between(chain: list[_Sighting], pages: Sequence[Page]) -> Iterator[tuple[int, str]]:
    """The numbers of pages that show none."""
    if not chain:
        return
    yield from _leading_up_to(chain[0], -1)
    for first, second in pairwise(chain):
        gap = range(first.page + 1, second.page)
        due = second.numeral.value - first.numeral.value - 1
        if first.numeral.roman == second.numeral.roman and 0 <= due <= len(gap):
            # More pages than numbers: the plates among them, which have the least text, were not counted.
            fullest = sorted(gap, key=lambda i: -sum(len(line.text) for line in pages[i].lines))[:due]
            counted = ((index, first.number_of(first.page + step)) for step, index in enumerate(sorted(fullest), 1))
            yield from ((index, number) for index, number in counted if number)
        else:
            leading = dict(_leading_up_to(second, first.page)) if due < 0 or first.numeral.roman else {}
            yield from _following(first, min(leading, default=second.page), pages)
            yield from leading.items()
    yield from _following(chain[-1], len(pages), pages)


def _leading_up_to(sighting: _Sighting, after: int) -> Iterator[tuple[int, str]]:
    start = max(after + 1, sighting.page - _MOST_INFERRED)
    yield from ((index, number) for index in range(start, sighting.page) if (number := sighting.number_of(index)))


def _following(sighting: _Sighting, end: int, pages: Sequence[Page]) -> Iterator[tuple[int, str]]:
    """Only the next page, and only if it has text: further on there is nothing to check a guess against."""
    index = sighting.page + 1
    if index < end and len(pages[index].lines) > 3 and (number := sighting.number_of(index)):
        yield index, number
