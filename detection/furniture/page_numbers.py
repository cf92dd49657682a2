"""Infers each page's printed number from the sequence of numbers through the book.

Every word at the edge of a page that could be a number is a candidate. Dynamic programming picks the chain of
candidates that counts most consistently, and the pages between them are filled in.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from detection.layout.rows import line_rows
from detection.numerals import roman_numeral, roman_value
from detection.records import Page, Role

BETWEEN_LEAVES = "–"  # in the number of an image of two leaves: 86–87
_DECORATED_NUMBER = re.compile(r"\W*(?:(?:p|page|pag|s|fol)\.? )?(\d{1,4}|[ivxlcdj]{1,9}|[IVXLCD]{1,9})\W*", re.ASCII)
_LOOKALIKES = str.maketrans("OoIl|!iZzSsGbgB", "001111122556698")
# What a number earns for counting along with others, and what it costs to begin a new count.
# What a candidate adds to a chain: as a line by itself, at the end of a running head, or after mending an OCR error.
_WEIGHT_ALONE, _WEIGHT_IN_HEAD, _WEIGHT_MISREAD = 1.0, 0.8, 0.5
_NEW_SEQUENCE_COST = 1.3  # more than one candidate can add, so that a stray number begins no sequence
_SKIPPED_PAGE_COST = 0.03  # small, since plates and chapter openings have no number
_MAX_PAGE_NUMBER = 1400  # a higher number that stands alone is more often a year
_MAX_INFERRED = 12  # pages before the first printed number of a sequence


class Numeral(NamedTuple):
    text: str
    value: int
    roman: bool


@dataclass(frozen=True, eq=False)
class _Candidate:
    page: int
    numeral: Numeral
    weight: float
    by_leaf: bool = False  # old books number leaves, not pages

    @property
    def sequence(self) -> tuple[bool, bool, int]:
        """A key that is the same for all the numbers of one unbroken sequence."""
        return self.numeral.roman, self.by_leaf, self.numeral.value * (1 + self.by_leaf) - self.page

    def number_of(self, page: int) -> str | None:
        """Return the number that this candidate's sequence gives to another page."""
        value, like = self.numeral.value + page - self.page, self.numeral
        if value < 1 or self.by_leaf:
            return None
        if not like.roman:
            return str(value)
        return roman_numeral(value).upper() if like.text.isupper() else roman_numeral(value)


def parse_numeral(text: str) -> Numeral | None:
    """Return the Arabic or Roman number that a text is, apart from brackets, dashes and stops, or else None."""
    if len(text) > 24 or not (found := _DECORATED_NUMBER.fullmatch(re.sub(r"[^\w\s.]", " ", text))):
        return None
    if found[1].isdecimal():
        return Numeral(found[1], int(found[1]), roman=False)
    value = roman_value(found[1])
    return Numeral(found[1], value, roman=True) if value else None


def consecutive(numbers: Sequence[str | None]) -> list[bool]:
    """Tell for each page whether its number proves that it follows the page before."""
    values = [numeral.value if (numeral := parse_numeral(number or "")) else None for number in numbers]
    return [value is not None and before == value - 1 for before, value in pairwise([None, *values])]


def printed_numbers(pages: Sequence[Page]) -> list[str | None]:
    """Return each page's printed number, or None. One that had to be inferred stands in square brackets."""
    words = [list(_edge_words(page)) for page in pages]
    candidates = [list(_candidates(index, page_candidates)) for index, page_candidates in enumerate(words)]
    chain = _best_chain(candidates)
    numbers: list[str | None] = [None] * len(pages)
    for index, number in _infer_missing(chain, pages):
        # A figure that OCR got wrong is a printed one all the same.
        is_there = any(len(number) > 1 and Levenshtein.distance(word, number) <= 1 for word, _ in words[index])
        numbers[index] = number if is_there else f"[{number}]"
    for candidate in chain:
        numbers[candidate.page] = candidate.numeral.text
    # A page that no sequence explains, or that restarts one, is believed if its number stands quite alone.
    for index, page_words in enumerate(candidates):
        alone = [
            s.numeral
            for s in page_words
            if s.weight == _WEIGHT_ALONE and not s.numeral.text.isupper() and s.numeral.value < _MAX_PAGE_NUMBER
        ]
        if numbers[index] is None and len(alone) == 2 and (len(pages) < 4 or words[index][0][0] == alone[0].text):
            numbers[index] = alone[0].text
        elif numbers[index] is None and len(pages) < 3 and page_words:
            numbers[index] = next(
                (
                    s.numeral.text
                    for s in page_words
                    if s.weight == _WEIGHT_IN_HEAD and not s.numeral.roman and s.numeral.value < 1000
                ),
                None,
            )
    return numbers


