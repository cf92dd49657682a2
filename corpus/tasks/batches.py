"""Chooses the next batches of pages to read. Each choice takes a few index look-ups, however many books wait."""

import math
import random
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from corpus.concurrency import leases
from corpus.ingest.web.pacing import interval_for
from corpus.models import Book, Page
from corpus.tasks import backlog

REQUESTS_A_HOST = 3  # that one worker may have open
_BATCH_PAGES = 8  # about a second's work with supplied OCR, beside which a task's own cost is small
# A host gets enough batches to use up its rate though each answer takes this long. More would only queue for turns.
_SLOW_ANSWER_SECONDS = 10

_last_host = ""


class Batch(NamedTuple):
    """The arguments of a task that reads the pages of a book from number `first` to number `last`."""

    book_id: int
    first: int
    last: int


def of_stored_books(slots: int) -> Iterator[Batch]:
    """Yields batches of the books whose files we keep, and marks each as sent."""
    while batch := _next_batch("", 2 * slots):
        yield batch


def of_remote_books(slots: int) -> Iterator[Batch]:
    """Yields batches of the books that libraries serve, and marks each as sent. The libraries take turns."""
    global _last_host
    sent, passed_over = _batches_by_host(), set[str]()
    while (host := _host_after(_last_host) or _host_after("")) and host not in passed_over:
        _last_host = host
        most = min(REQUESTS_A_HOST * slots, math.ceil(_SLOW_ANSWER_SECONDS / interval_for(host)))
        if sent[host] < most and (batch := _next_batch(host, most)):
            sent[host] += 1
            passed_over.clear()
            yield batch
        else:
            passed_over.add(host)


def _host_after(host: str) -> str | None:
    return backlog.books_to_dispatch().filter(host__gt=host).order_by("host").values_list("host", flat=True).first()


def _batches_by_host() -> Counter[str]:
    """Counts the batches that are queued, running or waiting for a retry. The pages of one share their lease."""
    leased = Page.objects.filter(lease_until__isnull=False).order_by()
    batches = set(leased.values_list("book", "lease_holder", "lease_until"))  # for DISTINCT, SQLite would scan
    host_of_book = dict(Book.objects.filter(pk__in={book for book, *_ in batches}).values_list("pk", "host"))
    return Counter(host_of_book.get(book, "") for book, *_ in batches)


def _next_batch(host: str, shares: int) -> Batch | None:
    """Half of a host's batches go to its newest book, so that a short request need not wait for a long one.

    The last book's batches shrink to a `shares`-th of what is left, so that the workers end together (guided
    self-scheduling).
    """
    books = random.choice((backlog.books_of_host(host), backlog.books_of_host(host).reverse()))
    while book_ids := list(books.values_list("pk", flat=True)[:2]):
        unsent = backlog.pages().filter(book=book_ids[0], lease_until=None)
        numbers = list(unsent.values_list("number", flat=True)[: _BATCH_PAGES * shares + 1])
        size = _BATCH_PAGES if book_ids[1:] else min(max(len(numbers) // shares, 1), _BATCH_PAGES)
        chosen = numbers[:size]
        is_ours = chosen and unsent.filter(number__in=chosen).update(lease_until=leases.expected_by())
        if len(numbers) <= size:
            Book.objects.filter(pk=book_ids[0]).update(is_dispatched=True)
        if is_ours:
            return Batch(book_ids[0], chosen[0], chosen[-1])
    return None
