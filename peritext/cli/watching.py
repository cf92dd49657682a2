"""Follows books through the pipeline, starting workers if no others are running."""

import time
from contextlib import ExitStack
from itertools import islice
from typing import Self

from django.db.models import Count

from corpus.models import Book, Page, Run
from corpus.pipeline import reprocessing
from corpus.search import indexing
from corpus.tasks import backlog, dispatch, scheduling
from peritext.cli.output import count, progress, say
from peritext.workers import Workers

_POLL_SECONDS = 0.25
_BOOKS_POLLED = 50
_PROBLEMS_SHOWN = 10
_WARNINGS_SHOWN = 3


class Watch:
    """Waits for books or a run, reports on them, and notes whether any `succeeded` and any `failed`."""

    def __init__(self, worker_count: int) -> None:
        self._worker_count = worker_count
        self._stack = ExitStack()
        self._own_workers: Workers | None = None
        self._last_reason = ""
        self._waiting: dict[int, int] = {}  # the page count of each book
        self.succeeded = self.failed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def follow(self, book: Book) -> None:
        self._waiting[book.pk] = book.page_count
        if book.status == Book.Status.READY and not indexing.holds(book):
            indexing.queue(Book.objects.filter(pk=book.pk))
        elif book.status == Book.Status.READY:
            return
        unread = backlog.pages().filter(book=book).count()
        say(f"Book {book.pk}, “{book.title[:70]}”: {unread:,} of {count(book.page_count, 'page')} to read.")

    def wait(self) -> None:
        total, unread = sum(self._waiting.values()), self._unread()
        with progress(total, "Reading", total - unread) as advance:
            self._collect()
            while self._waiting:
                self._pause()
                before, unread = unread, self._unread()
                advance(before - unread)
                self._collect()

    def wait_for_run(self, run: Run) -> None:
        while run.state == Run.State.PLANNING:
            self._pause()
            run.refresh_from_db()
        total, done = reprocessing.progress(run).total, 0
        say(f"Run {run.pk}: {count(total, 'page')} of {count(run.shares.count(), 'book')} to do.")
        with progress(total, "Reprocessing") as advance:
            while run.is_open:
                self._pause()
                before, done = done, max(done, reprocessing.progress(run).done)
                advance(done - before)
                run.refresh_from_db()
        indexed = Book.objects.filter(shares__run=run, status=Book.Status.INDEXING)
        while indexed.filter(error="").exists() and not _search_outage():
            self._pause()
        if unindexed := indexed.first():
            say(f"The books will be indexed when search is back. {unindexed.error or _search_outage()}")
        self.failed = _report_failures(run) > 0 or bool(unindexed) or run.state != Run.State.DONE
        self.succeeded = run.shares.exclude(book__status=Book.Status.FAILED).exists()
        say(f"Run {run.pk} {'has' if run.state == Run.State.FAILED else 'is'} {run.state}. {run.error}".strip())

    def _unread(self) -> int:
        """Estimates the unread pages. Books are mostly read oldest first, so those far down count as untouched."""
        near = list(islice(self._waiting, _BOOKS_POLLED))
        far = sum(islice(self._waiting.values(), _BOOKS_POLLED, None))
        return backlog.pages().filter(book__in=near).count() + far

    def ensure_workers(self) -> None:
        # Checked all along: the site whose workers we rely on may stop.
        if not (self._own_workers or scheduling.live_slots()):
            self._own_workers = self._stack.enter_context(Workers(self._worker_count, quiet=True))

    def _pause(self) -> None:
        self.ensure_workers()
        time.sleep(_POLL_SECONDS)
        if (reason := _waiting_reason()) and reason != self._last_reason:
            self._last_reason = reason
            say(reason)

    def _collect(self) -> None:
        near = list(islice(self._waiting, _BOOKS_POLLED))
        books = Book.objects.only("title", "status", "error", "page_count").in_bulk(near)
        for pk in near:
            book = books.get(pk)
            if book is None:
                say(f"Book {pk} was removed.")
                self.failed = True
            elif book.status == Book.Status.FAILED:
                say(f"Book {pk} failed: {book.error.rstrip('.')}.")
                self.failed = True
            elif book.status == Book.Status.READY:
                self._report(book)
            elif book.status == Book.Status.INDEXING and (outage := book.error or _search_outage()):
                say(f"Book {pk} can be browsed, and will be indexed when search is back. {outage}")
                self.succeeded = self.failed = True
            else:
                continue
            del self._waiting[pk]

    def _report(self, book: Book) -> None:
        problems = list(book.pages.exclude(error="").only("book", "number", "key", "state", "error"))
        for page in problems[:_PROBLEMS_SHOWN]:
            say(f"  Page {page.number} ({page.key[-60:]}): {page.error}.")
        warnings = book.pages.exclude(warning="").order_by().values_list("warning").annotate(pages=Count("pk"))
        for warning, pages in warnings.order_by("-pages", "warning")[:_WARNINGS_SHOWN]:
            say(f"  On {count(pages, 'page')}: {warning.rstrip('.')}.")
        failures = sum(page.state == Page.State.FAILED for page in problems)
        rest = f", but for {failures} that failed; add it again to retry those" if failures else ""
        say(f"Book {book.pk}, “{book.title[:70]}”, is searchable: {count(book.page_count, 'page')}{rest}.")
        self.succeeded, self.failed = True, self.failed or failures > 0


def _waiting_reason() -> str:
    """Says why pages are waiting for a retry, if a library or an outage is the reason."""
    postponed = Page.objects.filter(lease_until__isnull=False, lease_holder="").order_by()
    reasons = set(postponed.values_list("book", "error"))
    books = Book.objects.filter(pk__in={book for book, _ in reasons}).exclude(waits_for="")
    for book in books.only("status", "host", "waits_for")[:_BOOKS_POLLED]:
        if book.wait:
            return str(book.wait)
    # An outage is described in a sentence, whereas a page's earlier failure is a clause.
    return next((f"Waiting, and trying again. {error}" for _, error in sorted(reasons) if error.endswith(".")), "")


def _search_outage() -> str:
    """Says why so many books wait to be indexed that no other will be tried, if they do."""
    postponed = Book.objects.filter(lease_until__isnull=False).exclude(error="").order_by()
    errors = [error for status, error in postponed.values_list("status", "error") if status == Book.Status.INDEXING]
    return errors[0] if len(errors) >= dispatch.MOST_RETRYING else ""


def _report_failures(run: Run) -> int:
    books, pages = reprocessing.failed_books(run), reprocessing.failed_pages(run)
    for book in books[:_PROBLEMS_SHOWN]:
        say(f"  Book {book.pk}: {book.error}.")
    for page in pages[:_PROBLEMS_SHOWN]:
        say(f"  Book {page.book_id}, page {page.number}: {page.error}.")
    if failures := books.count() + pages.count():
        say(f"{count(failures, 'failure')}: `peritext runs {run.pk}` lists them, and with --retry tries them again.")
    return failures
