"""Writes a document's blocks as HTML for the reading view.

Notes are spans inside the paragraphs, which the style sheet moves into the margin. A footnote is also a popover, which
its mark opens without any script.
"""

from collections.abc import Iterable, Iterator
from typing import assert_never

from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.html import escape, format_html
from django.utils.safestring import SafeString, mark_safe

from corpus.exports.document.elements import (
    Block,
    Caption,
    CitedWords,
    Content,
    Division,
    Entry,
    Figure,
    Furniture,
    Heading,
    Inline,
    LineBreak,
    Link,
    Note,
    PageBreak,
    Paragraph,
    Stanza,
    Table,
)
from corpus.exports.document.notes import with_citations
from corpus.models import Book
from corpus.models.display_names import LEGIBILITY_NAMES
from corpus.views.blocks import picture_of
from corpus.views.search_links import shown_citation
from detection.footnotes.text_marks import normalise_mark
from detection.records import Role

_LONG_NOTE = 400  # characters; of a longer note, the margin shows only the start
_TIED_LETTERS = 15
_UNMARKED = "°"  # opens a footnote whose own mark was not read


def _joined(pieces: Iterable[str]) -> SafeString:
    return mark_safe("".join(piece if isinstance(piece, SafeString) else escape(piece) for piece in pieces))


class FlowingText:
    def __init__(self, book: Book) -> None:
        self._book = book
        self._deferred: list[Figure | Table | Caption] = []  # HTML allows none in a paragraph, so they follow it
        self._is_at_top = True  # of a division

    def render(self, blocks: Iterable[Block]) -> SafeString:
        return _joined(self._pieces(blocks))

    def _pieces(self, blocks: Iterable[Block]) -> Iterator[str]:
        for block in blocks:
            yield self._block(block)
            while self._deferred:
                yield self._display(self._deferred.pop(0))
            yield "\n"
            if isinstance(block, Division | Paragraph | Stanza | Entry):
                self._is_at_top = isinstance(block, Division)

    def _block(self, block: Block) -> str:
        match block:
            case Division():
                return ""
            case Heading(content):
                return format_html("<h{0}>{1}</h{0}>", 2 if self._is_at_top else 3, self._content(content))
            case Paragraph(content, is_indented, is_centred):
                kind = "centred" if is_centred else "" if is_indented else "resumed"
                return format_html('<p class="{}">{}</p>', kind, self._content(content))
            case Stanza(lines):
                kinds = ("verse indented" if line.is_indented else "verse" for line in lines)
                verses = (
                    format_html('<span class="{}">{}</span>\n', kind, self._content(line.content))
                    for kind, line in zip(kinds, lines, strict=True)
                )
                return format_html('<p class="stanza">{}</p>', _joined(verses))
            case Entry(content, page):
                link = page and format_html(' <a href="{}" aria-label="Read from there">→</a>', self._reading_url(page))
                return format_html('<p class="entry">{}{}</p>', self._content(content), link or "")
            case _:
                html = self._inline(block)
                return html and format_html('<div class="between">{}</div>', html)

    def _content(self, content: Content) -> SafeString:
        pieces: list[str] = []
        for part in content:
            if isinstance(part, Note) and part.finding.type == Role.FOOTNOTE:
                # The mark is set with the end of the word before it, so that it never begins a line.
                before = pieces.pop() if pieces and not isinstance(pieces[-1], SafeString) else ""
                cut = max(before.rfind(" ") + 1, len(before) - _TIED_LETTERS)
                pieces += (before[:cut], self._footnote(part, before[cut:]))
            else:
                pieces.append(self._inline(part))
        return _joined(pieces)

    def _inline(self, part: Inline) -> str:
        match part:
            case str():
                return part
            case LineBreak():
                return mark_safe(" <br>")
            case Link(text, page):
                return format_html('<a href="{}">{}</a>', self._reading_url(page), text)
            case CitedWords(text, citations):
                url = text and shown_citation(citations[0]).url
                return format_html('<a class="cited" href="{}">{}</a>', url, text) if url else text
            case PageBreak(page):
                return format_html(
                    ' <a class="page-break" id="scan-{}" href="{}" title="See the scan" lang="en">{}</a> {}',
                    page.number,
                    page.get_absolute_url(),
                    page.citation,
                    ""
                    if page.record
                    else mark_safe('<span class="unread" lang="en">This page has not been read.</span>'),
                )
            case Furniture():
                return ""
            case Note():
                return self._footnote(part) if part.finding.type == Role.FOOTNOTE else self._marginal_note(part)
            case Figure() | Table() | Caption():
                self._deferred.append(part)
                return ""
            case _:
                assert_never(part)

    def _reading_url(self, page: int) -> str:
        return f"{reverse('read', args=[self._book.pk])}?page={page}#scan-{page}"

    def _footnote(self, note: Note, word: str = "") -> str:
        first, content = note.finding, with_citations(note)
        length = sum(
            len(part if isinstance(part, str) else part.text) for part in content if isinstance(part, str | CitedWords)
        )
        context = {
            "id": f"note-{first.page.number}-{first.key}",
            "mark": normalise_mark(note.mark) or _UNMARKED,
            "note": note,
            "word": word,
            "text": self._content(content),
            "is_long": length > _LONG_NOTE,
            "rest_is_on": note.findings[-1].runs_on and note.findings[-1].page.number + 1,
            "book": self._book,
        }
        return mark_safe(render_to_string("reading/footnote.html", context).strip())

    def _marginal_note(self, note: Note) -> str:
        finding = note.finding
        context = {
            "finding": finding,
            "text": self._content(with_citations(note)),
            "grade": finding.legibility and LEGIBILITY_NAMES[finding.legibility],
        }
        return mark_safe(render_to_string("reading/marginal_note.html", context).strip())

    def _display(self, part: Figure | Table | Caption) -> str:
        if isinstance(part, Caption):
            return format_html('<p class="legend">{}</p>', self._content(part.content))
        finding = part.finding
        words = " ".join(piece for caption in part.captions for piece in caption.content if isinstance(piece, str))
        context: dict[str, object] = {
            "finding": finding,
            "picture": picture_of(finding.page, finding, words),
            "captions": [self._content(caption.content) for caption in part.captions],
        }
        if isinstance(part, Table):
            context["rows"] = [[(self._content(cell.content), cell.columns) for cell in row] for row in part.rows]
        else:
            context |= {"text": self._content(part.content), "is_initial": part.is_initial}
        return render_to_string("reading/figure.html", context)
