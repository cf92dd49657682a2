"""The one Celery task, and the order in which a worker takes up what is waiting."""

import logging
import random
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager

from celery import shared_task
from django.db import close_old_connections

from corpus.concurrency import compute_lock, leases
from corpus.models import Book
from corpus.monitoring.outages import describe_outage
from corpus.tasks import backlog, scheduling, steps

logger = logging.getLogger(__name__)

_THREADS, _THREADS_A_HOST = 10, 3
_BATCH_SECONDS, _LOOK_SECONDS = 2, 0.2
_IMPORTS = "/"  # in place of a host

_threads = ThreadPoolExecutor(_THREADS)
_in_hand = Counter[str]()  # by host; changed only with the attention


@shared_task(name=scheduling.TASK)
def work() -> None:
    """Works until nothing is waiting. Whenever all its threads wait for libraries, it adds one."""
    leases.keep_renewed()
    busy: set[Future[None]] = {_threads.submit(_work_on)}
    while busy := wait(busy, _LOOK_SECONDS).not_done:
        if compute_lock.is_free() and len(busy) < _THREADS:
            busy.add(_threads.submit(_work_on))


def _work_on() -> None:
    try:
        close_old_connections()
        while take_next():
            pass
    except Exception as error:  # Its lease will run out, and the work be taken up again.
        logger.warning("Cannot work just now: %s", describe_outage(error) or error, exc_info=not describe_outage(error))


def take_next() -> bool:
    """Books that are nearly done come first, then what staff wait for, then pages."""
    with compute_lock.held():
        return any(step.take() for step in (steps.INDEX, steps.FINISH, steps.PLAN, steps.SCORE)) or _import() or _read()


def _import() -> bool:
    if not _has_room(_IMPORTS):
        return False
    with _taken_in_hand(_IMPORTS):
        return steps.IMPORT.take()


def _read() -> bool:
    """Libraries take turns. Half of a library's go to its newest book, so a short request need not wait for a long."""
    hosts = list(
        Book.objects.filter(status=Book.Status.PROCESSING).order_by().values_list("host", flat=True).distinct()
    )
    random.shuffle(hosts)
    for host in filter(_has_room, hosts):
        books = backlog.books_to_read().filter(host=host).order_by(random.choice(("changed_at", "-changed_at")))
        if book_id := books.values_list("pk", flat=True).first():
            deadline = time.monotonic() + _BATCH_SECONDS
            with _taken_in_hand(host):
                while steps.READ.take(book=book_id) and time.monotonic() < deadline:
                    pass
            return True
    return False


def _has_room(host: str) -> bool:
    """However slow some libraries are, threads are left for others, and one for the books that we keep ourselves."""
    if not (host and _in_hand[host]):
        return not host or _in_hand.total() < _THREADS - 1
    return _in_hand[host] < _THREADS_A_HOST and _in_hand.total() < _THREADS / 2


@contextmanager
def _taken_in_hand(host: str) -> Iterator[None]:
    _in_hand[host] += 1
    try:
        yield
    finally:
        _in_hand[host] -= 1
