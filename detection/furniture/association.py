"""Page association (Lin 2002): furniture is what recurs at the top or foot of neighbouring pages."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rapidfuzz.distance import LCSseq

from detection.furniture.kinds import kind_of
from detection.layout.rows import line_rows
from detection.records import Box, Page, Region

WINDOW = 8
# The paper's weights, by the place of a row; negative places count from the foot.
WEIGHTS = {0: 1.0, 1: 0.75, 2: 0.5, 3: 0.5, 4: 0.5, -1: 1.0, -2: 0.75, -3: 0.5}
# The paper gives none. This is a share of the window, so that it also holds at the ends of a book.
THRESHOLD = 0.25
# Unrelated lines of prose share about two characters in five; that is no evidence.
_CHANCE = 0.5
_FEWEST_NEIGHBOURS = 4


@dataclass(frozen=True)
class Candidate:
    lines: list[int]
    text: str
    masked: str
    place: tuple[float, float] | None  # its middle and its width, as shares of the page


class PageAssociation:
    version = "1"

    def find(self, pages: Sequence[Page]) -> list[list[Region]]:
        rows = [candidates(page, WEIGHTS) for page in pages]
        found = []
        for index, page in enumerate(pages):
            others, regions = neighbours(rows, index), dict[int, Region]()
            for slot, row in rows[index].items():
                likenesses = (similarity(row, other[slot]) for other in others if slot in other)
                total = sum(likeness for likeness in likenesses if likeness >= _CHANCE)
                score = WEIGHTS[slot] * total / max(_FEWEST_NEIGHBOURS, len(others))
                for line in row.lines if score >= THRESHOLD else ():
                    role = kind_of(page.lines[line].text, at_top=slot >= 0)
                    regions.setdefault(line, page.region_of(role, [line], min(0.99, 0.5 + score - THRESHOLD)))
            found.append(list(regions.values()))
        return found


def candidates(page: Page, slots: Iterable[int]) -> dict[int, Candidate]:
    rows = line_rows(page.lines)
    return {slot: _candidate(page, rows[slot]) for slot in slots if -len(rows) <= slot < len(rows)}


def neighbours(rows: Sequence[dict[int, Candidate]], index: int) -> list[dict[int, Candidate]]:
    """The pages of the window that have any text."""
    return [
        rows[i] for i in range(max(0, index - WINDOW), min(len(rows), index + WINDOW + 1)) if i != index and rows[i]
    ]


def similarity(a: Candidate, b: Candidate) -> float:
    text = LCSseq.normalized_similarity(a.masked, b.masked)
    if not (a.place and b.place):
        return text
    shift, stretch = abs(a.place[0] - b.place[0]), abs(a.place[1] - b.place[1])
    return text * max(0.0, 1 - 4 * shift) * (1 - stretch / 2)


def _candidate(page: Page, row: list[int]) -> Candidate:
    text = " ".join(page.lines[i].text for i in row)
    boxes, place = [box for i in row if (box := page.lines[i].box)], None
    if boxes and page.width and page.height:
        box = Box.around(boxes)
        place = ((box.y + box.h / 2) / page.height, box.w / page.width)
    return Candidate(row, text, re.sub(r"\d", "@", text[:100].lower()), place)
