"""The records of which a document is made. Each printed word of a book is in exactly one of them."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from corpus.models import Finding, Page
from detection.records import Citation, Section

Content = list["Inline"]


class Matter(StrEnum):
    FRONT = "front"
    BODY = "body"
    BACK = "back"


class Position(NamedTuple):
    """A place in a book: a scan's number, and the index of one of its lines."""

    page: int
    line: int = 0


@dataclass(frozen=True)
class Division:
    """The start of a chapter, or of a section such as the title page. It ends where one that is no deeper starts."""

    start: Position
    matter: Matter
    section: Section
    depth: int = 1
    title: str = ""
    chapter: int | None = None  # its place among the book's chapters, from 1
    is_checked: bool = False  # whether a person has set the section of its first page


@dataclass(frozen=True)
class PageBreak:
    page: Page


@dataclass(frozen=True)
class LineBreak:
    """The end of a line that the printer chose, in a heading or a note."""


@dataclass(frozen=True)
class Link:
    """A page number in the index, with the scan that it leads to."""

    text: str
    page: int


@dataclass(frozen=True)
class CitedWords:
    """The words of a citation, or of several that share them. They are empty if the note's text lacks them."""

    text: str
    citations: tuple[Citation, ...]


@dataclass(frozen=True)
class Furniture:
    finding: Finding
    text: str


@dataclass
class Note:
    """A footnote, with its continuations on later pages, or a printed or handwritten note in the margin."""

    findings: list[Finding]
    content: Content
    mark: str = ""  # which is then not part of the content, nor of the word on which the note hangs
    is_anchored: bool = False

    @property
    def finding(self) -> Finding:
        return self.findings[0]


@dataclass(frozen=True)
class Caption:
    content: Content
    finding: Finding | None = None  # none for the few lines of a plate


@dataclass(frozen=True)
class Figure:
    """A picture or an ornament. `content` is any text that was read within it."""

    finding: Finding
    captions: list[Caption]
    content: Content
    is_initial: bool = False  # a decorated letter, with which the lines beside it begin


@dataclass(frozen=True)
class Cell:
    content: Content
    columns: int = 1


@dataclass(frozen=True)
class Table:
    finding: Finding
    captions: list[Caption]
    rows: list[list[Cell]]


@dataclass(frozen=True)
class Heading:
    content: Content
    finding: Finding | None = None  # none for lines that are a heading only because they have the chapter's title


@dataclass
class Paragraph:
    content: Content
    is_indented: bool = True  # False for the rest of a sentence that verse or a heading has interrupted
    is_centred: bool = False


@dataclass(frozen=True)
class VerseLine:
    content: Content
    is_indented: bool = False


@dataclass(frozen=True)
class Stanza:
    lines: list[VerseLine]


@dataclass(frozen=True)
class Entry:
    """An entry of the contents, with the scan that it leads to, or of the index."""

    content: Content
    page: int | None = None


# What can stand within a paragraph as well as between two.
Floating = PageBreak | Furniture | Note | Figure | Table | Caption
Inline = str | LineBreak | Link | CitedWords | Floating
Block = Division | Heading | Paragraph | Stanza | Entry | Floating
