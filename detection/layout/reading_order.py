"""Puts lines in the order in which they are read, by a recursive XY-cut, and joins the pieces of each."""

from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from detection.layout.line_tracing import LayoutLine
from detection.records import Role

Row = list[LayoutLine]

# All lengths are in x-heights.
_SAME_ROW = 0.9  # between two centre lines
_WIDEST_SPACE = 3.2  # within a line; pieces that are further apart stay lines of their own
_NARROWEST_GUTTER, _NARROWEST_COLUMN = 0.6, 9
_LEAST_ROWS = 3  # that must show a gutter, since two wide spaces may stand one above the other by chance


def rows_of_lines(lines: Sequence[LayoutLine]) -> list[Row]:
    """Groups lines into rows, from the top and each from the left. The page's skew is taken from its long lines."""
    if not lines:
        return []
    shapes = [line.geometry for line in lines]
    lengths = np.array([shape.width for shape in shapes])
    slopes = np.array([shape.centre[-1] - shape.centre[0] for shape in shapes]) / lengths
    skew = float(np.median(slopes[lengths >= 0.5 * lengths.max()]))
    rows: list[Row] = []
    for line in sorted(lines, key=lambda line: line.geometry.middle_y - skew * line.geometry.middle_x):
        if row := next((row for row in reversed(rows[-2:]) if _belongs(line, row, skew)), None):
            row.append(line)
        else:
            rows.append([line])
    return [sorted(row, key=lambda line: line.geometry.left) for row in rows]


def _belongs(line: LayoutLine, row: Row, skew: float) -> bool:
    shape = line.geometry
    nearest = min((other.geometry for other in row), key=shape.gap_to)
    gap, size = shape.gap_to(nearest), max(shape.x_height, nearest.x_height)
    rise = nearest.rise_to(shape) - skew * max(0, gap) * (1 if shape.left > nearest.left else -1)
    return abs(rise) < _SAME_ROW * size and gap > -0.5 * min(shape.width, nearest.width, 4 * size)


def in_reading_order(lines: Sequence[LayoutLine]) -> list[LayoutLine]:
    """Columns are read one after the other, but a table or a list of contents row by row."""
    rows = rows_of_lines(lines)
    if not (columns := _tallest_gutter(rows)):
        return [line for row in rows for line in _joined(row)]
    first, end, x = columns
    beside = [line for row in rows[first:end] for line in row]
    blocks = (
        [line for row in rows[:first] for line in row],
        [line for line in beside if line.geometry.middle_x < x],
        [line for line in beside if line.geometry.middle_x >= x],
        [line for row in rows[end:] for line in row],
    )
    return [line for block in blocks for line in in_reading_order(block)]


def _joined(row: Row) -> list[LayoutLine]:
    groups = [[row[0]]]
    for before, line in pairwise(row):
        sizes = before.geometry.x_height, line.geometry.x_height
        is_near = before.geometry.gap_to(line.geometry) < _WIDEST_SPACE * max(sizes)
        if is_near and before.role == line.role and max(sizes) < 2 * min(sizes):
            groups[-1].append(line)
        else:
            groups.append([line])
    return [LayoutLine.joining(group) for group in groups]


def _tallest_gutter(rows: Sequence[Row]) -> tuple[int, int, float] | None:
    """The first and the end of the longest run of rows that a gutter divides into columns of text, and its x."""
    gaps = sorted(
        (before.geometry.right + after.geometry.left) / 2 if gap < 4 * size else after.geometry.left - size / 2
        for row in rows
        for before, after in pairwise(row)
        if (gap := before.geometry.gap_to(after.geometry)) > _NARROWEST_GUTTER * (size := after.geometry.x_height)
    )
    best: tuple[int, int, int, float] | None = None
    for x in gaps[:: 1 + len(gaps) // 24]:
        first = 0
        for is_crossed, run in groupby(rows, lambda row: any(_crosses(line, x) for line in row)):  # noqa: B023
            block = list(run)
            if not is_crossed and (height := _height_as_columns(block, x)) > (best[0] if best else 0):
                best = (height, first, first + len(block), x)
            first += len(block)
    return best[1:] if best else None


def _crosses(line: LayoutLine, x: float) -> bool:
    slack = 0.5 * line.geometry.x_height
    return line.geometry.left + slack < x < line.geometry.right - slack


def _height_as_columns(rows: Sequence[Row], x: float) -> int:
    """The lines of the shorter column, or 0 if what stands on the two sides of `x` is not two columns of text."""
    lines = [line for row in rows for line in row]
    left, right = ([line for line in lines if (line.geometry.middle_x < x) == side] for side in (True, False))
    if min(len(left), len(right)) < _LEAST_ROWS or 2 * sum(line.role == Role.TABLE for line in lines) > len(lines):
        return 0
    widths = [sorted(line.geometry.width / line.geometry.x_height for line in side) for side in (left, right)]
    is_text = all(side[len(side) * 2 // 3] >= _NARROWEST_COLUMN for side in widths)
    # Lines that alternate between the sides, as a letter's date and its address do, are no columns.
    is_side_by_side = len(rows) <= len(left) + len(right) - _LEAST_ROWS + 1
    return min(len(left), len(right)) if is_text and is_side_by_side else 0
