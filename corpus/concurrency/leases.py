"""Lets one worker at a time work on a row, and frees the row soon after that worker dies."""

import os
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import cache
from typing import Any, TypeVar

from django.db import Error, close_old_connections
from django.db.models import F, Q, QuerySet
from django.db.models.functions import Greatest
from django.utils import timezone

from corpus.models import Book, Import, ModelSet, Page, Run

LEASE = timedelta(seconds=12)
MOST_ATTEMPTS = 3
_PUT_OFF_FOR = timedelta(seconds=5)

Row = TypeVar("Row", Book, Page, Import, ModelSet, Run)

_LEASED = (Page, Book, Import, ModelSet, Run)
_held: dict[str, QuerySet[Any]] = {}


def process_name(pid: int | None = None) -> str:
    return f"{socket.gethostname()}:{pid or os.getpid()}"


def may_live(process: str) -> bool:
    """Only of a process on this machine can we know that it is gone."""
    host, _, pid = process.rpartition(":")
    try:
        if host == socket.gethostname():
            os.kill(int(pid), 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True


def free() -> Q:
    return Q(lease_until=None) | Q(lease_until__lt=timezone.now())


@contextmanager
def lease(candidates: QuerySet[Row]) -> Iterator[tuple[Row, QuerySet[Row]] | None]:
    """Leases the first free candidate. Yields it, with a query that matches it only while it is still ours."""
    holder = _new_holder()
    while (pk := candidates.filter(free()).values_list("pk", flat=True).first()) is not None:
        claim = candidates.filter(free(), pk=pk)
        if claim.update(lease_holder=holder, lease_until=timezone.now() + LEASE, attempts=F("attempts") + 1):
            break
    ours = candidates.model.objects.filter(pk=pk or 0, lease_holder=holder)
    if pk is None or (row := ours.first()) is None:
        yield None
        return
    with _kept(holder, ours):
        yield row, ours


@contextmanager
def lease_new(row: Row) -> Iterator[None]:
    """Saves a row that is ours from the start."""
    row.lease_holder, row.lease_until = _new_holder(), timezone.now() + LEASE
    row.save()
    with _kept(row.lease_holder, type(row).objects.filter(pk=row.pk, lease_holder=row.lease_holder)):
        yield


def _new_holder() -> str:
    return f"{process_name()}:{uuid.uuid4().hex[:8]}"


@contextmanager
def _kept(holder: str, ours: QuerySet[Any]) -> Iterator[None]:
    _held[holder] = ours
    try:
        yield
    finally:
        del _held[holder]
        ours.update(lease_holder="", lease_until=None)


def put_off(ours: QuerySet[Row], reason: str) -> None:
    """A lease that nobody holds keeps the row waiting until it is worth trying again."""
    ours.update(error=reason, attempts=0, lease_holder="", lease_until=timezone.now() + _PUT_OFF_FOR)


@cache
def keep_renewed() -> None:
    """Starts the thread that renews this process's leases for as long as it lives."""

    def renew() -> None:
        while True:
            time.sleep(LEASE.total_seconds() / 4)
            with suppress(Error):
                close_old_connections()
                for ours in list(_held.values()):
                    ours.update(lease_until=timezone.now() + LEASE)

    threading.Thread(target=renew, daemon=True).start()


def release_all(pid: int, *, blame: bool) -> list[str]:
    """Frees what a process on this machine held, and names it. Unless the process crashed, that was no attempt."""
    names: list[str] = []
    for model in _LEASED:
        held = model.objects.filter(lease_until__isnull=False, lease_holder__startswith=f"{process_name(pid)}:")
        names += map(name_of, held)
        held.update(lease_holder="", lease_until=None, attempts=Greatest(F("attempts") - int(not blame), 0))
    return names


def release_the_dead() -> None:
    """Saves waiting for their leases to run out, when everything on this machine was killed."""
    for model in _LEASED:
        holders = model.objects.filter(lease_until__isnull=False).exclude(lease_holder="").order_by()
        for process in {holder.rpartition(":")[0] for holder in holders.values_list("lease_holder", flat=True)}:
            if not may_live(process):
                release_all(int(process.rpartition(":")[2]), blame=True)


def name_of(row: Book | Page | Import | ModelSet | Run) -> str:
    """For the log, into which no text of a library's should go unquoted."""
    return str(row) if isinstance(row, Page | Run) else f"{row._meta.verbose_name} {row.pk}"
