"""Leases: the guard that lets one worker at a time work on a row, and frees the row soon after that worker dies.

| `lease_holder` | `lease_until` | the row |
| --- | --- | --- |
| empty | null | is free, and no task has been sent for it |
| empty | set | has a task on its way, which is taken for lost after that time |
| set | set | is being worked on, by a process that keeps moving that time on |
"""

import os
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from functools import cache
from typing import Any, TypeVar

from django.db import Error, close_old_connections
from django.db.models import F, Q, QuerySet
from django.db.models.functions import Greatest
from django.utils import timezone

from corpus.models import Book, Import, ModelSet, Page, Run

LEASE = timedelta(seconds=12)
MOST_ATTEMPTS = 3
FREE: dict[str, Any] = {"lease_holder": "", "lease_until": None}

LeasedRow = TypeVar("LeasedRow", Book, Page, Import, ModelSet, Run)

_LEASED_MODELS = (Page, Book, Import, ModelSet, Run)
_held: dict[str, QuerySet[Any]] = {}  # by holder


def process_name(pid: int | None = None) -> str:
    return f"{socket.gethostname()}:{pid or os.getpid()}"


def may_be_alive(process: str) -> bool:
    """Says whether a named process may be running. Only of one on this machine can we know that it is not."""
    host, _, pid = process.rpartition(":")
    try:
        if host == socket.gethostname():
            os.kill(int(pid), 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True


@contextmanager
def lease(rows: QuerySet[LeasedRow], pks: list[int]) -> Iterator[QuerySet[LeasedRow]]:
    """Leases those of `pks` that are among `rows` and that nobody holds.

    Yields a query that matches them only while they are still ours. Every result must be written through it.
    """
    holder = f"{process_name()}:{uuid.uuid4().hex[:8]}"
    unheld = Q(lease_holder="") | Q(lease_until__lt=timezone.now())
    rows.filter(unheld, pk__in=pks).update(lease_holder=holder, lease_until=timezone.now() + LEASE)
    _held[holder] = leased = rows.model.objects.filter(pk__in=pks, lease_holder=holder)
    try:
        yield leased
    finally:
        del _held[holder]
        leased.update(**FREE)


def expected_by(countdown: float = 0) -> datetime:
    """Returns the time by which a task that is sent now should have leased its rows."""
    return timezone.now() + timedelta(seconds=countdown) + LEASE


@cache
def keep_renewed() -> None:
    """Starts the thread that renews this process's leases for as long as it lives."""

    def renew() -> None:
        while True:
            time.sleep(LEASE.total_seconds() / 4)
            for leased in list(_held.values()):
                with suppress(Error):
                    close_old_connections()
                    leased.update(lease_until=timezone.now() + LEASE)

    threading.Thread(target=renew, daemon=True).start()


def release_process(pid: int, *, crashed: bool) -> list[str]:
    """Frees what an ended process on this machine held, and returns the names of the rows that it was working on.

    Unless the process crashed, its attempt does not count.
    """
    names: list[str] = []
    for rows in _with_leases():
        held = rows.filter(lease_holder__startswith=f"{process_name(pid)}:")
        names += map(name_of, held.filter(attempts__gt=0))
        held.update(**FREE, attempts=Greatest(F("attempts") - int(not crashed), 0))
    return names


def dead_holders() -> set[int]:
    """Returns the ids of the processes on this machine that hold leases and have ended."""
    holders = (h for rows in _with_leases() for h in rows.exclude(lease_holder="").values_list("lease_holder"))
    processes = {holder.rpartition(":")[0] for (holder,) in holders}
    return {int(process.rpartition(":")[2]) for process in processes if not may_be_alive(process)}


def any_overdue() -> bool:
    """Says whether a lease has run out, or a task has not arrived in time."""
    return any(rows.filter(lease_until__lt=timezone.now()).exists() for rows in _with_leases())


def release_overdue(*, grace_for_tasks: timedelta) -> None:
    """Frees the rows whose lease has run out, and those whose task is late by more than `grace_for_tasks`."""
    now = timezone.now()
    for rows in _with_leases():
        overdue = rows.filter(~Q(lease_holder="") | Q(lease_until__lt=now - grace_for_tasks), lease_until__lt=now)
        if overdue.exists():
            overdue.update(**FREE)


def forget_sent_tasks() -> None:
    """Has the tasks that are on their way sent again, since a worker that ended may have taken some with it."""
    for rows in _with_leases():
        rows.filter(lease_holder="").update(**FREE)


def _with_leases() -> Iterator[QuerySet[Any]]:
    """Yields the rows of each table that have a lease or a task. A partial index finds them without a scan."""
    return (model.objects.filter(lease_until__isnull=False).order_by() for model in _LEASED_MODELS)


def name_of(row: Book | Page | Import | ModelSet | Run) -> str:
    """Names a row for the log, into which no text of a library's should go unquoted."""
    return str(row) if isinstance(row, Page | Run) else f"{row._meta.verbose_name} {row.pk}"
