"""Rebuilds rows of text from pieces, which OCR splits wherever a gap is wide."""

from collections.abc import Sequence

from detection.records import Box, Line


def rows_of(boxes: Sequence[Box]) -> list[list[int]]:
    """Group boxes that share more than half their height into rows.

    Return the indexes of the boxes, with the rows from top to bottom and each row from left to right.
    """
    rows: list[list[int]] = []
    for i in sorted(range(len(boxes)), key=lambda i: 2 * boxes[i].y + boxes[i].h):
        box = boxes[i]
        widest = max((boxes[j] for j in rows[-1]), key=lambda other: other.w) if rows else None
        if widest and box.shared_height(widest) > min(box.h, widest.h) / 2 and not _is_stacked(box, widest):
            rows[-1].append(i)
        else:
            rows.append([i])
    return [sorted(row, key=lambda i: boxes[i].x) for row in rows]


def _is_stacked(a: Box, b: Box) -> bool:
    """Tell whether one box lies above the other. On a skewed page, long lines overlap in height even so."""
    return a.shared_width(b) > max(a.w, b.w) / 2


def line_rows(lines: Sequence[Line]) -> list[list[int]]:
    """Group a page's lines into rows, as `rows_of` does. If any line has no box, each line is a row."""
    boxes = [line.box for line in lines if line.box]
    return rows_of(boxes) if len(boxes) == len(lines) else [[i] for i in range(len(lines))]
