"""The types of what the Python API returns. Each is a plain dictionary that equals the command's line of JSON.

A box is `[x, y, width, height]` in the pixels of the page's image, and None on a page that has no image.
"""

from typing import NotRequired, TypedDict


class SectionRecord(TypedDict):
    label: str
    confidence: float


class LineRecord(TypedDict):
    text: str
    box: list[int] | None
    role: str  # the type of the region that covers it, or "body"


class AnchorRecord(TypedDict):
    """The word of the text that carries a footnote's mark."""

    word: str
    box: list[int] | None


class WordRecord(TypedDict):
    text: str
    box: list[int]


class RegionRecord(TypedDict):
    type: str
    box: list[int] | None
    text: str
    confidence: float
    polygon: NotRequired[list[list[int]]]  # where the box would cover what is not the region's
    # A footnote has these:
    mark: NotRequired[str | None]
    anchor: NotRequired[AnchorRecord | None]
    runs_on: NotRequired[bool]
    is_continuation: NotRequired[bool]
    # A handwritten note has these:
    words: NotRequired[list[WordRecord]]
    reading_confidence: NotRequired[float]
    legibility: NotRequired[str]
    beside: NotRequired[list[int]]  # the indexes of the page's lines on which it comments


class PageRecord(TypedDict):
    """All that was found on one page. docs/interface.md explains each field."""

    source: str
    manifest: NotRequired[str]  # for a book of a collection
    book: NotRequired[str]  # for a book of a folder or zip that holds several
    page: int  # its place in the book, from 1
    file: str
    width: int | None
    height: int | None
    rotation: int
    word_error: float | None
    printed_number: str | None
    section: SectionRecord
    footnote_probability: float
    lines: list[LineRecord]
    regions: list[RegionRecord]
    warning: NotRequired[str]
    error: NotRequired[str]  # why the page could not be read; it then has no lines


class Transcription(TypedDict):
    """A machine's reading of one handwritten line."""

    text: str
    confidence: float  # the share of its characters that can be expected to be right
