"""Whom or what a citation points to, under the names by which citations are counted."""

from dataclasses import dataclass
from functools import cached_property

from detection.records import Citation
from detection.references.citations.authors import author_name
from detection.references.citations.bible import BOOK_NAMES, book_of

_MOST_VERSES = 176  # of the longest chapter, Psalm 119


@dataclass(frozen=True)
class Cited:
    """The author or the passage of the Bible that a citation names."""

    citation: Citation

    @property
    def name(self) -> str | None:
        """The Bible reference or the author, as readers are shown them."""
        if self.bible_book:
            return self.bible_reference
        return self.author and self.author_with_printed_form

    @cached_property
    def author(self) -> str | None:
        """The name under which the author's printed forms are grouped."""
        return (self.citation.author and author_name(self.citation.author)) or None

    @property
    def author_with_printed_form(self) -> str:
        printed = self.citation.author
        return f"{self.author}" if printed == self.author else f"{self.author}, printed “{printed}”"

    @property
    def bible_book(self) -> str | None:
        """The OSIS id of the book."""
        book = self.citation.osis and book_of(self.citation.osis)
        return book if book in BOOK_NAMES else None

    @property
    def _ends(self) -> list[list[str]]:
        """The chapter and verse, as far as they are given, of the reference or of each end of its range."""
        return [end.split(".")[1:] for end in (self.citation.osis or "").split("-")]

    @property
    def bible_places(self) -> list[list[str]]:
        """The chapter and verse of each place that is cited. Of a range over several chapters, only the ends."""
        first, last = self._ends[0], self._ends[-1]
        if first and len(first) == len(last) and first[:-1] == last[:-1] and (first[-1] + last[-1]).isdecimal():
            numbers = range(int(first[-1]), int(last[-1]) + 1)[:_MOST_VERSES]
            return [[*first[:-1], str(number)] for number in numbers] or self._ends
        return self._ends

    @property
    def bible_reference(self) -> str:
        """The reference as it is written today, as in 1 Corinthians 15:22."""
        places = "–".join(":".join(end) for end in self._ends)
        return f"{BOOK_NAMES[self.bible_book or '']} {places}".strip()
