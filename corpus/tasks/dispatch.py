"""Sends tasks for the work that is owed, keeping only a few in each queue.

A broker that held a task for each of millions of pages would serve them strictly in order, so a new book would wait
for days, and nobody could tell which tasks it had lost. So the queues are topped up after each task and at each sweep.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any

from celery import current_app
from django.db.models import QuerySet

from corpus.concurrency import leases
from corpus.tasks import backlog, batches, names, scheduling

_QUEUED_A_SLOT = 2
# Besides those that the workers can use, this many tasks of a kind may wait for a retry, as during an outage.
MOST_RETRYING = 16


@dataclass(frozen=True)
class _Source:
    """Where the tasks of one name come from."""

    unsent: Callable[[], QuerySet[Any]]  # is empty if there is nothing to send
    claim: Callable[[int], Iterator[tuple[int, ...]]]  # given the slots, yields arguments and marks them as sent


def _one_for_each(owed: Callable[[], QuerySet[Any]]) -> _Source:
    """Returns the source of a task whose one argument is the id of an owed row."""

    def unsent() -> QuerySet[Any]:
        # Ordered by id alone, PostgreSQL would walk the primary key past every row that is done.
        return owed().filter(lease_until=None).order_by("attempts", "pk")

    def claim(slots: int) -> Iterator[tuple[int]]:
        leased = owed().model.objects.filter(lease_until__isnull=False).order_by()
        under_way = owed().filter(pk__in=list(leased.values_list("pk", flat=True))).count()
        room = MOST_RETRYING + 2 * _QUEUED_A_SLOT * slots - under_way
        for pk in list(unsent().values_list("pk", flat=True)[: max(room, 0)]):
            if unsent().filter(pk=pk).update(lease_until=leases.expected_by()):
                yield (pk,)

    return _Source(unsent, claim)


# Where tasks share a queue, those that come first here go first.
_SOURCES = {
    names.INDEX_BOOK: _one_for_each(backlog.books_to_index),
    names.FINISH_BOOK: _one_for_each(lambda: backlog.books_to_finish().filter(is_dispatched=True)),
    names.PLAN_RUN: _one_for_each(backlog.runs_to_plan),
    names.SCORE_MODELS: _one_for_each(backlog.models_to_score),
    names.IMPORT_SOURCES: _one_for_each(backlog.imports),
    names.READ_PAGES: _Source(lambda: backlog.books_of_host(""), batches.of_stored_books),
    names.FETCH_PAGES: _Source(
        lambda: backlog.books_to_dispatch().filter(host__gt="").order_by("host"), batches.of_remote_books
    ),
}


def top_up(*tasks: str) -> None:
    """Sends tasks of these names, or of all, until their queues are full or nothing more is owed."""
    for task in tasks or _SOURCES:
        source = _SOURCES[task]
        # Unlike `exists`, this keeps the ordering, which leads the database to the right index.
        if not source.unsent().values_list("pk")[:1]:
            continue
        slots = max(scheduling.live_slots(), 1)
        with _broker() as broker:
            room = _QUEUED_A_SLOT * slots - _length(broker, _queue_of(task))
            for arguments in islice(source.claim(slots), max(room, 0)):
                _send(broker, task, tuple(arguments))


def send_once(task: str) -> None:
    """Sends a periodic task, unless its queue is so long that nobody seems to be serving it."""
    with _broker() as broker:
        if _length(broker, _queue_of(task)) <= _QUEUED_A_SLOT * max(scheduling.live_slots(), 1):
            _send(broker, task, ())


def queues_are_empty() -> bool:
    with _broker() as broker:
        return not any(_length(broker, queue) for queue in current_app.amqp.queues.values())


@contextmanager
def _broker() -> Iterator[Any]:
    """Yields a pooled connection, or fails at once: whoever dispatches next will try again."""
    pool: Any = current_app.pool
    with pool.acquire(block=True) as connection:
        connection.ensure_connection(max_retries=0)
        yield connection


def _queue_of(task: str) -> Any:
    return current_app.amqp.router.route({}, task)["queue"]


def _length(broker: Any, queue: Any) -> int:
    return int(queue.bind(broker.default_channel).queue_declare().message_count)


def _send(broker: Any, task: str, arguments: tuple[int, ...]) -> None:
    current_app.send_task(task, arguments, connection=broker, ignore_result=True)
