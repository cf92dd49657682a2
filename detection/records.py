"""The records in which all readers and detectors meet.

Every box here is in the pixels of the page's image. Other spaces (an OCR file's, a canvas's) are
converted where they enter or leave.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import groupby, islice
from typing import NamedTuple, Self, TypeVar

Label = TypeVar("Label")


class Role(StrEnum):
    BODY = "body"
    HEADING = "heading"
    FOOTNOTE = "footnote"
    SIDE_NOTE = "side_note"
    HANDWRITTEN = "handwritten"
    HEADER = "header"
    FOOTER = "footer"
    PAGE_NUMBER = "page_number"
    SIGNATURE = "signature"
    CATCHWORD = "catchword"
    ILLUSTRATION = "illustration"
    TABLE = "table"
    ORNAMENT = "ornament"
    CAPTION = "caption"


FURNITURE = frozenset({Role.HEADER, Role.FOOTER, Role.PAGE_NUMBER, Role.SIGNATURE, Role.CATCHWORD})


class Section(StrEnum):
    TITLE = "title"
    AD_CARD = "ad_card"
    PUBINFO = "pubinfo"
    DEDICATION = "dedication"
    PREFACE = "preface"
    TOC = "toc"
    TEXT = "text"
    APPENDIX = "appendix"
    INDEX = "index"
    NONE = "none"


class Legibility(StrEnum):
    """How far a machine's reading of a hand can be trusted. None is fact."""

    DRAFT = "draft"
    UNCERTAIN = "uncertain"
    ILLEGIBLE = "illegible"

    @classmethod
    def of(cls, text: str, confidence: float | None) -> "Legibility":
        if not text or (confidence is not None and confidence < 0.6):
            return cls.ILLEGIBLE
        return cls.DRAFT if confidence is not None and confidence >= 0.85 else cls.UNCERTAIN


