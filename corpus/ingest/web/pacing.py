"""Spaces out the requests to each host, and keeps away from a host for as long as it asks."""

import logging
import re
import threading
import time
from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import UTC, datetime

from corpus.environment import positive_number

logger = logging.getLogger(__name__)

_DEFAULT_RATE = 5.0
# Gallica allows five large images a minute, and blocks those who take more.
_SLOW_HOSTS = {"gallica.bnf.fr": 12.0}
_NOTICEABLE_SECONDS = 5  # a person who is kept waiting for longer is told why


class HostBusyError(Exception):
    """The host's next turn is further off than the caller will wait. The work has not failed, and is still owed.

    It is no `PeritextError`, so that code which records failures or tries another address lets it pass.
    """

    def __init__(self, host: str, seconds: float) -> None:
        super().__init__(f"{host} may be asked again in {seconds:.0f} seconds")
        self.host, self.seconds = host, seconds
        self.wait = Wait(host, datetime.fromtimestamp(time.time() + seconds, UTC))


@dataclass(frozen=True)
class Wait:
    """A pause that a host has asked for with `Retry-After`."""

    host: str
    until: datetime

    def __str__(self) -> str:
        return f"Waiting for {self.host}, which has asked us to come back at {self.until:%H:%M:%S} UTC."


def host_of(url: str) -> str:
    """Returns the name under which a server is paced: its host name, with the port unless that is a default one."""
    authority = re.match(r"[^/]*//([^/?#]*)", url.strip())
    host = authority[1].rpartition("@")[2].lower() if authority else ""
    return host.removesuffix(":443").removesuffix(":80")[-255:]


def interval_for(host: str) -> float:
    """Returns the seconds that must pass between two requests to a host."""
    return max(1 / positive_number("PERITEXT_HOST_RATE", _DEFAULT_RATE), _SLOW_HOSTS.get(host, 0))


class Pacer(ABC):
    """Hands out turns to ask a host. Subclasses decide where the turns are kept, and so who shares them."""

    def wait_for_turn(self, host: str, patience: float) -> None:
        """Sleeps until the host may be asked, or raises `HostBusyError` if that is over `patience` seconds away."""
        while True:
            seconds = self.reserve(host, interval_for(host), patience)
            if seconds > patience:
                raise HostBusyError(host, seconds)
            if seconds <= 0:
                return
            if seconds > _NOTICEABLE_SECONDS and (until := self.held_until(host)) > time.time():
                logger.warning("%s", Wait(host, datetime.fromtimestamp(until, UTC)))
            time.sleep(seconds)
            # The host may have told another request to stay away while this one slept.
            if self.held_until(host) <= time.time():
                return

    @abstractmethod
    def reserve(self, host: str, interval: float, patience: float) -> float:
        """Returns the seconds until the host's next turn, and takes that turn only if they are within `patience`."""

    @abstractmethod
    def hold(self, host: str, seconds: float) -> None:
        """Gives nobody a turn for this long."""

    @abstractmethod
    def held_until(self, host: str) -> float:
        """Returns the Unix time at which the host's last hold ends, or 0."""


class MemoryPacer(Pacer):
    """Keeps the turns for the threads of one process."""

    def __init__(self) -> None:
        self._next_at: dict[str, float] = {}
        self._held_until: dict[str, float] = {}
        self._lock = threading.Lock()

    def reserve(self, host: str, interval: float, patience: float) -> float:
        with self._lock:
            now = time.time()
            turn = max(now, self._next_at.get(host, 0), self.held_until(host))
            if turn - now <= patience:
                self._next_at[host] = turn + interval
        return turn - now

    def hold(self, host: str, seconds: float) -> None:
        with self._lock:
            self._held_until[host] = max(self.held_until(host), time.time() + seconds)

    def held_until(self, host: str) -> float:
        return self._held_until.get(host, 0)
