"""Rebuilds the rows of a printed list, such as a table of contents or an index, column by column.

OCR breaks such a row at its leaders, and may run a line across a narrow gutter, so neither its lines nor their order
can be taken as they come.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

import numpy as np

from detection.formats.document import estimate_word_boxes
from detection.layout.rows import rows_of
from detection.records import FURNITURE, Box, Line, Page, Role, line_roles

# Lengths are in ems, for which the median height of a page's lines stands.
_SKEWS = np.array(sorted(np.linspace(-0.04, 0.04, 33), key=abs))  # tangents, up to 2.3 degrees, the smallest first
_SAME_EDGE = 0.3  # between two lines that begin or end one under the other
_WIDEST_SPACE = 0.7  # between two words, for them to count as unbroken text
_NARROWEST_COLUMN = 7.0
_LEAST_ROWS = 4  # in a column
_LEAST_WORDED = 0.25  # the share of a column's lines that have words. With fewer it is one of page numbers
_MOST_COLUMNS = 4.5  # that would fit beside each other, going by the narrowest
_MAX_CROSSING = 0.5  # the share of a column's rows that OCR may have run across the gutter
_CUT_REACH = 1.5  # how far from the gutter a line may be cut
_DOUBLE = 0.7  # the share of a line that lies within another, of which it is a second reading
_SPECK = re.compile(r"[\W_¹²³⁰⁴-⁹]*")
_LETTERS = re.compile(r"[^\W\d_]{3}")
_HYPHENS = "-¬⸗‐"


@dataclass(frozen=True)
class Row:
    """One printed row of a column. Its distances are in ems from the column's edges, and None if it has no box."""

    line: Line
    leaf: int
    column: int = 0
    indent: float | None = None
    shortfall: float | None = None  # from its end to the right edge
    last_gap: float = 0.0  # before its last word
    is_heading: bool = False

    @property
    def text(self) -> str:
        return self.line.text

    @property
    def is_centred(self) -> bool:
        if self.indent is None or self.shortfall is None:
            return False
        return min(self.indent, self.shortfall) > 2 and abs(self.indent - self.shortfall) < 2.5

    def box_of(self, start: int, end: int) -> Box | None:
        """Return the box of the characters from `start` up to `end`. Within a word, they share its width equally."""
        if not self.line.box:
            return None
        edges = _character_edges(self.line)
        return Box.from_corners(edges[start][0], self.line.box.y, edges[end - 1][1], self.line.box.bottom)


def list_rows(page: Page, leaf: int) -> list[Row]:
    """Return the rows of an upright leaf in reading order, without its furniture."""
    roles = line_roles(len(page.lines), page.regions)
    found = [(_normalised(line), role) for line, role in zip(page.lines, roles, strict=True) if line.text.strip()]
    if not all(line.box for line, _ in found):
        return [Row(line, leaf, is_heading=role == Role.HEADING) for line, role in found if role not in FURNITURE]
    # Leaders and dirt come as lines of their own. A dash does too, and stands for a word.
    found = [(line, role) for line, role in found if not _SPECK.fullmatch(line.text) or "—" in line.text]
    if not found:
        return []
    found = _without_doubles(found)
    sheet = _Sheet([line for line, _ in found])
    return [row for number, column in enumerate(sheet.columns(found)) for row in sheet.rows(column, leaf, number)]


def join_rows(texts: Sequence[str]) -> str:
    """Join rows into running text, and rejoin the words that were broken at their ends."""
    joined = ""
    for text in texts:
        if len(joined) > 1 and joined[-1] in _HYPHENS and joined[-2].isalpha():
            is_compound = text[:1].isupper() and joined[-2].islower()
            joined = (joined if is_compound else joined[:-1]) + text
        else:
            joined += ("" if not joined or joined.endswith("—") or text.startswith("—") else " ") + text
    return joined


def box_around(rows: Sequence[Row]) -> Box | None:
    """Return the bounding box of those rows that are in the column of the first."""
    first = rows[0]
    boxes = [row.line.box for row in rows if row.line.box and (row.leaf, row.column) == (first.leaf, first.column)]
    return Box.around(boxes) if boxes else None


