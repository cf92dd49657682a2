"""A page that is typeset row by row, and that records where each labelled region and each reference mark went."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from random import Random

import numpy as np

from detection.layout.geometry import LineGeometry
from detection.records import Box
from detection.synthetic.glyphs import Font

LabelledBoxes = list[tuple[str, Box]]
_WIDEST_SPACE = 3.5  # x-heights; a wider gap parts a row into two lines


@dataclass(frozen=True)
class Span:
    """Characters that are set in one font. A word is a list of spans."""

    text: str
    font: Font
    rise: float = 0  # in pixels
    is_mark: bool = False  # a sign that the mark reader should know


SetWord = list[Span]


@dataclass
class SetLine:
    """A line of type that is ready to be set. Its `advance` is the distance from the baseline above."""

    words: list[SetWord]
    advance: float
    indent: float = 0
    outdent: float = 0
    align: str = "left"  # or justify, centre, right
    takes_marks: bool = False
    rule: float = 0  # in place of words, a rule of this share of the measure
    label: str = ""  # its role, if that is not the one of the block in which it is set
    border: float = 0  # where in the measure an upright rule crosses it


def word_width(word: SetWord) -> float:
    return sum(piece.font.width(piece.text) for piece in word)


def break_into_lines(words: Iterable[SetWord], measure: float, first: float, rest: float) -> Iterator[list[SetWord]]:
    """Break words greedily into lines of the width `measure`, with the indents `first` and `rest`.

    A long word is hyphenated where the line would be loose without it.
    """
    line: list[SetWord] = []
    room = measure - first
    for word in words:
        width, head = word_width(word), word[0]
        if line and width > room:
            if len(word) == 1 and (fits := int(len(head.text) * room / width) - 1) >= 2 and len(head.text) > fits + 2:
                line.append([Span(head.text[:fits] + "-", head.font)])
                word = [Span(head.text[fits:], head.font)]
            yield line
            line, room, width = [], measure - rest, word_width(word)
        line.append(word)
        room -= width + 0.55 * head.font.x_height
    if line:
        yield line


@dataclass
class Sheet:
    """The page being set. `ink` has the shape (height, width), with 0 for paper and 255 for ink."""

    width: int
    height: int
    rng: Random
    unevenness: float = 0  # how far a letter may stand off the baseline
    regions: LabelledBoxes = field(default_factory=list)
    marks: LabelledBoxes = field(default_factory=list)
    lines: list[tuple[str, LineGeometry]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.ink = np.zeros((self.height, self.width), np.uint8)

    def set_rows(self, rows: Iterable[SetLine], left: float, measure: float, y: float, label: str = "") -> float:
        """Set lines below the baseline `y`, record their box under `label` if given, and return the last baseline."""
        boxes = []
        for row in rows:
            y += row.advance
            if row.rule:
                self.rule(left + (row.align == "centre") * measure * (1 - row.rule) / 2, y, measure * row.rule)
            elif glyphs := self._set_row(row, left + row.indent, measure - row.indent - row.outdent, y):
                boxes.append(Box.around(glyphs))
                self.lines += [(row.label or label, line) for line in _lines_of(glyphs, y)]
                if row.border:
                    self.rule(left + row.border, y - 2.4 * glyphs[0].h, 3.2 * glyphs[0].h, upright=True)
        if label and boxes:
            self.regions.append((label, Box.around(boxes)))
        return y

    def rule(self, x: float, y: float, length: float, upright: bool = False) -> None:
        """Draw a rule to the right of a point, or down from it if it is `upright`."""
        x, y, weight = max(0, round(x)), max(0, round(y)), self.rng.choice([1, 2, 2, 3])
        width, height = (weight, round(length)) if upright else (round(length), weight)
        self.ink[y : y + height, x : x + width] = 255

    def _set_row(self, row: SetLine, x: float, measure: float, y: float) -> list[Box]:
        """Stamp a row's glyphs, and return their boxes."""
        if not row.words:
            return []
        widths, gaps = [word_width(word) for word in row.words], len(row.words) - 1
        space = 0.65 * row.words[0][0].font.x_height
        spare = measure - sum(widths)
        if gaps and (row.align == "justify" or spare < gaps * space):
            space = max(2.0, spare / gaps)
        x += (spare - gaps * space) * {"centre": 0.5, "right": 1}.get(row.align, 0)
        boxes = []
        for word in row.words:
            for piece in word:
                for character, glyph in zip(piece.text, piece.font.glyphs(piece.text), strict=True):
                    h, w = glyph.ink.shape
                    x0 = round(x) + glyph.left
                    y0 = round(y - piece.rise + self.unevenness * (self.rng.random() - 0.5)) + glyph.top
                    x += glyph.advance + piece.font.spacing * piece.font.x_height
                    if h and 0 <= x0 <= self.width - w and 0 <= y0 <= self.height - h:
                        under = self.ink[y0 : y0 + h, x0 : x0 + w]
                        np.maximum(under, glyph.ink, out=under)
                        boxes.append(Box(x0, y0, w, h))
                        if piece.is_mark:
                            self.marks.append((character, Box(x0, y0, w, h)))
            x += space
        return boxes


def _lines_of(glyphs: list[Box], baseline: float) -> Iterator[LineGeometry]:
    """The lines that a row's glyphs make. Their height is that of the lower third of the letters."""
    heights = sorted(baseline - glyph.y for glyph in glyphs)
    heights = [height for height in heights if height > 0.5 * heights[-1]] or [max(4, heights[-1])]
    size, start = max(4, heights[len(heights) // 3]), 0
    for end in range(1, len(glyphs) + 1):
        if end == len(glyphs) or glyphs[end].x - glyphs[end - 1].right > _WIDEST_SPACE * size:
            box, start = Box.around(glyphs[start:end]), end
            yield LineGeometry.through([box.x, box.right], [baseline - size / 2] * 2, size)
