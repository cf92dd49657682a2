"""Sets out a page's text by role, with its pictures where they are read."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from corpus.exports.document.entries import NumberSpan, entry_of_lines, number_spans
from corpus.exports.document.grids import Words, grid
from corpus.exports.document.order import in_reading_order, lines_by_note
from corpus.iiif.image_urls import Crop, crop_of
from corpus.models import Finding, Page
from corpus.models.captions import PICTURED_ROLES, caption_texts
from corpus.regions import FIGURE_ROLES, FURNITURE_ROLES, NOTE_ROLES
from corpus.search.passages import PageText, Place, Segment
from corpus.views.search_links import ShownCitation, shown_citation
from detection.records import ContentsEntry, Role

_LEAST_PICTURE_WIDTH = 14  # per cent of the column, so that a small ornament can still be made out


class Piece(NamedTuple):
    text: str
    page: int | None = None  # the scan to which it leads, if it is a number of the index


class Word(NamedTuple):
    pieces: list[Piece]
    gloss: str | None  # of a hit, which may be empty
    note: Finding | None  # the footnote that is anchored to it

    @property
    def is_hit(self) -> bool:
        return self.gloss is not None


class DisplayLine(NamedTuple):
    words: list[Word]
    number: int | None  # among the page's lines, from 1
    beside: str  # the keys of the marginal notes that stand beside it
    page: int | None  # the scan to which it leads, if it is part of an entry of the contents


class DisplayCell(NamedTuple):
    lines: list[DisplayLine]
    columns: int


class Picture(NamedTuple):
    crop: Crop
    width: int  # per cent of the page's
    label: str  # for those who cannot see it


@dataclass(frozen=True)
class Block:
    """A finding, or a run of body lines."""

    finding: Finding | None
    lines: list[DisplayLine]
    picture: Picture | None = None
    is_beside_text: bool = False  # of a marginal note: whether it comments on the lines that follow it
    rows: Sequence[list[DisplayCell]] = ()  # of a table, in which its lines are set out

    @property
    def role(self) -> str:
        return self.finding.type if self.finding else Role.BODY

    @property
    def is_figure(self) -> bool:
        return self.role in FIGURE_ROLES

    @property
    def citations(self) -> list[ShownCitation]:
        return [shown_citation(citation) for citation in self.finding.cited] if self.finding else []

    @property
    def has_hits(self) -> bool:
        return any(word.is_hit for line in self.lines for word in line.words)


def blocks(text: PageText, hits: list[tuple[Place, str]]) -> Iterator[Block]:
    """Yields the page's blocks in reading order. A marginal note precedes the first line on which it comments.

    Each hit comes with the reason for it, where the word itself is not what was sought.
    """
    page = text.page
    hit_words = {(place.segment.line, place.segment.text, place.word): gloss for place, gloss in hits}
    anchored = {(note.anchor["line"], note.anchor["index"]): note for note in text.findings if note.anchor}
    captions, beside = caption_texts(text.findings), lines_by_note(page, text.findings)
    apart = {line for note in text.findings if note.type in (*NOTE_ROLES, *FURNITURE_ROLES) for line in note.lines}
    listed = [line for line in range(len(page.content.lines)) if line not in apart]
    entries, numbers = entry_of_lines(page, listed), number_spans(page, listed)

    def display_line(segment: Segment) -> DisplayLine:
        line = -1 if segment.line is None else segment.line
        words = [
            Word(pieces, hit_words.get((segment.line, segment.text, i)), anchored.get((line, i)))
            for i, pieces in enumerate(_pieces_of_words(segment.text, numbers.get(line, ())))
        ]
        entry = entries.get(line)
        leads_to = entry.page if isinstance(entry, ContentsEntry) and not any(word.note for word in words) else None
        notes = " ".join(key for key, lines in beside.items() if line in lines)
        return DisplayLine(words, line + 1 or None, notes, leads_to)

    for finding, run in groupby(in_reading_order(page, text.findings, beside), lambda pair: pair[1]):
        if finding:
            lines = [display_line(segment) for segment in text.finding_segments(finding)]
            is_table = finding.type == Role.TABLE and finding.lines and finding.box
            picture = picture_of(page, finding, captions.get(finding.key, ""))
            yield Block(
                finding, lines, picture, bool(beside.get(finding.key)), _cells(page, finding, lines) if is_table else []
            )
        else:
            lines = [display_line(segment) for segment in text.line_segments([line for line, _ in run])]
            yield Block(None, _with_page_numbers_joined(lines))


def _with_page_numbers_joined(lines: Iterable[DisplayLine]) -> list[DisplayLine]:
    """Puts the number of an entry of the contents on the line of its title, from which a wide gap has parted it."""
    joined: list[DisplayLine] = []
    for line in lines:
        if joined and line.page and line.page == joined[-1].page and len(line.words) == 1 and not line.beside:
            joined[-1].words.extend(line.words)
        else:
            joined.append(line)
    return joined


def _cells(page: Page, table: Finding, lines: Sequence[DisplayLine]) -> list[list[DisplayCell]]:
    by_index = dict(zip(table.lines, lines, strict=True))

    def part(words: Words) -> DisplayLine:
        return by_index[words.line]._replace(words=by_index[words.line].words[words.start : words.end])

    return [[DisplayCell(list(map(part, cell.words)), cell.columns) for cell in row] for row in grid(page, table.lines)]


def _pieces_of_words(text: str, numbers: Sequence[NumberSpan]) -> Iterator[list[Piece]]:
    """Yields each word of a line, cut where a number of the index begins or ends."""
    start = 0
    for word in text.split(" "):
        pieces, end = [], start + len(word)
        for number in (number for number in numbers if start <= number.start < end):
            pieces += [Piece(text[start : number.start]), Piece(text[number.start : number.end], number.page)]
            start = number.end
        yield [*pieces, Piece(text[start:end])]
        start = end + 1


def picture_of(page: Page, finding: Finding, caption: str) -> Picture | None:
    if not (finding.type in PICTURED_ROLES and finding.box and (crop := crop_of(page, finding.box))):
        return None
    width = round(100 * page.upright.box(crop.view).w / page.upright.size[0])
    return Picture(
        crop, max(width, _LEAST_PICTURE_WIDTH), ": ".join(filter(None, (finding.get_type_display(), caption)))
    )
