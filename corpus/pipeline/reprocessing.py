"""Runs, which read books again a few at a time. Readers see a book's old findings until all its new ones are made."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from operator import or_

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q, QuerySet, Sum
from django.utils import timezone

from corpus.models import Book, Page, Run, RunBook
from corpus.models.jobs import LEASE_RESET
from corpus.models.queueing import requeue
from corpus.pipeline import versions
from detection.errors import PeritextError
from detection.registry import STEPS

TEXT_STEP = "text"  # the step that begins again from the page's source
FETCH = "fetch"  # stands among the steps in `Page.redo` if the image must not come from the cache
_BOOKS_AT_ONCE = 16  # of one run, so that other work gets its turn and cancelling is quick
_AT_REST = (Book.Status.INDEXING, Book.Status.READY, Book.Status.FAILED)


@dataclass(frozen=True)
class Progress:
    """How far a run has come, in pages."""

    done: int
    total: int
    seconds_left: int | None


@transaction.atomic
def create_run(
    books: QuerySet[Book],
    pages: QuerySet[Page] | None = None,
    tasks: Collection[str] = (),
    *,
    only_outdated: bool = False,
    fetch_images: bool = False,
    reread: str = "",
    user: User | None = None,
) -> Run:
    """Starts a run of the steps in `tasks`, or of all, for these whole books and these single pages.

    `reread`, if given, becomes `Book.reread` of each book, and has the text taken again.
    """
    run = Run.objects.create(
        tasks=[step for step in STEPS if step in tasks or not tasks or (reread and step == TEXT_STEP)],
        only_outdated=only_outdated,
        fetch_images=fetch_images,
        reread=reread,
        state=Run.State.PLANNING if only_outdated else Run.State.RUNNING,
        asked_by=user,
    )
    whole, chosen = dict(books.filter(page_count__gt=0).values_list("pk", "page_count")), defaultdict(list)
    for pk, book_id in pages.values_list("pk", "book") if pages is not None else ():
        if book_id not in whole:
            chosen[book_id].append(pk)
    shares = [RunBook(run=run, book_id=pk, page_count=count) for pk, count in whole.items()]
    shares += [RunBook(run=run, book_id=pk, page_count=len(pks), chosen=pks) for pk, pks in chosen.items()]
    RunBook.objects.bulk_create(shares, batch_size=500)
    _advance(run.pk)
    return Run.objects.get(pk=run.pk)


def plan(run: Run, leased: QuerySet[Run], in_use: Mapping[str, str]) -> None:
    """Narrows a run to what the versions `in_use` did not make."""
    run.versions = in_use
    stale = [versions.outdated(step, in_use) for step in versions.BOOK_STEPS if step in run.tasks]
    for pk in list(run.shares.values_list("pk", flat=True)):
        if not leased.exists():
            return
        for share in RunBook.objects.filter(pk=pk):
            if count := sum(pages.count() for pages, _ in _to_redo(run, share)):
                RunBook.objects.filter(pk=pk).update(page_count=count)
            elif not (stale and Book.objects.filter(reduce(or_, stale), pk=share.book_id).exists()):
                share.delete()
    leased.update(state=Run.State.RUNNING, versions=in_use, error="")


def advance() -> None:
    """Moves every running run on, the oldest first."""
    for pk in list(Run.objects.filter(state=Run.State.RUNNING).values_list("pk", flat=True))[::-1]:
        _advance(pk)


@transaction.atomic
def _advance(run_id: int) -> None:
    """Notes which books are done, and starts others."""
    if not (run := Run.objects.select_for_update().filter(pk=run_id, state=Run.State.RUNNING).first()):
        return
    started, waiting = (run.shares.filter(state=state) for state in (RunBook.State.STARTED, RunBook.State.WAITING))
    started.filter(book__status__in=_AT_REST).update(state=RunBook.State.DONE)
    for share in waiting.filter(book__status__in=_AT_REST)[: max(0, _BOOKS_AT_ONCE - started.count())]:
        run.started_at = run.started_at or timezone.now()
        _start(run, share)
    if not (started.exists() or waiting.exists()):
        run.state, run.ended_at = Run.State.DONE, timezone.now()
    run.save(update_fields=["state", "started_at", "ended_at"])


def _start(run: Run, share: RunBook) -> None:
    book = Book.objects.filter(pk=share.book_id, status__in=_AT_REST)
    if not book.select_for_update().values_list("pk").first():
        return
    # An earlier run is done with the book, and must not take our work for its own.
    RunBook.objects.filter(book=share.book_id, state=RunBook.State.STARTED).update(state=RunBook.State.DONE)
    for pages, steps in _to_redo(run, share):
        redo = " ".join([*steps, *[FETCH] * run.fetch_images])
        pages.update(state=Page.State.PENDING, redo=redo, **LEASE_RESET)
    if run.reread:
        book.update(reread=run.reread)
    requeue(book)
    RunBook.objects.filter(pk=share.pk).update(state=RunBook.State.STARTED)


def _to_redo(run: Run, share: RunBook) -> Iterable[tuple[QuerySet[Page], list[str]]]:
    """Returns sets of a book's pages that do not overlap, each with the steps of the page stage that it needs."""
    pages = Page.objects.filter(Q(pk__in=share.chosen) if share.chosen else Q(), book=share.book_id)
    steps = [step for step in run.tasks if step in versions.PAGE_STEPS]
    if not run.only_outdated:
        return [(pages, steps)] if steps else []
    stale = {step: versions.outdated(step, run.versions) for step in steps}
    if run.reread and Book.objects.filter(pk=share.book_id).exclude(reread=run.reread).exists():
        stale[TEXT_STEP] = Q(width__isnull=False)
    subsets = (due for size in range(len(steps)) for due in combinations(steps, size + 1))
    return [
        (pages.filter(*(stale[step] if step in due else ~stale[step] for step in steps)), list(due)) for due in subsets
    ]


