"""The steps of the work: which rows wait for each, and what is done to one. Each may run twice without harm."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic

from django.db import close_old_connections, connection
from django.db.models import QuerySet

from corpus.concurrency import leases
from corpus.concurrency.leases import MOST_ATTEMPTS, Row
from corpus.learning import model_scoring
from corpus.models import Book, Import, ModelSet, Page, Run
from corpus.monitoring.outages import describe_outage
from corpus.pipeline import imports, reprocessing, stages
from corpus.search import indexing
from corpus.tasks import backlog
from detection.errors import PeritextError

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Step(Generic[Row]):
    waiting: Callable[[], QuerySet[Row]]
    work: Callable[[Row, QuerySet[Row]], None]
    done: str
    failed: dict[str, str]

    def take(self, **where: Any) -> bool:
        """Does it to one row, if any is free. Whatever goes wrong is that row's own failure, and stops no other."""
        with leases.lease(self.waiting().filter(**where)) as held:
            if held is None:
                return False
            row, ours = held
            try:
                if row.attempts > MOST_ATTEMPTS:
                    raise PeritextError(f"the worker crashed or hung on it {MOST_ATTEMPTS} times")
                self.work(row, ours)
            except Exception as error:
                self._record(row, ours, error)
            else:
                logger.info("%s: %s", leases.name_of(row), self.done)
        return True

    def _record(self, row: Row, ours: QuerySet[Row], error: Exception) -> None:
        name = leases.name_of(row)
        if reason := describe_outage(error):
            logger.log(logging.INFO if reason == row.error else logging.WARNING, "%s must wait: %s", name, reason)
            if not connection.in_atomic_block:
                close_old_connections()
            leases.put_off(ours, reason)
            return
        if isinstance(error, PeritextError):
            reason = str(error)
        elif isinstance(error, OSError):
            reason = f"a file could not be read or written ({error.strerror or error})"
        else:
            reason = f"an internal error occurred ({type(error).__name__}: {error})"
            logger.exception("%s met an internal error", name)
        logger.warning("%s failed: %r", name, reason)
        ours.update(error=reason.replace("\0", ""), **self.failed)


def _index(book: Book, ours: QuerySet[Book]) -> None:
    ours.update(status=Book.Status.READY, error="", attempts=0, indexed_in=indexing.index_book(book))


def _plan(run: Run, ours: QuerySet[Run]) -> None:
    reprocessing.plan(run, ours, stages.versions_in_use())


IMPORT = Step(backlog.imports, imports.run_import, "imported", {"state": Import.State.FAILED})
READ = Step(backlog.pages, stages.read_page, "read", {"state": Page.State.FAILED})
FINISH = Step(backlog.books_to_finish, stages.finish_book, "published", {"status": Book.Status.FAILED})
INDEX = Step(backlog.books_to_index, _index, "indexed", {"status": Book.Status.FAILED})
PLAN = Step(backlog.runs_to_plan, _plan, "planned", {"state": Run.State.FAILED})
SCORE = Step(backlog.models_to_score, model_scoring.score_model_set, "scored", {"state": ModelSet.State.FAILED})
