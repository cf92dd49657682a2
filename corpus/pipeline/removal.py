"""Removes a book with everything that was made from it."""

from contextlib import suppress

from corpus.models import Book
from corpus.search import EngineDownError, indexing
from corpus.storage.book_files import BookFiles


def remove_book(book: Book) -> None:
    book_id = book.pk
    book.delete()
    BookFiles(book_id).keep_only(())
    # Search ignores pages whose book is gone, and the workers clear them once the engine is back.
    with suppress(EngineDownError):
        indexing.remove_book(book_id)
