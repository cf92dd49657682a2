"""Writes a document's blocks as the front, body and back of a TEI text."""

from collections.abc import Callable, Iterable, Iterator
from typing import assert_never
from urllib.parse import quote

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
    Matter,
    Note,
    PageBreak,
    Paragraph,
    Stanza,
    Table,
)
from corpus.exports.document.notes import find_words, with_citations
from corpus.exports.tei.markup import EDITOR, MACHINE, READER, Child, Element, element, serialise, start_tag
from corpus.models import Finding, Page
from corpus.models.display_names import format_confidence
from detection.records import Box, Legibility, Role, Section

ImageUrl = Callable[[Page, Box | None], str | None]

# The values that the TEI Guidelines suggest, where they suggest one.
_DIVISION_TYPES = {
    Section.TITLE: "titlePage",
    Section.AD_CARD: "advertisement",
    Section.PUBINFO: "imprint",
    Section.TOC: "contents",
    Section.TEXT: "section",
    Section.NONE: "cover",
}
_FURNITURE_TYPES: dict[str, str] = {Role.PAGE_NUMBER: "pageNum", Role.SIGNATURE: "sig", Role.CATCHWORD: "catch"}
_BOTH = f"#{MACHINE} #{EDITOR}"


class TextWriter:
    """Writes one document. It opens and closes divisions and lists itself, so that no more than a block is held."""

    def __init__(self, image_url: ImageUrl) -> None:
        self._image_url = image_url
        self._open: list[str] = []  # the names of the elements that are open, from the front, body or back inwards
        self._is_at_top = False  # of a division, which is the only place for a head
        self._missing_title = ""

    def write(self, blocks: Iterable[Block]) -> Iterator[str]:
        for block in blocks:
            if self._open[-1:] == ["list"] and not isinstance(block, Entry):
                yield from self._close_to(len(self._open) - 1)
            if isinstance(block, Heading) and self._is_at_top:
                self._missing_title = ""
            elif isinstance(block, Division | Paragraph | Stanza | Entry | Table):
                yield from self._leave_top()
            if isinstance(block, Division):
                yield from self._start(block)
                continue
            if isinstance(block, Entry) and self._open[-1] != "list":
                self._open.append("list")
                yield start_tag("list")
            yield from (serialise(made) for made in self._block(block) if isinstance(made, Element))
        yield from self._leave_top()
        yield from self._close_to(0) if self._open else ["<body><div/></body>\n"]

    def _leave_top(self) -> Iterator[str]:
        """Gives a chapter whose heading was not found on the page the title that the contents give it."""
        if self._missing_title:
            yield serialise(element("head", element("supplied", self._missing_title, resp=f"#{MACHINE}")))
        self._is_at_top, self._missing_title = False, ""

    def _close_to(self, depth: int) -> Iterator[str]:
        while len(self._open) > depth:
            yield f"</{self._open.pop()}>\n"

    def _start(self, division: Division) -> Iterator[str]:
        yield from self._close_to(division.depth if self._open[:1] == [division.matter] else 0)
        if not self._open:
            self._open.append(division.matter)
            yield start_tag(division.matter)
        kind = _DIVISION_TYPES.get(division.section, division.section.value)
        is_chapter = division.chapter and (division.section == Section.TEXT or division.depth > 1)
        is_checked = division.is_checked and not is_chapter and division.matter != Matter.BODY
        self._open.append("div")
        self._is_at_top, self._missing_title = True, division.title
        yield start_tag(
            "div",
            id=division.chapter and f"chapter-{division.chapter}",
            type="chapter" if is_chapter else kind,
            n=division.title,
            resp=_BOTH if is_checked else f"#{MACHINE}",
        )

    def _block(self, block: Block) -> list[Child]:
        match block:
            case Heading(content, finding):
                checking = _checking(finding) if finding else {}
                if self._is_at_top:
                    return [element("head", *self._content(content), **checking)]
                return [element("label", *self._content(content), type="heading", **checking)]
            case Paragraph(content, is_centred=is_centred):
                return [element("p", *self._content(content), rend="center" if is_centred else None)]
            case Stanza(lines):
                verses = (
                    element("l", *self._content(line.content), rend="indent" if line.is_indented else None)
                    for line in lines
                )
                return [element("lg", "\n", *(part for verse in verses for part in (verse, "\n")))]
            case Entry(content, page):
                children = self._content(content)
                return [element("item", *([element("ref", *children, target=f"#scan-{page}")] if page else children))]
            case Note() if block.finding.type == Role.HANDWRITTEN:  # an addition cannot stand between paragraphs
                return [element("note", self._addition(block), type="marginalia")]
            case Division():
                return []
            case _:
                return self._inline(block)

    def _content(self, content: Content) -> list[Child]:
        return [child for part in content for child in self._inline(part)]

    def _inline(self, part: Inline) -> list[Child]:
        """Returns the part's elements. A space follows any that could otherwise run its words into the next."""
        match part:
            case str():
                return [part]
            case LineBreak():
                return [" ", element("lb")]
            case Link(text, page):
                return [element("ref", text, target=f"#scan-{page}")]
            case CitedWords():
                return [_bibl(part)]
            case PageBreak(page):
                return self._page_break(page)
            case Furniture(finding, text):
                kind = _FURNITURE_TYPES.get(finding.type, finding.type)
                return [" ", element("fw", text, type=kind, place=_edge_of(finding), **_checking(finding)), " "]
            case Note() if part.finding.type == Role.HANDWRITTEN:
                return [" ", self._addition(part), " "]
            case Note():
                return [self._note(part), None if part.is_anchored and part.finding.type == Role.FOOTNOTE else " "]
            case Caption():
                return [element("figure", self._caption(part)), " "]
            case Figure():
                return [self._figure(part), " "]
            case Table():
                return [self._table(part), " "]
            case _:
                assert_never(part)

    def _facsimile(self, page: Page, box: Box | None) -> str | None:
        url = self._image_url(page, box)
        return url and quote(url, safe="%/:?#&=,;@!$'()*+~")

    def _crop(self, finding: Finding) -> str | None:
        return finding.box and self._facsimile(finding.page, finding.box)

    def _page_break(self, page: Page) -> list[Child]:
        resp = _BOTH if page.checked_at else None
        made = element(
            "pb", id=f"scan-{page.number}", n=page.printed_number, facs=self._facsimile(page, None), resp=resp
        )
        return [made, element("gap", reason="unread", unit="page", quantity=1) if page.record is None else None]

    def _note(self, note: Note) -> Element:
        finding = note.finding
        is_footnote = finding.type == Role.FOOTNOTE
        return element(
            "note",
            *self._content(with_citations(note)),
            id=_id_of(finding),
            place="bottom" if is_footnote else "margin",
            type=None if finding.type in (Role.FOOTNOTE, Role.SIDE_NOTE) else finding.type,
            n=note.mark,
            anchored="false" if not (is_footnote and note.is_anchored) else None,
            **_checking(*note.findings),
        )

    def _addition(self, note: Note) -> Element:
        finding, children = note.finding, self._content(note.content)
        if not children:
            children = [element("gap", reason="illegible")]
        elif finding.legibility == Legibility.ILLEGIBLE:
            children = [element("unclear", *children, reason="illegible")]
        confidence = finding.reading_confidence
        return element(
            "add",
            *children,
            id=_id_of(finding),
            place="margin",
            hand=f"#{READER}",
            facs=self._crop(finding),
            resp=_checking(finding)["resp"],
            cert="high"
            if finding.text_is_checked
            else "unknown"
            if confidence is None
            else format_confidence(confidence),
        )

    def _caption(self, caption: Caption) -> Element:
        checking = _checking(caption.finding) if caption.finding else {}
        return element("head", *self._content(caption.content), **checking)

    def _figure(self, figure: Figure) -> Element:
        finding, url = figure.finding, self._crop(figure.finding)
        return element(
            "figure",
            element("graphic", url=url) if url else None,
            *(child for caption in figure.captions for child in (self._caption(caption), " ")),
            element("p", *self._content(figure.content)) if figure.content else None,
            element("figDesc", finding.text) if finding.text and not (finding.lines or figure.content) else None,
            id=_id_of(finding),
            type=finding.type,
            subtype="initial" if figure.is_initial else None,
            **_checking(finding),
        )

    def _table(self, table: Table) -> Element:
        rows = [
            [
                element("cell", *self._content(cell.content), cols=cell.columns if cell.columns > 1 else None)
                for cell in row
            ]
            for row in table.rows
        ] or [[element("cell", element("gap", reason="unread"))]]
        return element(
            "table",
            *(self._caption(caption) for caption in table.captions),
            "\n",
            *(part for row in rows for part in (element("row", *(c for cell in row for c in (cell, " "))), "\n")),
            id=_id_of(table.finding),
            facs=self._crop(table.finding),
            **_checking(table.finding),
        )


