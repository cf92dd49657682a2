"""Assembles the items of consecutive pages into blocks: paragraphs, stanzas and notes that run from page to page.

Pages are loaded in batches and blocks are yielded as they are finished, so a book of any length takes little memory.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from django.db.models import QuerySet

from corpus.exports.document.elements import (
    Block,
    Caption,
    Content,
    Division,
    Entry,
    Figure,
    Floating,
    Heading,
    Note,
    PageBreak,
    Paragraph,
    Stanza,
    Table,
    VerseLine,
)
from corpus.exports.document.hyphens import Vocabulary
from corpus.exports.document.joining import join
from corpus.exports.document.pages import TOP, Item, PageItems, Row
from corpus.models import Book, Page
from corpus.models.packing import PackedPage
from corpus.search.passages import with_findings
from detection.records import ContentsEntry

PAGES_AT_ONCE = 100
_MOST_PAGES_HELD = 50  # a paragraph or a note that runs over more is cut there, so that memory stays bounded
_SPELLING_PAGES = 100  # on each side of an excerpt, which show how the book spells its words


class Excerpt(NamedTuple):
    """A part of a book. It starts and ends at a division, or at the first paragraph that begins on the scan named."""

    start: Division | int
    end: Division | int | None = None


def read_document(book: Book, divisions: Sequence[Division], excerpt: Excerpt | None = None) -> Iterator[Block]:
    """Yields the blocks of a book or of an excerpt, in order. `divisions` are all of the book's.

    Excerpts that adjoin share no word and lose none.
    """
    start, end = excerpt or (None, None)
    if divisions and start is divisions[0]:
        start = None  # not even the rest of a note comes before it
    first, last = _page_of(start) or 1, _page_of(end) or book.page_count
    vocabulary = _vocabulary(book.pages.filter(number__range=(first - _SPELLING_PAGES, last + _SPELLING_PAGES)))
    starting = defaultdict[int, list[Division]](list)
    for division in divisions:
        starting[division.start.page].append(division)

    def items() -> Iterator[Item]:
        for number in range(first, last + 1, PAGES_AT_ONCE):
            batch = book.pages.filter(number__range=(number, min(last, number + PAGES_AT_ONCE - 1)))
            for text in with_findings(list(batch.defer("staged"))):
                page = text.page
                for finding in text.findings:
                    finding.page = page
                placed = list(PageItems(page, text.findings, starting[page.number], vocabulary))
                since = _index_of(start, placed) if start and page.number == first else 0
                until = _index_of(end, placed) if end and page.number == last else len(placed)
                yield from (item for _, item in placed[since:until])

    return _Assembler(vocabulary).blocks(items())


def _page_of(boundary: Division | int | None) -> int | None:
    return boundary.start.page if isinstance(boundary, Division) else boundary


def _index_of(boundary: Division | int, placed: Sequence[tuple[int, Item]]) -> int:
    """Returns the index of the first of a page's items that comes after a boundary."""
    if isinstance(boundary, Division):
        return next(i for i, (_, item) in enumerate(placed) if item is boundary)
    top = next(i for i, (line, _) in enumerate(placed) if line >= TOP)
    texts = [(i, item) for i, (_, item) in enumerate(placed) if isinstance(item, Row | Heading)]
    opening = next((i for i, item in texts if isinstance(item, Heading) or item.setting.opens), top)
    return top if texts and opening == texts[0][0] else opening


def _vocabulary(pages: QuerySet[Page]) -> Vocabulary:
    records = pages.values_list("record", flat=True).iterator(PAGES_AT_ONCE)
    return Vocabulary(PackedPage(bytes(record)).lines for record in records if record)


