"""Keeps the index equal to the database."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from corpus.models import Book
from corpus.models.jobs import LEASE_RESET
from corpus.search import EngineDownError, engines
from corpus.search.documents import Document, documents
from corpus.search.engines import Filter
from corpus.search.plan import EVERY_PAGE


def index_book(book: Book) -> str:
    """Returns the name of the index."""
    engine = engines.current()
    engine.replace_book(book.pk, documents(book))
    return engine.name


def remove_book(book_id: int) -> None:
    """Removes a book's pages from the index. Raises EngineDownError."""
    engines.current().replace_book(book_id, [])


def probe() -> None:
    """Asks the engine a question that costs nothing. Raises EngineDownError if it cannot answer."""
    engines.current().find(EVERY_PAGE, Filter(books=[0]), "key", 0, 1)


def index_now(book_ids: Iterable[int]) -> None:
    """Brings the changed descriptions of these books into search, as soon as the open transaction commits.

    The books are queued first, so the workers make good what an outage or a killed process leaves undone.
    """
    ids = sorted(set(book_ids))
    batches = [ids[start : start + 500] for start in range(0, len(ids), 500)]
    for batch in batches:
        queue(Book.objects.filter(pk__in=batch))

    def index() -> None:
        with suppress(EngineDownError):
            for batch in batches:
                for book in Book.objects.filter(pk__in=batch, status=Book.Status.INDEXING):
                    name = index_book(book)
                    unchanged = Book.objects.filter(pk=book.pk, status=book.status, revision=book.revision)
                    if not unchanged.update(status=Book.Status.READY, indexed_in=name):
                        queue(Book.objects.filter(pk=book.pk))

    transaction.on_commit(index)


def holds(book: Book) -> bool:
    engine = engines.current()
    with suppress(EngineDownError):
        [held] = engine.count(EVERY_PAGE, Filter(books=[book.pk]), ["book"])
        return book.indexed_in == engine.name and held.get(book.pk) == book.page_count
    return False


def queue(books: QuerySet[Book]) -> None:
    """Has the workers index these books again. One that is being processed will be indexed anyway."""
    books.filter(status__in=[Book.Status.READY, Book.Status.INDEXING]).update(
        status=Book.Status.INDEXING,
        revision=F("revision") + 1,
        error="",
        **LEASE_RESET,
    )


def catch_up(before: Book, pages: Sequence[int]) -> None:
    """Indexes changed pages at once. `before` is their book as it was before that change queued it."""
    numbers = list(before.pages.filter(pk__in=pages).values_list("number", flat=True))
    with suppress(EngineDownError):
        if numbers:
            # Words run on over the ends of a page, so its neighbours may have changed with it.
            engines.current().replace_pages(documents(before, range(min(numbers) - 1, max(numbers) + 2)))
        if before.status == Book.Status.READY:
            only_ours = Book.objects.filter(pk=before.pk, status=Book.Status.INDEXING, revision=before.revision + 1)
            if not only_ours.update(status=Book.Status.READY):
                # Another change came between, and what we have just written may be older than that.
                queue(Book.objects.filter(pk=before.pk))


def differences() -> tuple[list[int], list[int]]:
    """The ready books that the index lacks or has wrongly, and the books that only the index has."""
    engine = engines.current()
    # Read first: a book that becomes ready while we count is then not expected yet.
    ready = list(Book.objects.filter(status=Book.Status.READY).values_list("pk", "page_count", "indexed_in"))
    [held] = engine.count(EVERY_PAGE, Filter(), ["book"])
    behind = [pk for pk, count, index in ready if held.get(pk) != count or index != engine.name]
    return behind, sorted(held.keys() - set(Book.objects.values_list("pk", flat=True)))


def reconcile() -> None:
    """Catches up after an outage, a lost index, a new schema or a move to the other engine."""
    behind, gone = differences()
    for start in range(0, len(behind), 500):
        queue(Book.objects.filter(pk__in=behind[start : start + 500]))
    for book_id in gone:
        engines.current().replace_book(book_id, [])


def mend(behind: Sequence[int]) -> None:
    """What `reconcile` leaves to the workers, done here and now."""
    for book in Book.objects.filter(pk__in=behind):
        Book.objects.filter(pk=book.pk, revision=book.revision).update(indexed_in=index_book(book))
    reconcile()


def rebuild(advance: Callable[[int], object]) -> None:
    """Search answers from the old index until the new one is whole."""
    engine = engines.current()
    built: dict[int, int] = {}

    def all_documents() -> Iterator[Document]:
        for pk in list(_published().values_list("pk", flat=True)):
            if book := Book.objects.filter(pk=pk).first():
                built[pk] = book.revision
                yield from documents(book)
                advance(book.page_count)

    engine.rebuild(all_documents())
    # Books that changed meanwhile went into the old index.
    for pk, revision in list(_published().values_list("pk", "revision")):
        if built.get(pk) != revision:
            index_book(Book.objects.get(pk=pk))
        unchanged = Book.objects.filter(pk=pk, revision=revision, status__in=[Book.Status.READY, Book.Status.INDEXING])
        unchanged.update(status=Book.Status.READY, error="", indexed_in=engine.name, changed_at=timezone.now())
    reconcile()


def _published() -> QuerySet[Book]:
    return Book.objects.exclude(status=Book.Status.FAILED)
