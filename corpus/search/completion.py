"""Autocompletion: finds the words of one book that begin with what a reader has typed."""

from collections import Counter
from functools import lru_cache

from corpus.models import Book, Page
from corpus.search.folding import fold
from corpus.search.parts import DEFAULT_SCOPE
from corpus.search.passages import OVERLEAF, book_passages, page_texts
from corpus.search.streams import GAP_TOKEN

_MAX_COMPLETIONS = 20


def completions(book: Book, typed: str) -> list[tuple[str, int]]:
    """Returns the commonest completions of the last word typed, in alphabetical order and each with its count."""
    *before, last = fold(typed).split() or [""]
    if not last:
        return []
    words = Counter(
        {word: count for word, count in _vocabulary(book.pk, book.changed_at).items() if word.startswith(last)}
    )
    return sorted((" ".join([*before, word]), count) for word, count in words.most_common(_MAX_COMPLETIONS))


@lru_cache(maxsize=8)
def _vocabulary(book_id: int, changed_at: object) -> Counter[str]:
    """Counts the tokens of a book, without the doubtful readings of handwriting. `changed_at` only keys the cache."""
    pages = page_texts(Page.objects.filter(book=book_id).only("record"))
    passages = (passage for _, on_page in book_passages(pages) for passage in on_page if passage.part in DEFAULT_SCOPE)
    tokens = (token for passage in passages for token in passage.stream(passage.part).tokens)
    return Counter(token for token in tokens if not token.startswith((OVERLEAF, GAP_TOKEN.text)))
