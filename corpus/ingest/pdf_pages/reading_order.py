"""Orders the words of a PDF's page. The order of drawing is kept, except where it runs across columns or scripts."""

import unicodedata
from collections.abc import Iterator
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

# In heights of the text. A gutter is wider than any space, and a column wider than a table's cell or a side-note.
_GUTTER, _COLUMN, _STEP_BACK = 0.75, 8, 2
_COLUMN_WORDS = 3  # in the median line
_FEWEST_ROWS = 3  # of each column: spaces line up by chance over fewer
_SET_APART = 1.2  # a first or last row so far from the rest is a running head or foot
_MOST_COLUMNS = 8
_MOST_ROWS = 1_000


class Word(NamedTuple):
    text: str
    left: float
    top: float
    right: float
    bottom: float

    @property
    def height(self) -> float:
        return self.bottom - self.top


Row = list[Word]


def lines_in_reading_order(words: list[Word]) -> list[Row]:
    rows = _rows(words)
    lines = _by_columns(rows, _MOST_COLUMNS) if len(rows) <= _MOST_ROWS else rows
    return [_in_logical_order(line) for line in lines]


def _direction(text: str) -> int:
    """Return the number of letters that are written from the left, less those written from the right."""
    classes = list(map(unicodedata.bidirectional, text))
    return classes.count("L") - classes.count("R") - classes.count("AL")


def _rows(words: list[Word]) -> list[Row]:
    rows: list[Row] = []
    for word in words:
        if rows and _goes_on(rows[-1], word):
            rows[-1].append(word)
        else:
            rows.append([word])
    return rows


def _goes_on(row: Row, word: Word) -> bool:
    last = row[-1]
    # The boxes of closely set lines overlap a little, and a raised mark shares only a part of its line's height.
    if min(last.bottom, word.bottom) - max(last.top, word.top) < 0.4 * min(last.height, word.height):
        return False
    if word.right >= last.left:
        return True
    return any(_direction(other.text) < 0 for other in (word, *row[-20:]))


def _in_logical_order(line: Row) -> Row:
    """Order a line of Hebrew or Arabic from the right, with any run of Latin words in it from the left."""
    if _direction("".join(word.text for word in line)) >= 0:
        return line
    runs = groupby(sorted(line, key=lambda word: -word.right), key=lambda word: _direction(word.text) > 0)
    return [word for from_left, run in runs for word in list(run)[:: -1 if from_left else 1]]


def _by_columns(rows: list[Row], most: int) -> list[Row]:
    """Cut each block of rows that was drawn across a gutter, as in the recursive XY-cut, and give each side whole."""
    lines: list[Row] = []
    start = 0
    while start < len(rows):
        blocks = (_block(rows, start, gutter) for gutter in _gaps(rows, start)) if most > 1 else ()
        end, left, right = max(filter(None, blocks), key=lambda block: block[0], default=(start + 1, [], []))
        if left:
            from_right = _direction("".join(word.text for row in left + right for word in row)) < 0
            for column in (right, left) if from_right else (left, right):
                lines += _by_columns(column, most - 1)
        else:
            lines.append(rows[start])
        start = end
    return lines


def _gaps(rows: list[Row], start: int) -> Iterator[tuple[float, float]]:
    """Yield the wide gaps in a row, or between it and the next, since columns need not share their baselines."""
    if start + 1 < len(rows) and not _is_set_apart(rows[start], rows[start + 1]):
        words = sorted(rows[start] + rows[start + 1], key=lambda word: word.left)
        reach = words[0].right
        for word in words[1:]:
            if word.left - reach >= _GUTTER * word.height:
                yield reach, word.left
            reach = max(reach, word.right)


def _is_set_apart(above: Row, below: Row) -> bool:
    return below[0].top - above[0].bottom > _SET_APART * max(above[0].height, below[0].height)


def _block(rows: list[Row], start: int, gutter: tuple[float, float]) -> tuple[int, list[Row], list[Row]] | None:
    """Return the end and the two sides of the rows that leave the gutter free, if they are interleaved columns."""
    height, end = rows[start][0].height, start
    while end < len(rows) and (narrowed := _narrowed(gutter, rows[end]))[1] - narrowed[0] >= _GUTTER * height:
        if end > start and rows[end - 1][0].top - rows[end][0].top > _STEP_BACK * height:
            break
        gutter, end = narrowed, end + 1
    if end - start > 1 and _is_set_apart(rows[end - 2], rows[end - 1]):
        end -= 1
    left = list(filter(None, ([word for word in row if word.left < gutter[0]] for row in rows[start:end])))
    right = list(filter(None, ([word for word in row if word.left >= gutter[0]] for row in rows[start:end])))
    sides = [word.left < gutter[0] for row in rows[start:end] for word in row]
    is_interleaved = sum(a != b for a, b in pairwise(sides)) >= _FEWEST_ROWS
    return (end, left, right) if is_interleaved and _is_column(left, height) and _is_column(right, height) else None


def _narrowed(gutter: tuple[float, float], row: Row) -> tuple[float, float]:
    """Return the part of the gutter that a row leaves free: the wider side of each word that reaches into it."""
    left, right = gutter
    for word in row:
        if word.right > left and word.left < right:
            left, right = (left, word.left) if word.left - left > right - word.right else (word.right, right)
    return left, right


def _is_column(rows: list[Row], height: float) -> bool:
    if len(rows) < _FEWEST_ROWS:
        return False
    widths = (max(word.right for word in row) - min(word.left for word in row) for row in rows)
    return median(map(len, rows)) >= _COLUMN_WORDS and median(widths) >= _COLUMN * height
