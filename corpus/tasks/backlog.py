"""What is waiting to be done, from the database alone."""

from django.db.models import Exists, OuterRef, QuerySet

from corpus.concurrency.leases import free
from corpus.models import Book, Import, ModelSet, Page, Run


def imports() -> QuerySet[Import]:
    return Import.objects.filter(state=Import.State.WAITING)


def pages() -> QuerySet[Page]:
    return Page.objects.filter(state=Page.State.PENDING)


def books_to_read() -> QuerySet[Book]:
    unread = Exists(pages().filter(free(), book=OuterRef("pk")))
    return Book.objects.filter(unread, status=Book.Status.PROCESSING)


def books_to_finish() -> QuerySet[Book]:
    unread = Exists(pages().filter(book=OuterRef("pk")))
    return Book.objects.filter(~unread, status=Book.Status.PROCESSING)


def books_to_index() -> QuerySet[Book]:
    return Book.objects.filter(status=Book.Status.INDEXING)


def runs_to_plan() -> QuerySet[Run]:
    return Run.objects.filter(state=Run.State.PLANNING)


def models_to_score() -> QuerySet[ModelSet]:
    return ModelSet.objects.filter(state=ModelSet.State.SCORING)


def has_work() -> bool:
    others = (books_to_index(), books_to_finish(), imports(), runs_to_plan(), models_to_score())
    return books_to_read().exists() or any(rows.filter(free()).exists() for rows in others)