def _edge_words(page: Page) -> Iterator[tuple[str, float]]:
    """Yield each word that could be a page number, with its weight. They are at the ends of the edge rows."""
    rows = line_rows(page.lines)
    seen = [line for region in page.regions if region.type == Role.PAGE_NUMBER for line in region.lines]
    for index in dict.fromkeys([*seen, *(line for row in rows[:3] + rows[-2:] for line in row)]):
        text = page.lines[index].text
        if numeral := parse_numeral(text):
            yield numeral.text, _WEIGHT_ALONE
        elif len(text) < 90 and (words := [word for raw in text.split() if (word := raw.strip("()[]{}.,;:—–-*'"))]):
            ends = words if len(words) <= 2 else [words[0], words[-1]]
            yield from ((word, _WEIGHT_IN_HEAD) for word in ends if len(word) <= 9)
            # OCR parts the figures of widely spaced numbers.
            yield from (
                ("".join(pair), _WEIGHT_MISREAD)
                for pair in (words[:2], words[-2:])
                if len(pair) == 2 and len("".join(pair)) <= 3
            )


def _candidates(page: int, words: list[tuple[str, float]]) -> Iterator[_Candidate]:
    for word, weight in words:
        if numeral := parse_numeral(word):
            # Roman capitals more often number a chapter or a king.
            yield _Candidate(page, numeral, weight * (0.6 if word.isupper() and weight < _WEIGHT_ALONE else 1))
            yield _Candidate(page, numeral, weight if weight == _WEIGHT_ALONE else 0.6 * weight, by_leaf=True)
        mended = word.translate(_LOOKALIKES)
        if mended != word and len(word) <= 4 and mended.isascii() and mended.isdecimal() and mended[0] != "0":
            yield _Candidate(
                page, Numeral(mended, int(mended), roman=False), _WEIGHT_MISREAD * (0.3 if word.isalpha() else 1)
            )


def _best_chain(candidates: list[list[_Candidate]]) -> list[_Candidate]:
    """Choose at most one candidate for each page, to get the highest score (Viterbi). The time is linear in pages."""
    before: dict[_Candidate, _Candidate | None] = {}
    latest: dict[tuple[bool, bool, int], tuple[float, _Candidate]] = {}
    best: tuple[float, _Candidate | None] = (0.0, None)
    for page_candidates in candidates:
        scored = []
        for candidate in page_candidates:
            score, before[candidate] = best[0] - _NEW_SEQUENCE_COST, best[1]
            if candidate.sequence in latest:
                earned, last = latest[candidate.sequence]
                if (kept := earned - _SKIPPED_PAGE_COST * (candidate.page - last.page - 1)) >= score:
                    score, before[candidate] = kept, last
            scored.append((score + candidate.weight, candidate))
        for entry in sorted(scored, key=lambda entry: entry[0]):
            latest[entry[1].sequence] = entry
            best = entry if entry[0] > best[0] else best
    chain, link = [], best[1]
    while link:
        chain.append(link)
        link = before[link]
    return chain[::-1]


def _infer_missing(chain: list[_Candidate], pages: Sequence[Page]) -> Iterator[tuple[int, str]]:
    """Yield the index and the inferred number of the pages that show none."""
    if not chain:
        return
    yield from _infer_before(chain[0], -1)
    for first, second in pairwise(chain):
        gap = range(first.page + 1, second.page)
        due = second.numeral.value - first.numeral.value - 1
        if first.numeral.roman == second.numeral.roman and 0 <= due <= len(gap):
            # More pages than numbers: the plates among them, which have the least text, were not counted.
            fullest = sorted(gap, key=lambda i: -sum(len(line.text) for line in pages[i].lines))[:due]
            counted = ((index, first.number_of(first.page + step)) for step, index in enumerate(sorted(fullest), 1))
            yield from ((index, number) for index, number in counted if number)
        else:
            leading = dict(_infer_before(second, first.page)) if due < 0 or first.numeral.roman else {}
            yield from _infer_after(first, min(leading, default=second.page), pages)
            yield from leading.items()
    yield from _infer_after(chain[-1], len(pages), pages)


def _infer_before(candidate: _Candidate, after: int) -> Iterator[tuple[int, str]]:
    start = max(after + 1, candidate.page - _MAX_INFERRED)
    yield from ((index, number) for index in range(start, candidate.page) if (number := candidate.number_of(index)))


def _infer_after(candidate: _Candidate, end: int, pages: Sequence[Page]) -> Iterator[tuple[int, str]]:
    """Infer the next page's number, if it has text. Further on, there is nothing to check a guess against."""
    index = candidate.page + 1
    if index < end and len(pages[index].lines) > 3 and (number := candidate.number_of(index)):
        yield index, number
