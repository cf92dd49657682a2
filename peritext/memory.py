"""Keeps a long-lived process small and quick."""

import ctypes
import gc
import platform

_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8


def tune_garbage_collector() -> None:
    """Has the garbage collector skip all that is loaded by now, and run less often."""
    # Indexing and searching make objects by the million. Sweeping all of Django for cycles each time took a
    # fifth of the first, and paused the second for 200 ms.
    gc.freeze()
    gc.set_threshold(20_000)


def use_one_heap() -> None:
    """Stops glibc from keeping a heap for each thread, as large as the largest image that the thread ever held."""
    _mallopt(_M_ARENA_MAX, 1)


def release_large_blocks() -> None:
    """Has glibc return large blocks to the system as soon as they are freed, at the cost of asking for them again."""
    _mallopt(_M_MMAP_THRESHOLD, 2**19)


def _mallopt(option: int, value: int) -> None:
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(option, value)
