"""Lets one thread of a worker compute at a time, while its other threads wait for libraries.

Downloads thus overlap with computing, at the memory of one page.
"""

import faulthandler
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class _ThreadState(threading.local):
    has_lock = False
    is_exclusive = False
    watchdog_seconds: float | None = None


_thread = _ThreadState()
_lock = threading.Lock()
# Python's locks are not fair: without a turnstile, a thread that releases the lock wins it back before another wakes.
_turnstile = threading.Lock()
_threads_in_io: set[int] = set()
_page_seconds: float | None = None


def limit_pages_to(seconds: float) -> None:
    """From now on, a page that computes for so long ends this process."""
    global _page_seconds
    _page_seconds = seconds


def threads_in_io() -> int:
    """Returns the number of threads that have released the lock to wait for something else."""
    return len(_threads_in_io)


@contextmanager
def held() -> Iterator[None]:
    _acquire()
    try:
        yield
    finally:
        _release()


@contextmanager
def released() -> Iterator[None]:
    """Lets other threads compute, and stops the page's clock, while this thread waits for a server or a disk."""
    with _watchdog(None):
        if not _thread.has_lock or _thread.is_exclusive:
            yield
            return
        _threads_in_io.add(threading.get_ident())
        _release()
        try:
            yield
        finally:
            _threads_in_io.discard(threading.get_ident())
            _acquire()


@contextmanager
def page_time_limit(*, exclusive: bool) -> Iterator[None]:
    """Applies the limit of `limit_pages_to`. With `exclusive`, the thread keeps the lock even while it waits."""
    _thread.is_exclusive = exclusive
    try:
        with _watchdog(_page_seconds):
            yield
    finally:
        _thread.is_exclusive = False


def _acquire() -> None:
    with _turnstile:
        _lock.acquire()
    _thread.has_lock = True


def _release() -> None:
    _thread.has_lock = False
    _lock.release()


@contextmanager
def _watchdog(seconds: float | None) -> Iterator[None]:
    before = _thread.watchdog_seconds
    _set_watchdog(seconds)
    try:
        yield
    finally:
        _set_watchdog(before)


def _set_watchdog(seconds: float | None) -> None:
    """Uses faulthandler's timer, which fires even while native code hangs with the GIL held, and logs where."""
    if seconds:
        faulthandler.dump_traceback_later(seconds, exit=True)
    elif _thread.watchdog_seconds:
        faulthandler.cancel_dump_traceback_later()
    _thread.watchdog_seconds = seconds
