"""Compares the rows at the top and foot of a page with those of the pages around it, after Lin (2002).

A slot is the place of a row on its page: 0 is the first row, and negative slots count from the foot.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rapidfuzz.distance import LCSseq

from detection.layout.rows import line_rows
from detection.records import Box, Page

WINDOW = 8  # the pages on each side with which a page is compared, as in Lin (2002)


@dataclass(frozen=True)
class EdgeRow:
    """A row that may be furniture: the indexes of its lines, its text, and that text with its digits masked."""

    lines: list[int]
    text: str
    masked: str
    place: tuple[float, float] | None  # its middle and its width, as shares of the page


def edge_rows(page: Page, slots: Iterable[int]) -> dict[int, EdgeRow]:
    """Return the row in each of these slots that the page has."""
    rows = line_rows(page.lines)
    return {slot: _edge_row(page, rows[slot]) for slot in slots if -len(rows) <= slot < len(rows)}


def neighbours(rows: Sequence[dict[int, EdgeRow]], index: int) -> list[dict[int, EdgeRow]]:
    """Return the edge rows of the other pages in the window around a page, leaving out pages without text."""
    return [
        rows[i] for i in range(max(0, index - WINDOW), min(len(rows), index + WINDOW + 1)) if i != index and rows[i]
    ]


def similarity(a: EdgeRow, b: EdgeRow) -> float:
    """Return how alike two rows are, from 0 to 1: by their longest common subsequence, and by place if known."""
    text = LCSseq.normalized_similarity(a.masked, b.masked)
    if not (a.place and b.place):
        return text
    shift, stretch = abs(a.place[0] - b.place[0]), abs(a.place[1] - b.place[1])
    return text * max(0.0, 1 - 4 * shift) * (1 - stretch / 2)


def _edge_row(page: Page, row: list[int]) -> EdgeRow:
    text = " ".join(page.lines[i].text for i in row)
    boxes, place = [box for i in row if (box := page.lines[i].box)], None
    if boxes and page.width and page.height:
        box = Box.around(boxes)
        place = ((box.y + box.h / 2) / page.height, box.w / page.width)
    return EdgeRow(row, text, re.sub(r"\d", "@", text[:100].lower()), place)
