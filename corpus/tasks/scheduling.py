"""Which workers there are, and waking them.

A message only says "there is work". Workers find and lease it in the database, so a repeated message does no harm,
and a lost one is made good at the next tick.
"""

import time
from contextlib import suppress
from datetime import timedelta
from typing import Any

from celery import Celery
from django.db.models import Q
from django.utils import timezone

from corpus.concurrency import leases
from corpus.models import Worker
from corpus.pipeline import reprocessing
from corpus.search import EngineDownError, indexing
from corpus.tasks import backlog

TASK = "corpus.work"
_SILENT_FOR = timedelta(seconds=10)
_RECONCILE_SECONDS = 60


def announce(slots: int) -> None:
    Worker.objects.update_or_create(name=leases.process_name(), defaults={"slots": slots, "seen_at": timezone.now()})


def withdraw() -> None:
    Worker.objects.filter(Q(name=leases.process_name()) | Q(seen_at__lt=timezone.now() - timedelta(days=1))).delete()


def live_workers() -> list[Worker]:
    heard = Worker.objects.filter(seen_at__gt=timezone.now() - _SILENT_FOR)
    return [worker for worker in heard if leases.may_live(worker.name)]


def live_slots() -> int:
    return sum(worker.slots for worker in live_workers())


def top_up(app: Celery, wanted: int) -> None:
    """Leaves so many messages in the queue, for whichever workers are idle."""
    with app.connection_for_write(connect_timeout=3) as broker:
        broker.ensure_connection(max_retries=0)
        channel: Any = broker.default_channel
        queued = channel.queue_declare(app.conf.task_default_queue).message_count
        for _ in range(wanted - queued):
            app.send_task(TASK, connection=broker, retry=False, ignore_result=True)


class Scheduler:
    def __init__(self, app: Celery, slots: int) -> None:
        self._app, self._slots = app, slots
        self._reconciled_at = -float("inf")

    def tick(self) -> None:
        reprocessing.advance()
        if backlog.has_work():
            top_up(self._app, self._slots)
        if time.monotonic() - self._reconciled_at > _RECONCILE_SECONDS:
            with suppress(EngineDownError):
                indexing.reconcile()
            self._reconciled_at = time.monotonic()