_Piece = tuple[Line, Role]


class _Sheet:
    """The size of a leaf's type and its skew, by which its lines are sorted into columns and rows."""

    def __init__(self, lines: Sequence[Line]) -> None:
        boxes = [_box(line) for line in lines]
        self._em = max(1.0, median([box.h for box in boxes if box.w > 3 * box.h] or [box.h for box in boxes]))
        self._skew = _skew_of(boxes, self._em)

    def columns(self, pieces: list[_Piece]) -> list[list[_Piece]]:
        """Divide lines at each gutter, and cut those that cross it."""
        gutter = self._gutter([line for line, _ in pieces])
        if gutter is None:
            return [pieces]
        left: list[_Piece] = []
        right: list[_Piece] = []
        for line, role in pieces:
            for part in self._cut(line, gutter) if role not in (*FURNITURE, Role.HEADING) else [line]:
                box = self._straight(_box(part))
                is_left = box.x < gutter - 2 * self._em and box.x + box.w / 2 < gutter + 2 * self._em
                (left if is_left or box.right < gutter else right).append((part, role))
        has_words = sum(bool(_LETTERS.search(line.text)) for line, _ in right) > _LEAST_WORDED * len(right)
        return self.columns(left) + self.columns(right) if left and has_words else [pieces]

    def rows(self, pieces: list[_Piece], leaf: int, column: int) -> Iterator[Row]:
        """Join the lines of one column that stand side by side. A row is furniture only if all its lines are."""
        boxes = [self._straight(_box(line)) for line, _ in pieces]
        groups = [group for group in rows_of(boxes) if not all(pieces[i][1] in FURNITURE for i in group)]
        spans = [Box.around(boxes[i] for i in group) for group in groups]
        left = self._margin([span.x for span in spans])
        right = -self._margin([-span.right for span in spans])
        for group, span in zip(groups, spans, strict=True):
            words = tuple(box for i in group for box in pieces[i][0].word_boxes)
            line = Line(
                " ".join(pieces[i][0].text for i in group), Box.around(_box(pieces[i][0]) for i in group), words
            )
            gap = (words[-1].x - words[-2].right) / self._em if len(words) > 1 else 0.0
            is_heading = all(pieces[i][1] == Role.HEADING for i in group)
            yield Row(line, leaf, column, (span.x - left) / self._em, (right - span.right) / self._em, gap, is_heading)

    def _straight(self, box: Box) -> Box:
        """Return where a box would lie if the leaf were not skewed."""
        x, y = box.x + box.w / 2, box.y + box.h / 2
        return Box(round(box.x - self._skew * y), round(box.y + self._skew * x), box.w, box.h)

    def _margin(self, edges: list[int]) -> float:
        """Return the lowest edge that two rows share, since one alone may be a blot or a note."""
        edges = sorted(edges)
        shared = (edge for edge, after in pairwise(edges[: len(edges) // 2 + 1]) if after - edge < self._em / 2)
        return next(shared, edges[0] if edges else 0)

    def _gutter(self, lines: Sequence[Line]) -> float | None:
        """Return the x of a valley in the projection profile that has a column of words on either side."""
        spans = [span for line in lines if _LETTERS.search(line.text) for span in self._unbroken_spans(line)]
        if len(spans) < 2 * _LEAST_ROWS:
            return None
        start, end = min(x for x, _ in spans), max(x for _, x in spans)
        reach = round(max(_NARROWEST_COLUMN * self._em, (end - start) / _MOST_COLUMNS))
        if end - start <= 2 * reach:
            return None
        profile = np.zeros(end - start)
        for x0, x1 in spans:
            profile[x0 - start : x1 - start] += 1
        before, after = np.maximum.accumulate(profile), np.maximum.accumulate(profile[::-1])[::-1]
        height = np.minimum(before, after)
        crossing = np.where(height >= _LEAST_ROWS, (profile + 1) / (height + 1), 1)[reach:-reach]
        if crossing.min() > _MAX_CROSSING:
            return None
        # The left column may be ragged, so the gutter is at the right end of the valley.
        x = reach + int(np.flatnonzero(crossing == crossing.min())[-1])
        middles = [(x0 + x1) / 2 - start for x0, x1 in spans if x1 - x0 > _NARROWEST_COLUMN * self._em / 2]
        on_left = sum(middle < x for middle in middles)
        return start + x if min(on_left, len(middles) - on_left) >= _LEAST_ROWS - 1 else None

    def _unbroken_spans(self, line: Line) -> Iterator[tuple[int, int]]:
        shift = self._straight(_box(line)).x - _box(line).x
        start = end = line.word_boxes[0].x
        for box in line.word_boxes:
            if box.x - end > _WIDEST_SPACE * self._em:
                yield start + shift, end + shift
                start = box.x
            end = max(end, box.right)
        yield start + shift, end + shift

    def _cut(self, line: Line, gutter: float) -> list[Line]:
        """Cut a line that crosses the gutter, at the likeliest place close to it. That may be inside a word."""
        box, text = _box(line), line.text
        gutter += box.x - self._straight(box).x
        if len(text) < 2 or min(gutter - box.x, box.right - gutter) < _CUT_REACH * self._em:
            return [line]
        edges = _character_edges(line)

        def cost(at: int) -> float:
            before, after = text[at - 1], text[at]
            distance = max(edges[at - 1][0] - gutter, gutter - edges[at][0], 0) / self._em
            is_break = before == " " or not before.isalnum() or (before.islower() and after.isupper())
            return distance + _CUT_REACH * (not is_break) - 0.3 * after.isupper()

        places = [at for at in range(1, len(text)) if text[at] not in " ,.;"]
        if not places:
            return [line]
        at = min(places, key=cost)
        return [_part(line, edges, 0, at), _part(line, edges, at, len(text))]


def _normalised(line: Line) -> Line:
    """Return the line with single spaces and, if it has a box, a box for each word."""
    text = " ".join(line.text.split())
    return Line(text, line.box, line.word_boxes or (estimate_word_boxes(text, line.box) if line.box else ()))


def _without_doubles(pieces: list[_Piece]) -> list[_Piece]:
    """Drop each short line that lies within another, as a number does that OCR has read twice."""
    kept: list[_Piece] = []
    for line, role in sorted(pieces, key=lambda piece: -len(piece[0].text)):
        if len(line.text) > 8 or all(_box(line).share_inside(_box(other)) < _DOUBLE for other, _ in kept):
            kept.append((line, role))
    return kept


def _box(line: Line) -> Box:
    assert line.box
    return line.box


def _skew_of(boxes: Sequence[Box], em: float) -> float:
    """Return the slope at which most lines begin or end one under another."""
    sample = boxes[:: 1 + len(boxes) // 60]
    y = np.array([box.y + box.h / 2 for box in sample])
    drift = _SKEWS[:, None, None] * np.subtract.outer(y, y)
    edges = np.array([box.x for box in sample]), np.array([box.right for box in sample])
    aligned = sum(np.maximum(0, 1 - abs(np.subtract.outer(x, x) - drift) / (_SAME_EDGE * em)) for x in edges)
    return float(_SKEWS[np.argmax(np.sum(aligned, axis=(1, 2)))])


def _character_edges(line: Line) -> list[tuple[float, float]]:
    """Return where each character of a line begins and ends. A space fills the gap between two words."""
    edges: list[tuple[float, float]] = []
    for word, box in zip(line.text.split(), line.word_boxes, strict=True):
        if edges:
            edges.append((edges[-1][1], box.x))
        width = box.w / len(word)
        edges += [(box.x + i * width, box.x + (i + 1) * width) for i in range(len(word))]
    return edges


def _part(line: Line, edges: Sequence[tuple[float, float]], start: int, end: int) -> Line:
    box, words = _box(line), list(re.compile(r"\S+").finditer(line.text, start, end))
    boxes = tuple(Box.from_corners(edges[w.start()][0], box.y, edges[w.end() - 1][1], box.bottom) for w in words)
    return Line(" ".join(word[0] for word in words), Box.around(boxes), boxes)
