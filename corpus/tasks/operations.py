"""What a task does to a row: it leases the row, works on it, and records a failure or a reason to wait."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from typing import Any, Generic

from django.db import close_old_connections, connection
from django.db.models import F, Q, QuerySet
from django.db.models.functions import Greatest
from django.utils import timezone

from corpus.concurrency import leases
from corpus.concurrency.leases import MOST_ATTEMPTS, LeasedRow
from corpus.ingest.web.pacing import HostBusyError
from corpus.learning import model_scoring
from corpus.models import Book, Import, ModelSet, Page, Run
from corpus.monitoring.outages import describe_outage, describe_refusal
from corpus.pipeline import imports, reprocessing, stages, versions
from corpus.search import indexing
from corpus.storage.weights import current_methods
from corpus.tasks import backlog
from detection.errors import PeritextError

logger = logging.getLogger(__name__)

OUTAGE_COUNTDOWN = 5
# Redis delivers a task a second time once it has been held for an hour, so a longer wait is made of several.
_LONGEST_COUNTDOWN = 600


class PostponedError(Exception):
    """The work is still owed, and its task should be retried after `countdown` seconds."""

    def __init__(self, countdown: float) -> None:
        super().__init__(f"to be retried in {countdown:.0f} seconds")
        self.countdown = countdown


@dataclass(frozen=True)
class Operation(Generic[LeasedRow]):
    """One kind of work on one kind of row. Running it twice, or on a row that is owed nothing, does no harm."""

    owed: Callable[[], QuerySet[LeasedRow]]
    work: Callable[[LeasedRow, QuerySet[LeasedRow]], None]
    logged_as: str
    on_failure: dict[str, str]  # the fields that mark a row as failed

    def run(self, pks: list[int], around_each: Callable[[], AbstractContextManager[None]] = nullcontext) -> None:
        """Works on those of the rows that are owed and free. One row's failure stops no other.

        Raises `PostponedError` if a service is down or a library has asked for time.
        """
        with leases.lease(self.owed(), pks) as leased:
            for pk in pks:
                one = leased.filter(pk=pk)
                if not (one.update(attempts=F("attempts") + 1) and (row := one.first())):
                    continue
                try:
                    with around_each():
                        self._attempt(row, one)
                except PostponedError as postponed:
                    one.update(attempts=Greatest(F("attempts") - 1, 0))
                    leased.update(lease_holder="", lease_until=leases.expected_by(postponed.countdown))
                    raise
                one.update(**leases.FREE)

    def take(self, **where: Any) -> bool:
        """Works on the first free row in this process, without Celery. Returns whether there was one."""
        free = self.owed().filter(Q(lease_until=None) | Q(lease_until__lt=timezone.now()), **where)
        pks = list(free.values_list("pk", flat=True)[:1])
        with suppress(PostponedError):
            self.run(pks)
        return bool(pks)

    def _attempt(self, row: LeasedRow, leased: QuerySet[LeasedRow]) -> None:
        name = leases.name_of(row)
        try:
            if row.attempts > MOST_ATTEMPTS:
                raise PeritextError(f"the worker crashed or hung on it {MOST_ATTEMPTS} times")
            self.work(row, leased)
        except HostBusyError as busy:
            logger.info("%s must wait: %r", name, str(busy))
            if isinstance(row, Page):
                Book.objects.filter(pk=row.book_id).exclude(waits_for=busy.host).update(waits_for=busy.host)
            else:
                leased.update(error=str(busy.wait))
            raise PostponedError(min(busy.seconds, _LONGEST_COUNTDOWN)) from busy
        except Exception as error:
            if reason := describe_outage(error):
                level = logging.INFO if reason == row.error else logging.WARNING
                logger.log(level, "%s must wait: %s", name, reason)
                if not connection.in_atomic_block:
                    close_old_connections()
                leased.update(error=reason)
                raise PostponedError(OUTAGE_COUNTDOWN) from error
            reason = _describe_failure(name, error)
            logger.warning("%s failed: %r", name, reason)
            leased.update(error=reason.replace("\0", ""), **self.on_failure)
        else:
            logger.info("%s: %s", name, self.logged_as)


def _describe_failure(name: str, error: Exception) -> str:
    if isinstance(error, PeritextError):
        return str(error)
    if refusal := describe_refusal(error):
        return refusal
    if isinstance(error, OSError):
        return f"a file could not be read or written ({error.strerror or error})"
    logger.error("%s met an internal error", name, exc_info=error)
    return f"an internal error occurred ({type(error).__name__}: {error})"


def _index(book: Book, leased: QuerySet[Book]) -> None:
    leased.update(status=Book.Status.READY, error="", attempts=0, indexed_in=indexing.index_book(book))


def _plan(run: Run, leased: QuerySet[Run]) -> None:
    reprocessing.plan(run, leased, versions.in_use(current_methods()))


IMPORT = Operation(backlog.imports, imports.run_import, "imported", {"state": Import.State.FAILED})
READ = Operation(backlog.pages, stages.read_page, "read", {"state": Page.State.FAILED})
FINISH = Operation(backlog.books_to_finish, stages.finish_book, "published", {"status": Book.Status.FAILED})
INDEX = Operation(backlog.books_to_index, _index, "indexed", {"status": Book.Status.FAILED})
PLAN = Operation(backlog.runs_to_plan, _plan, "planned", {"state": Run.State.FAILED})
SCORE = Operation(backlog.models_to_score, model_scoring.score_model_set, "scored", {"state": ModelSet.State.FAILED})
