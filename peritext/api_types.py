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


class AlternativeRecord(TypedDict):
    """Another likely reading of a handwritten word."""

    text: str
    probability: float


class WordRecord(TypedDict):
    text: str
    box: list[int]
    alternatives: list[AlternativeRecord]  # the likeliest first


class CitationRecord(TypedDict):
    """One reference in a note. A part that it lacks is None."""

    text: str  # its words as printed
    author: str | None  # as printed here or, after "ibid." and its kin, where they point
    work: str | None
    locus: str | None  # the place in the work
    osis: str | None  # a Bible reference, as "John.3.16"


class RegionRecord(TypedDict):
    type: str
    box: list[int] | None
    text: str
    confidence: float
    polygon: NotRequired[list[list[int]]]  # where the box would cover what is not the region's
    citations: NotRequired[list[CitationRecord]]  # of a footnote or a side-note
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


class ContentsEntryRecord(TypedDict):
    title: str
    level: int  # the top level is 1
    printed_number: str | None
    page: int | None  # the scan to which it leads, from 1
    box: list[int] | None


class IndexReferenceRecord(TypedDict):
    printed_number: str
    page: int | None  # the scan to which it leads, from 1
    last_page: int | None  # the scan at which a range of pages ends
    box: list[int] | None


class IndexEntryRecord(TypedDict):
    """A main entry of the index, with its own references and those of its sub-entries."""

    term: str
    references: list[IndexReferenceRecord]
    box: list[int] | None


class ChapterRecord(TypedDict):
    title: str
    level: int  # the top level is 1
    line: int  # the index of the page's line at which it begins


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
    contents_entries: list[ContentsEntryRecord]  # that are printed on the page
    index_entries: list[IndexEntryRecord]  # likewise
    chapters: list[ChapterRecord]  # that begin on the page
    warning: NotRequired[str]
    error: NotRequired[str]  # why the page could not be read; it then has no lines


class Transcription(TypedDict):
    """A machine's reading of one handwritten line."""

    text: str
    confidence: float  # the share of its characters that can be expected to be right
