"""Turns one published page into the items from which a document is assembled: rows of text, and what floats."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rapidfuzz import fuzz

from corpus.exports.document import entries, notes, order
from corpus.exports.document.elements import (
    Caption,
    Cell,
    Content,
    Division,
    Figure,
    Floating,
    Furniture,
    Heading,
    Inline,
    LineBreak,
    Link,
    Note,
    PageBreak,
    Table,
)
from corpus.exports.document.grids import Words, grid
from corpus.exports.document.hyphens import Vocabulary
from corpus.exports.document.joining import join
from corpus.exports.document.paragraphs import Setting, settings
from corpus.models import Finding, Page
from corpus.models.captions import captions_by_key
from corpus.regions import FIGURE_ROLES, FURNITURE_ROLES, NOTE_ROLES
from corpus.search.folding import fold
from detection.records import ContentsEntry, IndexEntry, Role, Section

# The places, before any line, of the rest of the last page's note and of the page break.
CONTINUATION, TOP = -2, -1
_WITHOUT_VERSE = (Section.TITLE, Section.PUBINFO, Section.AD_CARD, Section.TOC, Section.INDEX)
_TITLE_LIKENESS = 80  # of 100, between a chapter's title and the lines that are taken for its heading
_MOST_TITLE_LINES = 4
_PLATE_SHARE, _MOST_LEGEND_LINES = 0.4, 4  # a plate has a picture on so much of the page, and no more text


@dataclass(frozen=True)
class Row:
    """A row of running text. In the contents or the index, it may be part of an `entry`."""

    content: Content
    setting: Setting
    entry: ContentsEntry | IndexEntry | None = None


Item = Row | Heading | Division | Floating


class _Insertion(NamedTuple):
    """What takes the place of some characters of a line, or of none."""

    start: int
    end: int
    inline: Inline


class PageItems:
    """The items of one page. The divisions given to it are those that start on the page."""

    def __init__(
        self, page: Page, findings: Sequence[Finding], divisions: Sequence[Division], vocabulary: Vocabulary
    ) -> None:
        self._page, self._divisions, self._vocabulary = page, divisions, vocabulary
        self._findings = [finding for finding in findings if finding.type != Role.BODY]
        self._lines = [page.upright.line(line) for line in page.content.unpack(with_words=False).lines]
        self._owners = {line: finding for finding in self._findings for line in finding.lines}
        self._captions = captions_by_key(self._findings)
        self._beside = order.lines_by_note(page, self._findings)
        self._insertions = defaultdict[int, list[_Insertion]](list)
        self._placed = {caption.key for captions in self._captions.values() for caption in captions}
        self._plate, self._legend = self._find_plate()
        self._placed |= {self._owners[line].key for line in self._legend if line in self._owners}

    def _find_plate(self) -> tuple[Finding | None, list[int]]:
        """Returns the picture that fills the page, if one does, with the few lines beside it. They are its legend."""
        width, height = self._page.size or (0, 0)
        pictures = (f for f in self._findings if f.type == Role.ILLUSTRATION and f.box)
        plate = next((f for f in pictures if f.box and f.box.area > _PLATE_SHARE * width * height), None)
        lines = [i for i in range(len(self._lines)) if i not in self._owners or self._owners[i].type == Role.HEADING]
        runs_on = any(self._lines[i].text[:1].islower() for i in lines[:1])  # from the page before
        is_plate = plate and len(lines) <= _MOST_LEGEND_LINES and not (self._divisions or runs_on)
        return (plate, lines) if is_plate else (None, [])

    def _is_initial(self, finding: Finding) -> bool:
        if not (finding.type == Role.ORNAMENT and finding.box):
            return False
        box = self._page.upright.box(finding.box)
        level = (line.box for line in self._lines if line.box and box.shared_height(line.box) > line.box.h / 2)
        return box.w < 2 * box.h and sum(line.right > box.right + box.w and line.x > box.x for line in level) > 1

    def __iter__(self) -> Iterator[tuple[int, Item]]:
        """Yields each item in order, with its place: the index of the line at which it stands, or `TOP`."""
        taken = {*self._owners, *self._legend}
        body = [i for i, line in enumerate(self._lines) if i not in taken and line.text.strip()]
        self._insert_notes()
        for line, spans in entries.number_spans(self._page, body).items():
            text = self._lines[line].text
            self._insertions[line] += (_Insertion(a, b, Link(text[a:b], page)) for a, b, page in spans)
        titles = dict(filter(None, (self._title_at(division, body) for division in self._divisions)))
        rows = self._rows([i for i in body if not any(i in lines for lines in titles.values())])
        items: list[tuple[int, Item]] = [(TOP, PageBreak(self._page))]
        for line, finding in order.in_reading_order(self._page, self._findings, self._beside):
            if finding and finding.key not in self._placed:
                items.append((CONTINUATION if self._continues_last_page(finding) else line, self._item(finding)))
            elif not finding and line in rows:
                items.append((line, rows[line]))
            elif not finding and line in titles:
                items.append((line, Heading(self._joined(titles[line], keep_breaks=True))))
        starts = [(_place_of(division, items), division) for division in self._divisions]
        return iter(sorted([*starts, *items], key=lambda pair: pair[0]))

    def _continues_last_page(self, note: Finding) -> bool:
        """On a scan of two leaves, a later note may be the continuation of one on the left leaf."""
        if not (note.is_continuation and self._page.number > 1):
            return False
        return not any(other.lines < note.lines for other in self._findings if other.type == Role.FOOTNOTE)

    def _own_lines(self, finding: Finding) -> list[int]:
        return [i for i in finding.lines if self._owners[i] is finding and self._lines[i].text.strip()]

    def _is_text(self, line: int) -> bool:
        """Tells whether a line is one in which a note can stand."""
        if not (0 <= line < len(self._lines) and self._lines[line].text.strip()):
            return False
        return line not in self._owners or self._owners[line].type in (Role.HEADING, Role.TABLE, Role.CAPTION)

    def _insert_notes(self) -> None:
        for finding in self._findings:
            if finding.type == Role.FOOTNOTE and finding.anchor and self._is_text(line := finding.anchor["line"]):
                span = notes.mark_span(self._lines[line].text, finding.anchor["index"], finding.mark)
            elif self._beside.get(finding.key) and self._is_text(line := min(self._beside[finding.key])):
                span = (0, 0)
            else:
                continue
            if span:
                self._insertions[line].append(_Insertion(*span, self._note(finding, is_anchored=True)))
                self._placed.add(finding.key)

    def _content(self, line: int, start: int = 0, end: int | None = None) -> Content:
        """Returns a line, or its characters from `start` up to `end`, with the notes and links that stand in them."""
        text = self._lines[line].text
        end = len(text) if end is None else end
        content: Content = []
        here = [insertion for insertion in self._insertions[line] if start <= insertion.start <= end]
        self._insertions[line] = [insertion for insertion in self._insertions[line] if insertion not in here]
        for first, last, inline in sorted(here, key=lambda insertion: insertion[:2]):
            content += (text[start:first], inline)
            start = max(start, last)
        return [part for part in (*content, text[start:end]) if part != ""]

    def _joined(self, lines: Iterable[int], *, keep_breaks: bool = False) -> Content:
        content: Content = []
        for line in lines:
            join(content, self._content(line), self._vocabulary, LineBreak() if keep_breaks else " ")
        return content

    def _rows(self, body: list[int]) -> dict[int, Row]:
        """Returns the rows of the body, each under the index of its first line."""
        entry_of = entries.entry_of_lines(self._page, body)
        may_be_verse = self._page.section not in _WITHOUT_VERSE and not entry_of
        return {
            setting.lines[0]: Row(self._joined(setting.lines), setting, entry_of.get(setting.lines[0]))
            for setting in settings({i: self._lines[i] for i in body}, may_be_verse=may_be_verse)
        }

    def _title_at(self, division: Division, body: list[int]) -> tuple[int, list[int]] | None:
        """Returns the lines of the body that print a chapter's title at its start, under the index of the first."""
        start, title = division.start.line, " ".join(fold(division.title).split())
        later = min(
            (other.start.line for other in self._divisions if other.start.line > start), default=len(self._lines)
        )
        lines: list[int] = []
        best: tuple[float, list[int]] = (_TITLE_LIKENESS, [])
        for line in range(start, min(later, start + _MOST_TITLE_LINES)):
            if line not in body:
                break
            lines = [*lines, line]
            printed = " ".join(word for i in lines for word in fold(self._lines[i].text).split())
            best = max(best, (fuzz.ratio(printed, title), lines))
        return (start, best[1]) if title and best[1] else None

    def _item(self, finding: Finding) -> Item:
        lines = self._own_lines(finding)
        if finding.type in NOTE_ROLES:
            return self._note(finding)
        if finding.type in FURNITURE_ROLES:
            return Furniture(finding, " ".join(self._texts(finding)))
        captions = [Caption(self._text_of(caption), caption) for caption in self._captions.get(finding.key, ())]
        if finding is self._plate and self._legend:
            captions.append(Caption(self._joined(self._legend)))
        if finding.type in FIGURE_ROLES:
            return Figure(finding, captions, self._joined(lines), self._is_initial(finding))
        if finding.type == Role.TABLE:
            return Table(finding, captions, self._cells(finding))
        if finding.type == Role.HEADING:
            return Heading(self._text_of(finding, keep_breaks=True), finding)
        if captions:  # a type that an extension has added
            return Figure(finding, captions, self._text_of(finding))
        return Caption(self._text_of(finding), finding)

    def _texts(self, finding: Finding) -> list[str]:
        """Returns the rows of a finding's text. Handwriting, and what an editor has typed, may have no lines."""
        if finding.lines:
            return [self._lines[i].text for i in self._own_lines(finding)]
        return [" ".join(words) for row in finding.text.split("\n") if (words := row.split())]

    def _text_of(self, finding: Finding, *, keep_breaks: bool = False) -> Content:
        if finding.lines:
            return self._joined(self._own_lines(finding), keep_breaks=keep_breaks)
        return [text] if (text := " ".join(self._texts(finding))) else []

    def _note(self, finding: Finding, *, is_anchored: bool = False) -> Note:
        texts = self._texts(finding)
        if texts and finding.mark:
            texts[0] = notes.without_mark(texts[0], finding.mark)
        # Verse that a footnote quotes keeps its lines.
        lines = {i: self._lines[line] for i, line in enumerate(self._own_lines(finding))}
        is_long = finding.type == Role.FOOTNOTE and len(lines) > 2
        verse = {setting.lines[0] for setting in settings(lines) if setting.is_verse} if is_long else set()
        content: Content = []
        for i, text in enumerate(texts):
            join(content, [text] if text else [], self._vocabulary, LineBreak() if {i, i - 1} & verse else " ")
        return Note([finding], content, finding.mark, is_anchored)

    def _cells(self, table: Finding) -> list[list[Cell]]:
        if not table.lines:
            return [[Cell([text])] for text in self._texts(table)]
        rows = grid(self._page, self._own_lines(table))
        return [[Cell(self._cell_content(cell.words), cell.columns) for cell in row] for row in rows]

    def _cell_content(self, pieces: Iterable[Words]) -> Content:
        content: Content = []
        for line, start, end in pieces:
            words = list(re.finditer(r"\S+", self._lines[line].text))
            first = words[start].start() if start else 0
            content += [" "] * bool(content) + self._content(line, first, words[end - 1].end())
        return content


def _place_of(division: Division, items: Sequence[tuple[int, Item]]) -> int:
    """A division that no text precedes takes the top of its page, with the running head and any headpiece."""
    texts = (line for line, item in items if isinstance(item, Row | Heading | Table))
    return TOP if division.start.line <= min(texts, default=division.start.line) else division.start.line
