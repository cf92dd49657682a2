"""Finds where on the scan the lines of a plain text file stand."""

from collections.abc import Sequence

import numpy as np

from detection.formats.document import estimate_word_boxes
from detection.layout.rows import rows_of
from detection.layout.scan import Scan
from detection.records import Box, Line

_SKIP_COST = 0.3  # of leaving a line or a row unmatched, in units of the median length
# With fewer or more lines than this for each row of print, the text has not kept the printed line breaks.
_MIN_LINES_PER_ROW, _MAX_LINES_PER_ROW = 0.7, 1.4


def place_lines(lines: Sequence[Line], scan: Scan) -> list[Line]:
    """Give each line the box of the row of print whose length it matches.

    Text that has not kept the printed line breaks stays without boxes.
    """
    pieces = [piece for piece in scan.text_lines if scan.type_area and piece.box.shared_width(scan.type_area)]
    rows = [[pieces[i] for i in row] for row in rows_of([piece.box for piece in pieces])]
    placed = list(lines)
    if not rows or not _MIN_LINES_PER_ROW <= len(lines) / len(rows) <= _MAX_LINES_PER_ROW:
        return placed
    letters = np.array([sum(map(str.isalnum, line.text)) for line in lines], float)
    components = np.array([sum(len(piece.components) for piece in row) for row in rows], float)
    for line, row in _alignment(letters / max(1, np.median(letters)), components / np.median(components)):
        box = scan.ink.to_source(Box.around(piece.box for piece in rows[row]))
        placed[line] = Line(lines[line].text, box, estimate_word_boxes(lines[line].text, box))
    return placed


def _alignment(a: np.ndarray, b: np.ndarray) -> list[tuple[int, int]]:
    """Align two sequences of lengths (Needleman–Wunsch), and return the pairs of indexes that are matched."""
    cost = _SKIP_COST * np.add.outer(np.arange(len(a) + 1.0), np.arange(len(b) + 1.0))

    def steps(i: int, j: int) -> list[tuple[float, int, int]]:
        return [
            (cost[i - 1, j - 1] + abs(a[i - 1] - b[j - 1]), 1, 1),
            (cost[i - 1, j] + _SKIP_COST, 1, 0),
            (cost[i, j - 1] + _SKIP_COST, 0, 1),
        ]

    for i in range(1, len(a) + 1):
        for j in range(1, len(b) + 1):
            cost[i, j] = min(steps(i, j))[0]
    pairs, i, j = [], len(a), len(b)
    while i and j:
        _, up, left = min(steps(i, j))
        i, j = i - up, j - left
        if up and left:
            pairs.append((i, j))
    return pairs
