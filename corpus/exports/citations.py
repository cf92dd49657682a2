"""A book, a page or a note, as a reference: in words, and for reference managers."""

import re
from dataclasses import dataclass
from urllib.parse import urlencode

from corpus.models import Book, Finding, Page
from corpus.regions import NOTE_ROLES, ROLE_NAMES

_TEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
# BibTeX counts braces even behind a backslash.
_TEX |= {"{": r"\textbraceleft{}", "}": r"\textbraceright{}"} | {sign: "\\" + sign for sign in "&%$#_"}


@dataclass(frozen=True)
class Citation:
    """A reference to a book, to a page of it, or to a note on that page."""

    base: str
    book: Book
    page: Page | None = None
    note: Finding | None = None

    @property
    def url(self) -> str:
        cited = self.note or self.page
        return self.base + (cited.permalink if cited else self.book.get_absolute_url())

    @property
    def query(self) -> str:
        """The query string that narrows the download of a book's citation to this page or note."""
        place = {"page": self.page and self.page.number, "note": self.note and self.note.key}
        return f"?{urlencode({name: value for name, value in place.items() if value})}" if self.page else ""

    @property
    def date(self) -> str:
        """The date, in square brackets if it is only inferred, as cataloguers write one."""
        return f"[{self.book.year}]" if "year" in self.book.inferred_fields else self.book.display_date

    @property
    def imprint(self) -> str:
        issuer = ": ".join(filter(None, (self.book.place, self.book.publisher)))
        return ", ".join(filter(None, (issuer, self.date)))

    @property
    def locator(self) -> str:
        return ", ".join(filter(None, (self.page.citation if self.page else "", self._note)))

    @property
    def noun(self) -> str:
        """What to call the cited finding."""
        return ROLE_NAMES[self.note.type].lower() if self.note and self.note.type not in NOTE_ROLES else "note"

    @property
    def _note(self) -> str:
        return f"{ROLE_NAMES[self.note.type].lower()} {self.note.mark}".strip() if self.note else ""

    def _fields(self, *names: str) -> list[tuple[str, str]]:
        """Returns the values under a format's names for author, title, year, place, publisher, note and URL.

        The cited page goes into the note, because Zotero takes a book's `SP` (RIS) or `pages` (BibTeX) for its length.
        """
        book = self.book
        values = (book.title, str(book.year or ""), book.place, book.publisher, self.locator, self.url)
        pairs = [*((names[0], author) for author in book.authors), *zip(names[1:], values, strict=True)]
        return [(name, " ".join(value.split())) for name, value in pairs if name and value]

    def ris(self) -> str:
        fields = [("TY", "BOOK"), *self._fields("AU", "TI", "PY", "CY", "PB", "N1", "UR"), ("ER", "")]
        return "".join(f"{tag}  - {value}\r\n" for tag, value in fields)

    def bibtex(self) -> str:
        entry: dict[str, str] = {}
        for name, value in self._fields("author", "title", "year", "address", "publisher", "note", "url"):
            text = value if name == "url" else re.sub(r"[\\~^{}&%$#_]", lambda sign: _TEX[sign[0]], value)
            # Braces keep a title's capitals, and keep whole a name that BibTeX would split.
            if name == "title" or (name == "author" and (text.count(",") > 1 or " and " in text)):
                text = f"{{{text}}}"
            entry[name] = f"{entry[name]} and {text}" if name in entry else text
        key = "-".join(
            map(str, filter(None, ("peritext", self.book.pk, self.page and self.page.pk, self.note and self.note.key)))
        )
        return f"@book{{{key},\n" + "".join(f"  {name} = {{{text}}},\n" for name, text in entry.items()) + "}\n"

    def coins(self) -> str:
        """Returns the OpenURL (COinS) that Zotero looks for in a page."""
        fields = self._fields("rft.au", "rft.btitle", "rft.date", "rft.place", "rft.pub", "", "rft_id")
        kind = {"ctx_ver": "Z39.88-2004", "rft_val_fmt": "info:ofi/fmt:kev:mtx:book", "rft.genre": "book"}
        return urlencode([*kind.items(), *fields])

    def meta_tags(self) -> list[tuple[str, str]]:
        names = ("citation_author", "citation_title", "citation_date", "", "citation_publisher")
        return [("DC.type", "book"), *self._fields(*names, "", "citation_public_url")]