class Box(NamedTuple):
    x: int
    y: int
    w: int
    h: int

    @classmethod
    def from_corners(cls, x0: float, y0: float, x1: float, y1: float) -> Self:
        left, right = (round(x0), round(x1)) if x0 <= x1 else (round(x1), round(x0))
        top, bottom = (round(y0), round(y1)) if y0 <= y1 else (round(y1), round(y0))
        return cls(left, top, right - left, bottom - top)

    @classmethod
    def around(cls, boxes: Iterable["Box"]) -> Self:
        xs, ys, rights, bottoms = zip(*[(x, y, x + w, y + h) for x, y, w, h in boxes], strict=True)
        return cls.from_corners(min(xs), min(ys), max(rights), max(bottoms))

    @property
    def right(self) -> int:
        return self.x + self.w

    @property
    def bottom(self) -> int:
        return self.y + self.h

    @property
    def area(self) -> int:
        return self.w * self.h

    def scaled(self, sx: float, sy: float) -> "Box":
        x, y, w, h = self
        return Box.from_corners(x * sx, y * sy, (x + w) * sx, (y + h) * sy)

    def padded(self, margin: int) -> "Box":
        return Box(self.x - margin, self.y - margin, self.w + 2 * margin, self.h + 2 * margin)

    def clipped(self, width: int, height: int) -> "Box":
        """The part that lies on a page of this size, and at least one pixel."""
        x, y, w, h = self
        if 0 <= x < x + w <= width and 0 <= y < y + h <= height:
            return self
        x, y = min(max(x, 0), width - 1), min(max(y, 0), height - 1)
        return Box(x, y, max(1, min(self.right, width) - x), max(1, min(self.bottom, height) - y))

    def shared_height(self, other: "Box") -> int:
        return max(0, min(self.bottom, other.bottom) - max(self.y, other.y))

    def shared_width(self, other: "Box") -> int:
        return max(0, min(self.right, other.right) - max(self.x, other.x))

    def holds_centre_of(self, other: "Box") -> bool:
        return self.x <= other.x + other.w / 2 <= self.right and self.y <= other.y + other.h / 2 <= self.bottom

    def window(self, width: int, height: int, page_width: int, page_height: int) -> "Box":
        """A box of this size, centred on this one as far as the page allows."""
        x = min(max(0, self.x + (self.w - width) // 2), page_width - width)
        y = min(max(0, self.y + (self.h - height) // 2), page_height - height)
        return Box(x, y, width, height)

    def rows(self, count: int) -> list["Box"]:
        """So many boxes of equal height, from the top."""
        return [Box(self.x, self.y + i * self.h // count, self.w, max(1, self.h // count)) for i in range(count)]

    def share_inside(self, other: "Box") -> float:
        return self.shared_width(other) * self.shared_height(other) / max(1, self.area)


@dataclass(frozen=True, slots=True)
class Line:
    """A line of text. `word_boxes` is empty, or has one box for each word of `text.split()`."""

    text: str
    box: Box | None = None
    word_boxes: tuple[Box, ...] = ()

    def scaled(self, sx: float, sy: float) -> "Line":
        if self.box is None:
            return self
        return Line(self.text, self.box.scaled(sx, sy), tuple(box.scaled(sx, sy) for box in self.word_boxes))

    def clipped(self, width: int, height: int) -> "Line":
        words = tuple(box.clipped(width, height) for box in self.word_boxes)
        return Line(self.text, self.box and self.box.clipped(width, height), words)

    def part(self, start: int, end: int) -> "Line":
        return self.of_words(range(len(self.word_boxes))[start:end])

    def cut_by(self, labels: Sequence[Label]) -> Iterator[tuple["Line", Label, int]]:
        """The runs of words that have the same label, each with that and the index of its first word."""
        start = 0
        for label, run in groupby(labels):
            end = start + len(list(run))
            yield self if end - start == len(labels) else self.part(start, end), label, start
            start = end

    def of_words(self, indexes: Iterable[int]) -> "Line":
        """Some of the words of a line that has word boxes."""
        words = self.text.split()
        texts, boxes = zip(*((words[i], self.word_boxes[i]) for i in indexes), strict=True)
        return Line(" ".join(texts), Box.around(boxes), boxes)


@dataclass(frozen=True)
class Area:
    """A part of a scan, before it has any text."""

    box: Box
    confidence: float
    type: Role = Role.FOOTNOTE


@dataclass(frozen=True)
class Reading:
    text: str
    confidence: float
    spans: tuple[tuple[float, float], ...] = ()  # of the words, in shares of the line's width, if they are known


@dataclass(frozen=True, slots=True)
class Mark:
    """A reference mark, as read from the scan."""

    text: str
    box: Box
    confidence: float


@dataclass(frozen=True, slots=True)
class Anchor:
    """The word on which a note hangs: the word at `index` of the page's line `line`."""

    word: str
    box: Box | None
    line: int
    index: int


@dataclass(frozen=True, slots=True)
class Region:
    """A finding, with the indexes of the page's lines that it covers and the method that made it."""

    type: Role
    box: Box | None
    text: str
    confidence: float
    lines: tuple[int, ...] = ()
    method: str = ""
    version: str = ""
    # Of a footnote:
    mark: str | None = None
    anchor: Anchor | None = None
    runs_on: bool = False  # into the first note of the next page
    is_continuation: bool = False
    # Of a handwritten note:
    word_boxes: tuple[Box, ...] = ()  # one for each word of `text.split()`
    reading_confidence: float | None = None  # the share of its characters that can be expected to be right
    beside: tuple[int, ...] = ()  # the printed lines on which it comments
    displaced: tuple[Line, ...] = ()  # what print OCR made of it, kept in case it is print after all
    # Of any region whose box would cover what is not its own:
    polygon: tuple[tuple[int, int], ...] = ()  # the x and y of each corner of its outline

    @property
    def place(self) -> tuple[int, ...]:
        """Sorts the regions of a page from the top."""
        return (self.box.y, self.box.x) if self.box else self.lines

    @property
    def written_lines(self) -> list[Line]:
        """The lines of a handwritten note, if its words have boxes."""
        lines, boxes = [], iter(self.word_boxes)
        for row in self.text.split("\n"):
            if own := tuple(islice(boxes, len(row.split()))):
                lines.append(Line(row, Box.around(own), own))
        return lines


@dataclass(frozen=True, slots=True)
class Page:
    """What one page shows by itself: all that the book stage needs of it."""

    lines: tuple[Line, ...] = ()
    width: int | None = None
    height: int | None = None
    regions: tuple[Region, ...] = ()
    footnote_probability: float = 0.0
    text_source: str = ""
    rotation: int = 0  # the degrees clockwise that set the text upright: 0, 90, 180 or 270. Boxes are not rotated.
    word_error: float | None = None  # the estimated share of its words that are wrong, from 0 to 1
    warning: str | None = None  # what a user should know of how it was read, as a clause without a full stop

    @property
    def has_our_ocr(self) -> bool:
        return self.text_source.startswith("tesseract")

    def region_of(self, role: Role, lines: Iterable[int], confidence: float) -> Region:
        indexes = tuple(lines)
        boxes = [box for i in indexes if (box := self.lines[i].box)]
        text = "\n".join(self.lines[i].text for i in indexes)
        return Region(role, Box.around(boxes) if boxes else None, text, confidence, indexes)


@dataclass(frozen=True, slots=True)
class SectionLabel:
    label: Section
    confidence: float
    method: str = ""
    version: str = ""


@dataclass(frozen=True, slots=True)
class Findings:
    """What a page holds, seen with the rest of its book."""

    regions: tuple[Region, ...]
    section: SectionLabel
    printed_number: str | None = None
    footnote_probability: float = 0.0


def line_roles(line_count: int, regions: Iterable[Region]) -> list[Role]:
    """A line has the role of the region that covers it; all others are body."""
    roles = [Role.BODY] * line_count
    for region in regions:
        for index in region.lines:
            roles[index] = region.type
    return roles
