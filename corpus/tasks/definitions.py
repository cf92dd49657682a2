"""The Celery tasks. Each may be lost or delivered twice, and each tops up the queues that its work feeds."""

import logging
import math
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from celery import shared_task
from celery.exceptions import Reject
from django.db import Error

from corpus.concurrency import compute_lock, host_pacing, leases
from corpus.models import Book, Import
from corpus.monitoring.outages import describe_outage
from corpus.search import EngineDownError, indexing
from corpus.tasks import backlog, dispatch, names, operations
from corpus.tasks.batches import REQUESTS_A_HOST
from corpus.tasks.operations import PostponedError

logger = logging.getLogger(__name__)

THREADS = 10  # of a worker that `peritext` starts; one computes while the others wait for libraries
_IMPORTS = "/"  # stands for a host, since an import may ask any
# On a retry, a page that has had one answer waits this long for its next turn. At Gallica it could never end otherwise.
_BEGUN_PAGE_SECONDS = 60
_LONGEST_BACKOFF = 10

_threads_by_host = Counter[str]()  # changed only under the compute lock


@shared_task(name=names.READ_PAGES, bind=True, max_retries=None)
def read_pages(self: Any, book_id: int, first: int, last: int) -> None:
    """Runs the page stage on the pending pages from `first` to `last` of a book whose files we keep."""
    with _running(self, then=(names.FINISH_BOOK, names.READ_PAGES)):
        operations.READ.run(_pending(book_id, first, last))


@shared_task(name=names.FETCH_PAGES, bind=True, max_retries=None)
def fetch_pages(self: Any, book_id: int, first: int, last: int) -> None:
    """Does what `read_pages` does for a book that a library serves, and is retried when the library asks for time."""
    with _running(self, then=(names.FINISH_BOOK, names.FETCH_PAGES)):
        host = Book.objects.filter(pk=book_id).values_list("host", flat=True).first() or ""
        impatient = partial(host_pacing.impatient, _BEGUN_PAGE_SECONDS if self.request.retries else 0)
        if pks := _pending(book_id, first, last):
            with _thread_for(host, self, backlog.pages().filter(pk__in=pks)):
                operations.READ.run(pks, impatient)


@shared_task(name=names.FINISH_BOOK, bind=True, max_retries=None)
def finish_book(self: Any, book_id: int) -> None:
    """Runs the book stage on a book whose pages are all read, and publishes it."""
    with _running(self, then=(names.INDEX_BOOK, names.FINISH_BOOK)):
        operations.FINISH.run([book_id])


@shared_task(name=names.INDEX_BOOK, bind=True, max_retries=None)
def index_book(self: Any, book_id: int) -> None:
    """Replaces a published book in the search index."""
    with _running(self, then=(names.INDEX_BOOK,)):
        operations.INDEX.run([book_id])


@shared_task(name=names.IMPORT_SOURCES, bind=True, max_retries=None)
def import_sources(self: Any, import_id: int) -> None:
    """Registers the books of an address or an upload."""
    then = (names.IMPORT_SOURCES, names.READ_PAGES, names.FETCH_PAGES)
    with _running(self, then), _thread_for(_IMPORTS, self, Import.objects.filter(pk=import_id)):
        # A retry would fetch every manifest of a collection again, so an import that has begun waits in its thread.
        operations.IMPORT.run([import_id], partial(host_pacing.impatient, math.inf))


@shared_task(name=names.PLAN_RUN, bind=True, max_retries=None)
def plan_run(self: Any, run_id: int) -> None:
    """Narrows a reprocessing run to the pages and books that are outdated."""
    with _running(self, then=(names.PLAN_RUN,)):
        operations.PLAN.run([run_id])


@shared_task(name=names.SCORE_MODELS, bind=True, max_retries=None)
def score_models(self: Any, model_set_id: int) -> None:
    """Scores an uploaded set of models against the one in use."""
    with _running(self, then=(names.SCORE_MODELS,)):
        operations.SCORE.run([model_set_id])


@shared_task(name=names.RECONCILE_INDEX)
def reconcile_index() -> None:
    """Queues the books that the index lacks. It is sent every minute, and so needs no retry."""
    with _during_outage(), suppress(EngineDownError):
        indexing.reconcile()


@shared_task(name=names.WORK)
def work() -> None:
    """Tops up every queue. This was the only task of release 0.1, whose messages a broker may still hold."""
    with _during_outage():
        dispatch.top_up()


def _pending(book_id: int, first: int, last: int) -> list[int]:
    return list(backlog.pages().filter(book=book_id, number__range=(first, last)).values_list("pk", flat=True))


@contextmanager
def _running(task: Any, then: tuple[str, ...]) -> Iterator[None]:
    """Runs a task's body under the compute lock. It then tops up the queues of `then`, or has the task retried."""
    leases.keep_renewed()
    try:
        with compute_lock.held():
            yield
    except PostponedError as postponed:
        _retry(task, postponed.countdown, postponed)
    except (Error, OSError) as error:
        if not (reason := describe_outage(error)):
            raise
        logger.log(logging.INFO if task.request.retries else logging.WARNING, "%s must wait: %s", task.name, reason)
        _retry(task, operations.OUTAGE_COUNTDOWN, error)
    else:
        with _during_outage():
            dispatch.top_up(*then)


def _retry(task: Any, countdown: float, cause: Exception) -> None:
    # Celery rejects a task whose retry the broker will not take. The sweep sends it again once the broker is back.
    with suppress(Reject):
        raise task.retry(countdown=countdown, exc=cause)


@contextmanager
def _during_outage() -> Iterator[None]:
    """Lets an outage pass in silence, for work that the next sweep does again. The sweep reports it."""
    try:
        yield
    except Exception as error:
        if not describe_outage(error):
            raise


@contextmanager
def _thread_for(host: str, task: Any, rows: Any) -> Iterator[None]:
    """Counts this thread as waiting for a host, or postpones the task for `rows` if too many do.

    However slow some libraries are, threads are left for others, and one for the books that we keep ourselves.
    """
    for_host, in_all = _threads_by_host[host], _threads_by_host.total()
    if for_host >= REQUESTS_A_HOST or in_all >= (THREADS / 2 if for_host else THREADS - 1):
        countdown = min(1 + task.request.retries, _LONGEST_BACKOFF)
        rows.filter(lease_holder="").update(lease_until=leases.expected_by(countdown))
        raise PostponedError(countdown)
    _threads_by_host[host] += 1
    try:
        yield
    finally:
        _threads_by_host[host] -= 1
