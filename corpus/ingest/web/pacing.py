"""Spaces out the requests to each host."""

import threading
import time
from typing import Protocol

from corpus.environment import positive_number

_DEFAULT_RATE = 5.0
# Gallica allows five large images a minute, and blocks those who take more.
_SLOW_HOSTS = {"gallica.bnf.fr": 12.0}


class Pacer(Protocol):
    def reserve(self, host: str, interval: float) -> float:
        """Take the host's next turn, and return the seconds until it comes."""

    def hold(self, host: str, seconds: float) -> None:
        """Give nobody a turn for this long."""


def interval_for(host: str) -> float:
    return max(1 / positive_number("PERITEXT_HOST_RATE", _DEFAULT_RATE), _SLOW_HOSTS.get(host, 0))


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
