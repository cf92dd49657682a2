"""Spaces out the requests to each host."""

import os
import threading
import time
from typing import Protocol

from detection.errors import PeritextError

_DEFAULT_RATE = 5.0
# Gallica allows five large images a minute, and blocks those who take more.
_SLOW_HOSTS = {"gallica.bnf.fr": 12.0}


class Pacer(Protocol):
    def reserve(self, host: str, interval: float) -> float:
        """Take the host's next turn, and return the seconds until it comes."""

    def hold(self, host: str, seconds: float) -> None:
        """Give nobody a turn for this long."""


def interval_for(host: str) -> float:
    setting = os.environ.get("PERITEXT_HOST_RATE") or str(_DEFAULT_RATE)
    try:
        rate = float(setting)
    except ValueError:
        rate = 0
    if not rate > 0:
        raise PeritextError(f"PERITEXT_HOST_RATE must be a number of requests a second, not “{setting}”.")
    return max(1 / rate, _SLOW_HOSTS.get(host, 0))


class MemoryPacer:
    """For the threads of one process."""

    def __init__(self) -> None:
        self._next: dict[str, float] = {}
        self._lock = threading.Lock()

    def reserve(self, host: str, interval: float) -> float:
        with self._lock:
            now = time.monotonic()
            turn = max(now, self._next.get(host, now))
            self._next[host] = turn + interval
        return turn - now

    def hold(self, host: str, seconds: float) -> None:
        with self._lock:
            self._next[host] = max(self._next.get(host, 0), time.monotonic() + seconds)
