"""Records an edit or undoes it, and updates the pages, IIIF and search at once."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from corpus.corrections.citations import parse_again
from corpus.corrections.publishing import republish
from corpus.models import Book, Correction, Edit, Page
from corpus.models.queueing import requeue
from corpus.search import indexing
from detection.errors import PeritextError
from detection.records import Section


class StaleEditError(PeritextError):
    """What the editor saw has been changed since."""


@contextmanager
def editing(book_id: int) -> Iterator[list[int]]:
    """Locks a book, yields a list for the ids of the pages that are changed, and then publishes those."""
    changed: list[int] = []
    with transaction.atomic():
        before = Book.objects.select_for_update().defer("ranges", "metadata").get(pk=book_id)
        yield changed
        apparatus = _contents_and_index(changed)
        reparsed = parse_again(book_id) if republish(book_id, changed) else set()
        book = Book.objects.filter(pk=book_id)
        # The chapters and the index's links follow from which pages those are, and only the book stage finds them.
        if _contents_and_index(changed) != apparatus:
            requeue(book.exclude(status=Book.Status.FAILED))
        book.update(changed_at=timezone.now())
        # Should we be killed before the index has the change, the workers find the book waiting.
        indexing.queue(book)
    indexing.catch_up(before, [*changed, *reparsed])


def _contents_and_index(pages: Sequence[int]) -> set[tuple[int, str]]:
    return set(Page.objects.filter(pk__in=pages, section__in=(Section.TOC, Section.INDEX)).values_list("pk", "section"))


def record(book_id: int, editor: User | None, summary: str, corrections: Sequence[Correction], **when: object) -> Edit:
    edit = Edit.objects.create(book_id=book_id, made_by=editor, summary=summary, **when)
    for correction in corrections:
        correction.edit = edit
    Correction.objects.bulk_create(corrections, batch_size=500)
    return edit


def undo(edit: Edit, editor: User) -> None:
    """Undoes an edit, unless a later one builds on it."""
    with editing(edit.book_id) as changed:
        builds_on = Q(subject=OuterRef("subject")) | (Q(subject=Correction.WHOLE_PAGE) & ~Q(value=False))
        later = Correction.objects.filter(builds_on, page=OuterRef("page"), edit__gt=edit.pk, edit__undone_at=None)
        if not Edit.objects.filter(pk=edit.pk, undone_at=None).update(undone_by=editor, undone_at=timezone.now()):
            raise StaleEditError("That change has been undone already.")
        if edit.corrections.filter(Exists(later)).exists():
            raise StaleEditError("A later change builds on that one: undo the later one first.")
        changed += set(edit.corrections.values_list("page", flat=True))
