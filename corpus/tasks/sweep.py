"""The sweep, which starts new work and sends again whatever a broker or a worker has lost.

Every worker runs it in a thread, so that a site needs no `celery beat`.
"""

import logging
import threading
import time
from collections.abc import Callable
from datetime import timedelta

from django.db import close_old_connections, connection
from django.db.models import Exists, OuterRef

from corpus.concurrency import leases
from corpus.models import Book
from corpus.monitoring.outages import describe_outage
from corpus.pipeline import reprocessing
from corpus.tasks import backlog, dispatch, names, scheduling

logger = logging.getLogger(__name__)

_TICK_SECONDS = 0.5
_ANNOUNCE_SECONDS = 2
# The longest-known worker sweeps at each tick. The others do so this seldom, in case that one cannot reach the broker.
_STANDBY_SECONDS = 10
_RECONCILE_SECONDS = 60
_QUEUEING_GRACE = timedelta(minutes=1)  # while the queues are busy, a task that is late has more likely not been lost


def sweep() -> None:
    """Frees lost work, moves reprocessing runs on, and tops up the queues."""
    for pid in leases.dead_holders():
        logger.warning("A worker has ended. It held %s.", release_worker(pid, crashed=True))
    if leases.any_overdue():
        leases.release_overdue(grace_for_tasks=timedelta() if dispatch.queues_are_empty() else _QUEUEING_GRACE)
    unsent = Exists(backlog.pages().filter(book=OuterRef("pk"), lease_until=None))
    if reopened := list(backlog.dispatched_books().filter(unsent).values_list("pk", flat=True)):
        Book.objects.filter(pk__in=reopened).update(is_dispatched=False)
    reprocessing.advance()
    dispatch.top_up()


def release_worker(pid: int, *, crashed: bool) -> str:
    """Frees the work of a process on this machine that has ended, and returns for the log what it was working on."""
    held = leases.release_process(pid, crashed=crashed)
    leases.forget_sent_tasks()
    return "; ".join(held) or "nothing"


class Sweeper(threading.Thread):
    """Announces `slots` workers and sweeps, until it is stopped. `each_tick` is called first at every tick."""

    def __init__(self, slots: int, each_tick: Callable[[], object] = lambda: None) -> None:
        super().__init__(name="sweeper", daemon=True)
        self._slots, self._each_tick = slots, each_tick
        self._stopping = threading.Event()
        self._done_at: dict[str, float] = {}
        self._is_first = False

    def run(self) -> None:
        trouble = ""
        while not self._stopping.is_set():
            try:
                close_old_connections()
                self._each_tick()
                self._tick()
                trouble = ""
            except Exception as error:  # The database or the broker may be back by the next tick.
                if trouble != (trouble := describe_outage(error) or repr(error)):
                    logger.warning("Cannot hand out work just now. %s", trouble)
            self._stopping.wait(_TICK_SECONDS)
        connection.close()

    def stop(self) -> None:
        self._stopping.set()
        self.join()

    def _tick(self) -> None:
        if self._is_due("announce", _ANNOUNCE_SECONDS):
            scheduling.announce(self._slots)
            self._is_first = [worker.name for worker in scheduling.live_workers()[:1]] == [leases.process_name()]
        if self._is_first or self._is_due("standby", _STANDBY_SECONDS):
            sweep()
        if self._is_first and self._is_due("reconcile", _RECONCILE_SECONDS):
            dispatch.send_once(names.RECONCILE_INDEX)

    def _is_due(self, chore: str, seconds: float) -> bool:
        now = time.monotonic()
        if chore in self._done_at and now - self._done_at[chore] < seconds:
            return False
        self._done_at[chore] = now
        return True
