"""Page association (Lin 2002): furniture is what recurs at the top or foot of neighbouring pages."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from rapidfuzz.distance import LCSseq

from detection.furniture.numbers import as_numeral
from detection.layout.rows import line_rows
from detection.records import Box, Page, Region, Role

WINDOW = 8
# The weight of each candidate row by its place; negative places count from the foot.
WEIGHTS = {0: 1.0, 1: 0.75, -1: 1.0, -2: 0.5}
# Unrelated lines of prose share about a third of their characters; that is no evidence.
_CHANCE = 0.5
THRESHOLD = 0.2


@dataclass(frozen=True)
class _Candidate:
    lines: list[int]
    masked: str
    place: tuple[float, float] | None  # the middle and the width, as shares of the page


class PageAssociation:
    version = "1"

    def find(self, pages: Sequence[Page]) -> list[list[Region]]:
        candidates = [_candidates(page) for page in pages]
        found = []
        for index, page in enumerate(pages):
            around = candidates[max(0, index - WINDOW) : index] + candidates[index + 1 : index + 1 + WINDOW]
            neighbours = [other for other in around if other]
            regions: dict[int, Region] = {}
            for slot, candidate in candidates[index].items():
                score = WEIGHTS[slot] * _support(candidate, slot, neighbours)
                if score >= THRESHOLD:
                    confidence = min(0.99, 0.5 + (score - THRESHOLD))
                    for line in candidate.lines:
                        regions.setdefault(line, page.region_of(_role(page, line, slot), [line], confidence))
            found.append(list(regions.values()))
        return found


def _candidates(page: Page) -> dict[int, _Candidate]:
    rows = line_rows(page.lines)
    return {slot: _candidate(page, rows[slot]) for slot in WEIGHTS if -len(rows) <= slot < len(rows)}


def _candidate(page: Page, row: list[int]) -> _Candidate:
    text = " ".join(page.lines[i].text for i in row)
    # "IV." heads a chapter, where "iv" numbers a page.
    is_number = as_numeral(text) and not re.fullmatch(r"[IVXLC]+\.", text)
    masked = "@" if is_number else re.sub(r"\d+", "@", text[:120].lower())
    boxes = [box for i in row if (box := page.lines[i].box)]
    if not (boxes and page.width and page.height):
        return _Candidate(row, masked, None)
    box = Box.around(boxes)
    return _Candidate(row, masked, ((box.y + box.h / 2) / page.height, box.w / page.width))


def _support(candidate: _Candidate, slot: int, neighbours: list[dict[int, _Candidate]]) -> float:
    """The mean similarity to the same row of the other pages; in a short book one likeness is still not enough."""
    similarities = [_similarity(candidate, other[slot]) for other in neighbours if slot in other]
    return sum(similarities) / max(6, len(neighbours))


def _similarity(a: _Candidate, b: _Candidate) -> float:
    text = LCSseq.normalized_similarity(a.masked, b.masked, score_cutoff=_CHANCE)
    if not (text and a.place and b.place):
        return text
    shift, stretch = abs(a.place[0] - b.place[0]), abs(a.place[1] - b.place[1])
    return text * max(0.0, 1 - 5 * shift) * (1 - stretch)


def _role(page: Page, line: int, slot: int) -> Role:
    if as_numeral(page.lines[line].text):
        return Role.PAGE_NUMBER
    return Role.HEADER if slot >= 0 else Role.FOOTER
