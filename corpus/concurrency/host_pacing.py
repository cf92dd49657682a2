"""Keeps each host's turns in the database, so that its rate and its `Retry-After` hold across all workers."""

import math
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from django.db import transaction
from django.db.models import F
from django.db.models.functions import Greatest

from corpus.concurrency import compute_lock
from corpus.ingest.web.fetcher import Fetcher
from corpus.ingest.web.pacing import Pacer
from corpus.models import HostTurn

_SHORT_WAIT = 2.5  # seconds; for less than this, sleeping is cheaper than sending the task again
_MOST_HOLDS = 3  # a host that keeps asking for short waits is treated as one that asks for a long one


@dataclass
class _Attempt:
    later_patience: float
    requests: int = 0
    holds: int = 0


_attempt: ContextVar[_Attempt | None] = ContextVar("attempt", default=None)


def shared_fetcher(also_allowed: Collection[str] = ()) -> Fetcher:
    """Returns a fetcher that shares its turns with the whole site. It waits without limit, except in `impatient`."""
    return Fetcher(SharedPacer(), also_allowed, compute_lock.released, _patience)


@contextmanager
def impatient(once_begun: float = 0) -> Iterator[None]:
    """Makes this thread's requests raise `HostBusyError` in place of a long sleep, so that its task can be retried.

    A retry repeats the requests that were made before. So that work of several requests can end at all, those after
    the first answer may wait for `once_begun` seconds.
    """
    token = _attempt.set(_Attempt(max(once_begun, _SHORT_WAIT)))
    try:
        yield
    finally:
        _attempt.reset(token)


def _patience() -> float:
    attempt = _attempt.get()
    if attempt is None:
        return math.inf
    attempt.requests += 1
    if attempt.holds >= _MOST_HOLDS and math.isfinite(attempt.later_patience):
        return 0
    has_begun = attempt.requests - attempt.holds > 1
    return attempt.later_patience if has_begun else _SHORT_WAIT


class SharedPacer(Pacer):
    def reserve(self, host: str, interval: float, patience: float) -> float:
        with transaction.atomic():
            row, _ = HostTurn.objects.select_for_update().get_or_create(host=host)
            now = time.time()
            turn = max(now, row.next_at, row.held_until)
            if turn - now <= patience:
                row.next_at = turn + interval
                row.save(update_fields=["next_at"])
        return turn - now

    def hold(self, host: str, seconds: float) -> None:
        HostTurn.objects.filter(host=host).update(held_until=Greatest(F("held_until"), time.time() + seconds))
        if seconds and (attempt := _attempt.get()):
            attempt.holds += 1

    def held_until(self, host: str) -> float:
        return HostTurn.objects.filter(host=host).values_list("held_until", flat=True).first() or 0
