"""The names by which `cites:` finds a citation, and the words of its note that they light."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate

from corpus.models.cited import Cited
from corpus.search.folding import fold
from corpus.search.streams import Note, Stream, Token, tokens_of
from detection.references.citations.bible import BOOK_NAMES

_OTHER_BOOK_NAMES = {"Ps": ["Psalm"]}


def citation_stream(notes: Iterable[Note]) -> Stream:
    """Returns each cited author's name, as printed and as grouped, and each Bible reference."""
    return Stream([group for note in notes if note.finding.citations for group in _names_in(note)])


def _names_in(note: Note) -> Iterator[list[Token]]:
    letters, position = _Letters(note), 0
    whole = range(len(letters.text))
    for cited in map(Cited, note.finding.cited):
        # Two citations of one note may be printed alike, so each is looked for after the last.
        citation = cited.citation
        span = letters.find(citation.text, whole[position:]) or letters.find(citation.text, whole)
        position = span.stop if span else position
        if cited.author and citation.author:
            # After "ibid." the name stands in another note, and the whole citation is lit.
            printed = letters.find(citation.author, span or whole)
            gloss = "" if printed and cited.author == citation.author else f"cites {cited.author_with_printed_form}"
            for name in dict.fromkeys((cited.author, citation.author)):
                yield tokens_of(name, letters.words(printed or span or whole), gloss)
        if cited.bible_book:
            words = letters.words(span or whole)
            for reference in _spellings_of_reference(cited, cited.bible_book):
                yield tokens_of(reference, words, f"cites {cited.bible_reference}")


def _spellings_of_reference(cited: Cited, book: str) -> Iterator[str]:
    """Yields the reference to each of its verses, under the book's English name and its OSIS id.

    The number of a book is joined to its name, as `plan` joins it in a query, so that "John 3" misses 1 John 3.
    """
    number, _, title = BOOK_NAMES[book].partition(" ")
    is_numbered = number.isdigit()
    for name in dict.fromkeys(
        (number + title if is_numbered else BOOK_NAMES[book], book, *_OTHER_BOOK_NAMES.get(book, ()))
    ):
        yield from (" ".join((name, *place)) for place in cited.bible_places)
    if is_numbered and title not in BOOK_NAMES.values():
        yield title


class _Letters:
    """A note's folded letters and figures, in which a citation is found whatever became of spaces and hyphens."""

    def __init__(self, note: Note) -> None:
        by_word = [_letters_of(word) for word in note.words]
        self.text = "".join(by_word)
        self._ends, self._start = list(accumulate(map(len, by_word))), note.start

    def find(self, text: str, within: range) -> range:
        """Returns the first place of a text's letters, or an empty range."""
        wanted = _letters_of(text)
        at = self.text.find(wanted, within.start, within.stop)
        return range(at, at + len(wanted)) if at >= 0 else range(0)

    def words(self, span: range) -> tuple[int, ...]:
        """Returns the indexes, in the passage, of the words that hold these letters."""
        first, last = (bisect_right(self._ends, span[end]) for end in (0, -1)) if span else (0, 0)
        return tuple(range(self._start + first, self._start + last + 1))


def _letters_of(text: str) -> str:
    return "".join(fold(text).split())
