"""Marks books as owed to the book stage."""

from django.db.models import Exists, F, OuterRef, QuerySet
from django.utils import timezone

from corpus.models.books import Book
from corpus.models.jobs import LEASE_RESET
from corpus.models.pages import Page


def requeue(books: QuerySet[Book]) -> None:
    """Sends books through the book stage again, once their pending pages are read."""
    books.update(
        status=Book.Status.PROCESSING,
        is_dispatched=~Exists(Page.objects.filter(book=OuterRef("pk"), state=Page.State.PENDING)),
        revision=F("revision") + 1,
        changed_at=timezone.now(),
        error="",
        **LEASE_RESET,
    )