def _id_of(finding: Finding) -> str:
    return f"scan-{finding.page.number}-{finding.key}"


def _checking(*findings: Finding) -> dict[str, str]:
    """Returns the attributes that say who is responsible for a part, which is only as checked as all its findings."""
    if all(finding.text_is_checked for finding in findings):
        return {"resp": f"#{EDITOR}"}
    if all(finding.checked_at for finding in findings):
        return {"resp": _BOTH}
    return {"resp": f"#{MACHINE}", "cert": format_confidence(min(f.confidence for f in findings if not f.checked_at))}


def _edge_of(finding: Finding) -> str:
    page = finding.page
    if finding.box and page.size:
        is_at_top = 2 * page.upright.box(finding.box).y < page.upright.size[1]
    else:
        is_at_top = 2 * min(finding.lines, default=0) < len(page.content.lines)
    return "top" if is_at_top else "bottom"


def _bibl(cited: CitedWords) -> Element:
    """Marks the parts of a citation in its words. An author or a work that "ibid." stands for is an empty element."""
    text, first = cited.text, cited.citations[0]
    if first.osis:
        others = (element("ptr", cRef=other.osis) for other in cited.citations[1:] if other.osis)
        return element("bibl", element("ref", text, cRef=first.osis), *others, type="scripture")
    parts = [*(("author", one.author) for one in cited.citations), ("title", first.work), ("citedRange", first.locus)]
    spans: list[tuple[int, int, str]] = []
    implied = []
    for name, words in ((name, words) for name, words in parts if words):
        span = find_words(text, words)
        if span and all(span[1] <= start or end <= span[0] for start, end, _ in spans):
            spans.append((*span, name))
        else:
            implied.append(element(name, n=words))
    children: list[Child] = []
    done = 0
    for start, end, name in sorted(spans):
        children += (text[done:start], element(name, text[start:end]))
        done = end
    return element("bibl", *children, text[done:], *implied)
