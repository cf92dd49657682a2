"""The two search engines, behind one small interface."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Literal, Protocol

from django.conf import settings

from corpus.search.documents import Document, page_key
from corpus.search.plan import Clause

Order = Literal["relevance", "key", "oldest", "newest"]


@dataclass(frozen=True)
class Filter:
    """None admits any value; an empty collection admits none."""

    books: Collection[int] | None = None
    traits: Collection[int] | None = None
    min_footnote_permille: int = 0
    min_key: int = 0

    def after_book(self, book_id: int) -> "Filter":
        return replace(self, min_key=page_key(book_id + 1, 0))


class Engine(Protocol):
    """Every method raises EngineDownError when the engine cannot be used."""

    @property
    def name(self) -> str:
        """Tells this index from any other, and from one of another schema."""

    def find(self, clause: Clause, where: Filter, order: Order, offset: int, limit: int) -> list[int]:
        """The keys of matching pages."""

    def count(self, clause: Clause, where: Filter, fields: Sequence[str]) -> list[dict[int, int]]:
        """For each field, how many matching pages have each of its values."""

    def replace_book(self, book_id: int, documents: Sequence[Document]) -> None:
        """Searchable on return. With no documents, removes the book."""

    def replace_pages(self, documents: Sequence[Document]) -> None:
        """Of a book that it holds. Searchable on return."""

    def rebuild(self, documents: Iterable[Document]) -> None:
        """Builds a new index beside the one in use, then switches to it at once."""


def current() -> Engine:
    return _engine(settings.OPENSEARCH_URL, settings.OPENSEARCH_CA, settings.HOME)


@cache
def _engine(url: str, ca: str, home: Path) -> Engine:
    if url:
        from corpus.search.engines.opensearch import OpenSearchEngine

        return OpenSearchEngine(url, ca)
    from corpus.search.engines.embedded import EmbeddedEngine

    return EmbeddedEngine(home / "index")
