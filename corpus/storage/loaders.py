"""The loader of a stored book's pages."""

from datetime import datetime
from functools import lru_cache

from corpus.concurrency import compute_lock
from corpus.concurrency.host_pacing import SharedPacer
from corpus.ingest.loading import PageLoader
from corpus.ingest.web.fetcher import Fetcher
from corpus.models import Book
from corpus.storage.book_files import BookFiles
from corpus.storage.image_cache import BookImages


def loader_for(book: Book) -> PageLoader:
    return _loader(book.pk, book.changed_at)


@lru_cache(maxsize=6)
def _loader(book_id: int, as_of: datetime) -> PageLoader:
    book = Book.objects.get(pk=book_id)
    fetcher = Fetcher(SharedPacer(), book.allowed_hosts, compute_lock.waiting)
    return PageLoader(fetcher, BookFiles(book_id), book.page_count, book.languages, book.earliest, BookImages(book_id))
