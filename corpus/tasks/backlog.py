"""Says what work is owed, from the database alone."""

from django.db.models import Exists, OuterRef, QuerySet

from corpus.models import Book, Import, ModelSet, Page, Run


def imports() -> QuerySet[Import]:
    return Import.objects.filter(state=Import.State.WAITING)


def pages() -> QuerySet[Page]:
    return Page.objects.filter(state=Page.State.PENDING)


def books_to_dispatch() -> QuerySet[Book]:
    """Returns the books that may have pages for which no task has been sent."""
    return Book.objects.filter(status=Book.Status.PROCESSING, is_dispatched=False)


def books_of_host(host: str) -> QuerySet[Book]:
    """Returns those of `books_to_dispatch` that a host serves, or with "" that we keep, the oldest first."""
    # With `host=host`, PostgreSQL would walk the index of `changed_at` past every book that is done.
    return books_to_dispatch().filter(host__range=(host, host)).order_by("host", "changed_at")


def dispatched_books() -> QuerySet[Book]:
    """Returns the books whose last pages are with the workers, or are read. They are few, however many others wait."""
    return Book.objects.filter(status=Book.Status.PROCESSING, is_dispatched=True)


def books_to_finish() -> QuerySet[Book]:
    return Book.objects.filter(~Exists(pages().filter(book=OuterRef("pk"))), status=Book.Status.PROCESSING)


def books_to_index() -> QuerySet[Book]:
    return Book.objects.filter(status=Book.Status.INDEXING)


def runs_to_plan() -> QuerySet[Run]:
    return Run.objects.filter(state=Run.State.PLANNING)


def models_to_score() -> QuerySet[ModelSet]:
    return ModelSet.objects.filter(state=ModelSet.State.SCORING)


def has_work() -> bool:
    books = Book.objects.filter(status__in=[Book.Status.PROCESSING, Book.Status.INDEXING])
    return any(rows.exists() for rows in (books, imports(), runs_to_plan(), models_to_score()))
