"""Finds where on the scan the lines of a plain text file stand."""

from collections.abc import Sequence

import numpy as np

from detection.formats.document import estimate_word_boxes
from detection.layout.rows import rows_of
from detection.layout.scan import Scan
from detection.records import Box, Line

_SKIP_COST = 0.3


def place_lines(lines: Sequence[Line], scan: Scan) -> list[Line]:
    """Aligns lines with rows of print by their lengths. Text that keeps no line breaks stays without boxes."""
    runs = [run for run in scan.runs if scan.type_area and run.box.shared_width(scan.type_area)]
    rows = [[runs[i] for i in row] for row in rows_of([run.box for run in runs])]
    placed = list(lines)
    if not rows or not 0.7 <= len(lines) / len(rows) <= 1.4:
        return placed
    letters = np.array([sum(map(str.isalnum, line.text)) for line in lines], float)
    blots = np.array([sum(len(run.blots) for run in row) for row in rows], float)
    for line, row in _alignment(letters / max(1, np.median(letters)), blots / np.median(blots)):
        box = scan.ink.to_source(Box.around(run.box for run in rows[row]))
        placed[line] = Line(lines[line].text, box, estimate_word_boxes(lines[line].text, box))
    return placed


def _alignment(a: np.ndarray, b: np.ndarray) -> list[tuple[int, int]]:
    """The pairs of the cheapest edit path from one list of lengths to the other."""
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
