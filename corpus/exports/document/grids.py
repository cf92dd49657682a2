"""Finds the rows and cells of a table from the boxes of its words, by the gaps between them (an X-Y cut)."""

from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

from corpus.models import Page
from detection.records import Box, Line

_CELL_GAP = 1.0  # times a line's height; the spaces between words are narrower
_SPANNING = 0.2  # the share of rows that may run across a gap between columns, as titles do


class Words(NamedTuple):
    """The words of a line from index `start` up to `end`."""

    line: int
    start: int
    end: int


class GridCell(NamedTuple):
    words: list[Words]
    columns: int = 1


_Piece = tuple[Box, Words]


def grid(page: Page, indexes: Iterable[int]) -> list[list[GridCell]]:
    """Returns the rows of a table with these lines. All rows span the same columns. Without boxes, a line is a row."""
    lines = {index: _upright_line(page, index) for index in indexes}
    boxes = [line.box for line in lines.values() if line.box]
    if not boxes or len(boxes) < len(lines):
        return [[GridCell([Words(index, 0, len(line.text.split()))])] for index, line in lines.items()]
    gap = _CELL_GAP * median(box.h for box in boxes)
    rows = _rows([piece for index, line in lines.items() for piece in _pieces(index, line, gap)])
    cuts = _cuts(rows)
    return [_cells(row, cuts) for row in rows]


def _upright_line(page: Page, index: int) -> Line:
    text = page.content.lines[index]
    boxes = (page.content.word_box(index, word) for word in range(len(text.split())))
    return page.upright.line(Line(text, page.content.line_box(index), tuple(filter(None, boxes))))


def _pieces(index: int, line: Line, gap: float) -> Iterator[_Piece]:
    boxes, start = line.word_boxes, 0
    for end in range(1, len(boxes) + 1):
        if end == len(boxes) or boxes[end].x - boxes[end - 1].right > gap:
            yield Box.around(boxes[start:end]), Words(index, start, end)
            start = end


def _rows(pieces: list[_Piece]) -> list[list[_Piece]]:
    rows: list[list[_Piece]] = []
    for piece in sorted(pieces, key=lambda piece: 2 * piece[0].y + piece[0].h):
        box = piece[0]
        if rows and all(box.shared_height(other) > min(box.h, other.h) / 3 for other, _ in rows[-1]):
            rows[-1].append(piece)
        else:
            rows.append([piece])
    return [sorted(row) for row in rows]


def _cuts(rows: list[list[_Piece]]) -> list[float]:
    """Returns the x of each boundary between columns: the clearest places in a strip that few rows cross."""
    edges = sorted({x for row in rows for box, _ in row for x in (box.x, box.right)})
    places = [(left + right) / 2 for left, right in pairwise(edges)]
    profile = [(sum(any(box.x < x < box.right for box, _ in row) for row in rows), x) for x in places]
    cuts = []
    for is_strip, run in groupby(profile, lambda place: place[0] <= _SPANNING * len(rows)):
        strip = list(run)
        # At the table's edge, few rows cross because few are so long. A column with few cells lies within a strip.
        is_at_edge = strip[0] == profile[0] or strip[-1] == profile[-1]
        least = 0 if is_at_edge else min(strip)[0]
        cuts += [next(same)[1] for count, same in groupby(strip, lambda place: place[0]) if is_strip and count == least]
    return cuts


def _cells(row: list[_Piece], cuts: list[float]) -> list[GridCell]:
    cells: list[GridCell] = []
    filled = 0  # the columns that the cells so far take up
    for box, words in row:
        first, last = (sum(cut < x for cut in cuts) for x in (box.x + box.h / 2, box.right - box.h / 2))
        first, last = min(first, last), max(first, last)
        if first < filled:
            cells[-1] = GridCell([*cells[-1].words, words], cells[-1].columns + max(0, last + 1 - filled))
        else:
            cells += [GridCell([]) for _ in range(first - filled)] + [GridCell([words], last + 1 - first)]
        filled = max(filled, last + 1)
    return cells + [GridCell([]) for _ in range(len(cuts) + 1 - filled)]
