"""Gives each stored book a page loader, which lasts until the book changes."""

from datetime import datetime
from functools import lru_cache
from typing import cast

from corpus.concurrency.host_pacing import shared_fetcher
from corpus.ingest.loading import PageLoader
from corpus.models import Book
from corpus.storage.book_files import BookFiles
from corpus.storage.image_cache import BookImages
from detection.pipeline import Reread


def loader_for(book: Book) -> PageLoader:
    return _loader(book.pk, book.changed_at)


@lru_cache(maxsize=6)
def _loader(book_id: int, as_of: datetime) -> PageLoader:
    book = Book.objects.get(pk=book_id)
    fetcher = shared_fetcher(book.allowed_hosts)
    return PageLoader(
        fetcher,
        BookFiles(book_id),
        book.page_count,
        book.languages,
        book.earliest,
        BookImages(book_id),
        reread=cast(Reread, book.reread),
    )