class _Assembler:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._finished: list[Block] = []  # but held back while a note among them may run on
        self._open: Paragraph | Stanza | Entry | None = None
        self._last_row: Row | None = None
        self._since: list[Floating] = []  # the last row. They are inside the open block if another row joins it.
        self._running: list[Note] = []  # the notes whose continuation is still to come
        self._pages_held = 0

    def blocks(self, items: Iterable[Item]) -> Iterator[Block]:
        for item in items:
            if isinstance(item, Note) and self._continues(item):
                continue
            if isinstance(item, PageBreak):
                self._turn_page(item.page)
            if isinstance(item, Row):
                self._add_row(item)
            elif isinstance(item, Division | Heading):
                self._close()
                self._finished.append(item)
            else:
                self._since.append(item)
            self._running += (note for note in _notes_in(item) if note.finding.runs_on)
            if self._finished and not self._running:
                yield from self._finished
                self._finished, self._pages_held = [], 0
        self._close()
        yield from self._finished

    def _turn_page(self, page: Page) -> None:
        # The rest of a note of the last page would have come before the page break.
        self._running = [note for note in self._running if note.findings[-1].page.number == page.number]
        self._pages_held += 1
        if self._pages_held > _MOST_PAGES_HELD:
            self._close()
            self._running = []

    def _continues(self, rest: Note) -> bool:
        """Joins a continuation to the note that it continues, if that has been seen, and tells whether it has."""
        earlier = [note for note in self._running if _end_of(note) < _end_of(rest)]
        if not (earlier and rest.finding.is_continuation and not rest.mark):
            return False
        note = max(earlier, key=_end_of)
        join(note.content, rest.content, self._vocabulary)
        note.findings.append(rest.finding)
        self._running = [other for other in self._running if other is not note or rest.finding.runs_on]
        return True

    def _add_row(self, row: Row) -> None:
        block, setting, last = self._open, row.setting, self._last_row
        if block is None or last is None or not _belongs_with(row, last):
            self._close()
            self._open = _opened_by(row)
        elif isinstance(block, Stanza) and not (setting.is_turnover or (setting.is_lower_case and _is_broken(last))):
            block.lines.append(VerseLine([*self._since, *row.content], setting.is_indented))
        else:
            content = block.lines[-1].content if isinstance(block, Stanza) else block.content
            join(content, row.content, self._vocabulary, between=self._since)
            if isinstance(block, Paragraph):
                block.is_centred &= setting.is_centred
        self._last_row, self._since = row, []

    def _close(self) -> None:
        self._finished += [self._open, *self._since] if self._open else self._since
        self._open, self._last_row, self._since = None, None, []


def _notes_in(item: Item) -> Iterator[Note]:
    if isinstance(item, Note):
        yield item
    elif isinstance(item, Row | Heading | Caption):
        yield from (part for part in item.content if isinstance(part, Note))
    elif isinstance(item, Figure | Table):
        cells = [cell for row in item.rows for cell in row] if isinstance(item, Table) else []
        yield from (part for cell in cells for part in cell.content if isinstance(part, Note))
        yield from (note for caption in item.captions for note in _notes_in(caption))


def _end_of(note: Note) -> tuple[int, list[int]]:
    return note.findings[-1].page.number, note.findings[-1].lines


def _is_broken(row: Row) -> bool:
    end = row.content[-1] if row.content else ""
    return isinstance(end, str) and end.endswith(("-", "¬", "⸗")) and end[-2:-1].isalpha()


def _belongs_with(row: Row, last: Row) -> bool:
    if row.entry or last.entry:
        return row.entry is last.entry
    if _is_broken(last) and row.setting.is_lower_case:
        return True
    if row.setting.is_verse != last.setting.is_verse or row.setting.opens:
        return False
    return row.setting.is_lower_case or not last.setting.closes


def _opened_by(row: Row) -> Paragraph | Stanza | Entry:
    content: Content = list(row.content)
    if row.entry:
        return Entry(content, row.entry.page if isinstance(row.entry, ContentsEntry) else None)
    if row.setting.is_verse:
        return Stanza([VerseLine(content, row.setting.is_indented)])
    return Paragraph(content, is_indented=not row.setting.is_lower_case, is_centred=row.setting.is_centred)
