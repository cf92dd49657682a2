"""The records in which all readers and detectors exchange their results.

Every box here is in the pixels of the page's image. Other coordinate spaces, such as an OCR file's or a canvas's, are
converted where they enter or leave.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import groupby, islice
from typing import NamedTuple, Self, TypeVar

Label = TypeVar("Label")
OUR_READER, TESSERACT = "line-reader", "tesseract"  # how the `text_source` of a page that we read begins

# The shares of a transcription's characters that must be expected to be right for it to be shown, and to be a draft.
_MIN_LEGIBLE_CONFIDENCE, _MIN_DRAFT_CONFIDENCE = 0.6, 0.85


class Role(StrEnum):
    """The type of a region, and the role of each line that it covers. `detection.registry` describes each one."""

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
    """The part of a book to which a page belongs. The labels follow McConnaughey, Dai and Bamman (2017)."""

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
    """How far a machine's reading of handwriting can be trusted. Even the best grade is only a draft."""

    DRAFT = "draft"
    UNCERTAIN = "uncertain"
    ILLEGIBLE = "illegible"

    @classmethod
    def of(cls, text: str, confidence: float | None) -> "Legibility":
        """Grade a transcription by its confidence, which is the share of its characters expected to be right."""
        if not text or (confidence is not None and confidence < _MIN_LEGIBLE_CONFIDENCE):
            return cls.ILLEGIBLE
        return cls.DRAFT if confidence is not None and confidence >= _MIN_DRAFT_CONFIDENCE else cls.UNCERTAIN


