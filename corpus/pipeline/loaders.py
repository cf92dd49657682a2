"""The loader of a stored book's pages."""

from datetime import datetime
from functools import lru_cache

from corpus.image_cache import BookImages
from corpus.ingest.loading import PageLoader
from corpus.ingest.web.fetcher import Fetcher
from corpus.models import Book
from corpus.pipeline import attention
from corpus.pipeline.files import BookFiles
from corpus.pipeline.pacing import SharedPacer


def loader_for(book: Book) -> PageLoader:
    return _loader(book.pk, book.changed_at)


@lru_cache(maxsize=6)
def _loader(book_id: int, as_of: datetime) -> PageLoader:
    book = Book.objects.get(pk=book_id)
    fetcher = Fetcher(SharedPacer(), book.allowed_hosts, attention.waiting)
    return PageLoader(fetcher, BookFiles(book_id), book.page_count, book.languages, book.earliest, BookImages(book_id))
