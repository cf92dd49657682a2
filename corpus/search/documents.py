"""A page as the engines hold it: its folded passages, and a few integers to filter, count and sort by.

All else that can be filtered belongs to the book, and is looked up in the catalogue from counts by book.
"""

from typing import NamedTuple

from corpus.models import Book
from corpus.search.folding import GAP, fold
from corpus.search.passages import PageText, Part, book_passages, page_texts
from detection.records import Role, Section

# Raise this with any change to folding, passages or fields: every index is then rebuilt from the database.
SCHEMA_VERSION = 1

Document = dict[str, int | str]
NUMBER_FIELDS = ("key", "book", "traits", "footnote_permille", "oldest", "newest")

_PAGE_BITS, _KEY_BITS = 15, 46
MOST_PAGES = (1 << _PAGE_BITS) - 1
_LAST_YEAR = 4095
_PAGES_AT_ONCE = 300
_READ = ("book", "number", "record", "section", "footnote_probability", "checked_at")
_SECTIONS = tuple(Section)


class Traits(NamedTuple):
    """What the page-level facets count. As one integer, all of them take one aggregation."""

    section: str
    footnotes: bool
    side_notes: bool
    marginalia: bool
    checked: bool

    @property
    def code(self) -> int:
        return _SECTIONS.index(Section(self.section)) << 4 | sum(bool(f) << i for i, f in enumerate(self[1:]))


ALL_TRAITS = {
    traits.code: traits
    for section in _SECTIONS
    for traits in (Traits(section.value, bool(n & 1), bool(n & 2), bool(n & 4), bool(n & 8)) for n in range(16))
}


def page_key(book_id: int, number: int) -> int:
    return book_id << _PAGE_BITS | number


def split_key(key: int) -> tuple[int, int]:
    return key >> _PAGE_BITS, key & MOST_PAGES


def _traits(text: PageText) -> Traits:
    types = {finding.type for finding in text.findings}
    found = (Role.FOOTNOTE in types, Role.SIDE_NOTE in types, Role.HANDWRITTEN in types)
    return Traits(text.page.section, *found, text.page.checked_at is not None)


def documents(book: Book, numbers: range | None = None) -> list[Document]:
    """Of the whole book, or of some of its pages."""
    if numbers is None:
        starts = range(1, book.page_count + 1, _PAGES_AT_ONCE)
        return [own for start in starts for own in documents(book, range(start, start + _PAGES_AT_ONCE))]
    pages = book.pages.filter(number__range=(numbers.start - 1, numbers.stop))
    about = {Part.TITLE.value: fold(book.title), Part.AUTHOR.value: fold(f" {GAP} ".join(book.authors))}
    # In both orders by date, undated books come last and a book's pages stay in sequence.
    year = book.year or book.earliest
    oldest, newest = (year, _LAST_YEAR - year) if year else (_LAST_YEAR, _LAST_YEAR)
    return [
        {
            "key": (key := page_key(book.pk, text.page.number)),
            "book": book.pk,
            "traits": _traits(text).code,
            "footnote_permille": round(text.page.footnote_probability * 1000),
            "oldest": oldest << _KEY_BITS | key,
            "newest": newest << _KEY_BITS | key,
            **about,
            **{passage.part.value: passage.folded() for passage in passages},
        }
        for text, passages in book_passages(page_texts(pages.only(*_READ)))
        if text.page.number in numbers
    ]