class Box(NamedTuple):
    """A rectangle, given by its top left corner, its width and its height."""

    x: int
    y: int
    w: int
    h: int

    @classmethod
    def from_corners(cls, x0: float, y0: float, x1: float, y1: float) -> Self:
        """Make the box between two opposite corners, in either order, rounded to whole pixels."""
        left, right = (round(x0), round(x1)) if x0 <= x1 else (round(x1), round(x0))
        top, bottom = (round(y0), round(y1)) if y0 <= y1 else (round(y1), round(y0))
        return cls(left, top, right - left, bottom - top)

    @classmethod
    def around(cls, boxes: Iterable["Box"]) -> Self:
        """Return the bounding box of one or more boxes."""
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
        """Return the part that lies on a page of this size. It always has at least one pixel."""
        x, y, w, h = self
        if 0 <= x < x + w <= width and 0 <= y < y + h <= height:
            return self
        x, y = min(max(x, 0), width - 1), min(max(y, 0), height - 1)
        return Box(x, y, max(1, min(self.right, width) - x), max(1, min(self.bottom, height) - y))

    def shared_height(self, other: "Box") -> int:
        """Return the number of pixel rows that both boxes span."""
        return max(0, min(self.bottom, other.bottom) - max(self.y, other.y))

    def shared_width(self, other: "Box") -> int:
        """Return the number of pixel columns that both boxes span."""
        return max(0, min(self.right, other.right) - max(self.x, other.x))

    def holds_centre_of(self, other: "Box") -> bool:
        return self.x <= other.x + other.w / 2 <= self.right and self.y <= other.y + other.h / 2 <= self.bottom

    def window(self, width: int, height: int, page_width: int, page_height: int) -> "Box":
        """Return a box of this size that is centred on this one, as far as the page allows."""
        x = min(max(0, self.x + (self.w - width) // 2), page_width - width)
        y = min(max(0, self.y + (self.h - height) // 2), page_height - height)
        return Box(x, y, width, height)

    def rows(self, count: int) -> list["Box"]:
        """Divide the box into `count` boxes of equal height, from the top."""
        return [Box(self.x, self.y + i * self.h // count, self.w, max(1, self.h // count)) for i in range(count)]

    def share_inside(self, other: "Box") -> float:
        """Return the fraction of this box's area that lies inside the other."""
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
        """Return the line made of the words from `start` up to `end`. The line must have word boxes."""
        return self.of_words(range(len(self.word_boxes))[start:end])

    def cut_by(self, labels: Sequence[Label]) -> Iterator[tuple["Line", Label, int]]:
        """Split the line wherever the label of its words changes.

        `labels` has one entry for each word. Each part is yielded with its label and the index of its first word.
        """
        start = 0
        for label, group in groupby(labels):
            end = start + len(list(group))
            yield self if end - start == len(labels) else self.part(start, end), label, start
            start = end

    def of_words(self, indexes: Iterable[int]) -> "Line":
        """Return the line made of the words at these indexes. The line must have word boxes."""
        words = self.text.split()
        texts, boxes = zip(*((words[i], self.word_boxes[i]) for i in indexes), strict=True)
        return Line(" ".join(texts), Box.around(boxes), boxes)


@dataclass(frozen=True)
class Area:
    """A region as a detector finds it on a scan, before it has been given any text."""

    box: Box
    confidence: float
    type: Role = Role.FOOTNOTE
    outline: tuple[tuple[int, int], ...] = ()  # a polygon, if one fits better than the box; convex, if of print


@dataclass(frozen=True, slots=True)
class Alternative:
    """Another likely reading of the word at index `word` of a handwritten text's `split()`."""

    word: int
    text: str
    probability: float


@dataclass(frozen=True)
class Reading:
    """The transcription of one handwritten line, with the share of its characters that are expected to be right."""

    text: str
    confidence: float
    spans: tuple[tuple[float, float], ...] = ()  # where each word begins and ends, in fractions of the width
    alternatives: tuple[Alternative, ...] = ()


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
class Citation:
    """One reference in a note. `text` is its words as printed, and a part that it lacks is None."""

    text: str
    author: str | None = None  # as printed here or, after "ibid." and its kin, where they point
    work: str | None = None
    locus: str | None = None  # the place in the work
    osis: str | None = None  # a Bible reference, as "John.3.16"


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
    # Of a footnote or a side-note:
    citations: tuple[Citation, ...] = ()
    # Of a handwritten note:
    alternatives: tuple[Alternative, ...] = ()

    @property
    def place(self) -> tuple[int, ...]:
        """The key that sorts the regions of a page from the top."""
        return (self.box.y, self.box.x) if self.box else self.lines

    @property
    def written_lines(self) -> list[Line]:
        """The lines of a handwritten note. There are none unless its words have boxes."""
        lines, boxes = [], iter(self.word_boxes)
        for row in self.text.split("\n"):
            if word_boxes := tuple(islice(boxes, len(row.split()))):
                lines.append(Line(row, Box.around(word_boxes), word_boxes))
        return lines


@dataclass(frozen=True, slots=True)
class Page:
    """The result of the page stage: what one page shows by itself, and all that the book stage needs of it."""

    lines: tuple[Line, ...] = ()
    width: int | None = None
    height: int | None = None
    regions: tuple[Region, ...] = ()
    footnote_probability: float = 0.0
    text_source: str = ""
    rotation: int = 0  # the degrees clockwise that set the text upright: 0, 90, 180 or 270. Boxes are not rotated.
    word_error: float | None = None  # the estimated share of its words that are wrong, from 0 to 1
    warning: str | None = None  # what a user should know of how it was read, as a clause without a full stop
    gutter: int | None = None  # of an image of two leaves: where the right one begins, once the image is upright

    @property
    def has_our_ocr(self) -> bool:
        return self.text_source.startswith((OUR_READER, TESSERACT))

    def region_of(self, role: Role, lines: Iterable[int], confidence: float) -> Region:
        """Return a region that covers the lines at these indexes, with their text and their bounding box."""
        indexes = tuple(lines)
        boxes = [box for i in indexes if (box := self.lines[i].box)]
        text = "\n".join(self.lines[i].text for i in indexes)
        return Region(role, Box.around(boxes) if boxes else None, text, confidence, indexes)


@dataclass(frozen=True, slots=True)
class SectionLabel:
    """The section of one page, with the probability that it is right and the method that chose it."""

    label: Section
    confidence: float
    method: str = ""
    version: str = ""


@dataclass(frozen=True, slots=True)
class ContentsEntry:
    """An entry of the table of contents. The top `level` is 1, and `page` is the scan that it leads to, from 1."""

    title: str
    level: int = 1
    printed_number: str | None = None
    page: int | None = None
    box: Box | None = None


@dataclass(frozen=True, slots=True)
class IndexReference:
    """A page number in the index, with the scan that it leads to, from 1, and the box of the number itself."""

    printed_number: str
    page: int | None = None
    box: Box | None = None
    last_page: int | None = None  # of a range such as "45-47", whose `printed_number` is "45": the scan where it ends


@dataclass(frozen=True, slots=True)
class IndexEntry:
    """A main entry of the index, with its own references and those of its sub-entries."""

    term: str
    references: tuple[IndexReference, ...] = ()
    box: Box | None = None


@dataclass(frozen=True, slots=True)
class Chapter:
    """The start of a chapter, or of a part above or below one, at the page's line `line`. The top `level` is 1."""

    title: str
    level: int = 1
    line: int = 0


@dataclass(frozen=True, slots=True)
class Findings:
    """The result of the book stage for one page: its final regions, section and printed number, and its links."""

    regions: tuple[Region, ...]
    section: SectionLabel
    printed_number: str | None = None
    footnote_probability: float = 0.0
    contents_entries: tuple[ContentsEntry, ...] = ()  # that are printed on this page
    index_entries: tuple[IndexEntry, ...] = ()  # likewise
    chapters: tuple[Chapter, ...] = ()  # that begin on this page


def line_roles(line_count: int, regions: Iterable[Region]) -> list[Role]:
    """Return the role of each line: the type of the region that covers it, or else body."""
    roles = [Role.BODY] * line_count
    for region in regions:
        for index in region.lines:
            roles[index] = region.type
    return roles