@transaction.atomic
def cancel(run: Run) -> None:
    """Stops a run. Finished books keep their new findings, and the others go back to the pages that they had."""
    ended = {"state": Run.State.CANCELLED, "ended_at": timezone.now()}
    if not Run.objects.filter(pk=run.pk, state__in=Run.OPEN).update(**ended, **LEASE_RESET):
        raise PeritextError(f"Run {run.pk} has ended already.")
    started = run.shares.filter(state=RunBook.State.STARTED)
    unfinished = Book.objects.filter(pk__in=started.values("book"), status=Book.Status.PROCESSING)
    books = list(unfinished.select_for_update().values_list("pk", flat=True))
    redone = Page.objects.filter(book__in=books).exclude(redo="")
    redone.filter(record=None, staged=None).update(state=Page.State.FAILED, redo="", **LEASE_RESET)
    redone.filter(record__isnull=False).update(staged=None, staged_with="")
    redone.update(state=Page.State.DONE, redo="", **LEASE_RESET)
    requeue(Book.objects.filter(pk__in=books))
    started.filter(book__in=books).update(state=RunBook.State.WAITING)
    started.update(state=RunBook.State.DONE)


def progress(run: Run) -> Progress:
    by_state = dict(run.shares.order_by().values_list("state").annotate(Sum("page_count")))
    started = run.shares.filter(state=RunBook.State.STARTED).values("book")
    read = Page.objects.filter(book__in=started).exclude(redo="").exclude(state=Page.State.PENDING)
    published = run.shares.filter(state=RunBook.State.STARTED).exclude(book__status=Book.Status.PROCESSING)
    done = by_state.get(RunBook.State.DONE, 0) + sum(published.values_list("page_count", flat=True))
    done, total = done + read.count(), sum(by_state.values())
    if not (run.state == Run.State.RUNNING and run.started_at and done):
        return Progress(done, total, None)
    return Progress(done, total, round((timezone.now() - run.started_at).total_seconds() * max(0, total - done) / done))


def failed_pages(run: Run) -> QuerySet[Page]:
    """Returns those of a run's pages that are still failed."""
    begun = run.shares.exclude(state=RunBook.State.WAITING)
    if set(run.tasks) <= set(versions.BOOK_STEPS):
        return Page.objects.none()
    chosen = [pk for pks in begun.exclude(chosen=[]).values_list("chosen", flat=True) for pk in pks]
    in_run = Q(book__in=begun.filter(chosen=[]).values("book")) | Q(pk__in=chosen)
    return Page.objects.filter(in_run, state=Page.State.FAILED).defer("record", "staged")


def failed_books(run: Run) -> QuerySet[Book]:
    begun = run.shares.exclude(state=RunBook.State.WAITING)
    return Book.objects.filter(pk__in=begun.values("book"), status=Book.Status.FAILED)


def retry(run: Run, user: User | None = None) -> Run:
    """Starts a new run for what failed in this one."""
    books, pages = failed_books(run), failed_pages(run)
    if not (books.exists() or pages.exists()):
        raise PeritextError(f"Nothing of run {run.pk} has failed.")
    return create_run(books, pages, run.tasks, fetch_images=run.fetch_images, user=user)
