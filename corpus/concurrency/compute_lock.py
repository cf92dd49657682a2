"""A worker computes on one thing at a time, and turns to another while it waits for a library.

So it has several threads, of which only the one that holds its attention runs. A request gives the attention up.
"""

import faulthandler
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class _Thread(threading.local):
    has_attention = False
    is_undivided = False
    seconds: float | None = None


_own, _attention, _queue = _Thread(), threading.Lock(), threading.Lock()
_patience: float | None = None


def end_process_after(seconds: float) -> None:
    """From now on, a page that holds the attention for so long ends this process."""
    global _patience
    _patience = seconds


def is_free() -> bool:
    return not _attention.locked()


@contextmanager
def held() -> Iterator[None]:
    _take()
    try:
        yield
    finally:
        _give_up()


@contextmanager
def waiting() -> Iterator[None]:
    if not _own.has_attention or _own.is_undivided:
        with _watchdog(None):
            yield
        return
    with _watchdog(None):
        _give_up()
        try:
            yield
        finally:
            _take()


@contextmanager
def on_a_page(*, undivided: bool) -> Iterator[None]:
    """A page that was in hand at a crash gets undivided attention, so that it is not blamed for another's."""
    _own.is_undivided = undivided
    try:
        with _watchdog(_patience):
            yield
    finally:
        _own.is_undivided = False


def _take() -> None:
    # Without the queue, a thread that gives the attention up would win it back before any other woke.
    with _queue:
        _attention.acquire()
    _own.has_attention = True


def _give_up() -> None:
    _own.has_attention = False
    _attention.release()


@contextmanager
def _watchdog(seconds: float | None) -> Iterator[None]:
    before = _own.seconds
    _set_watchdog(seconds)
    try:
        yield
    finally:
        _set_watchdog(before)


def _set_watchdog(seconds: float | None) -> None:
    """faulthandler's timer runs even while native code hangs with the interpreter locked, and logs where."""
    if seconds:
        faulthandler.dump_traceback_later(seconds, exit=True)
    elif _own.seconds:
        faulthandler.cancel_dump_traceback_later()
    _own.seconds = seconds
