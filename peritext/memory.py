"""Keeps a long-lived process small and quick."""

import ctypes
import gc
import platform

_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8


def quieten_collector() -> None:
    # Indexing and searching make objects by the million. Sweeping all of Django for cycles each time took a
    # fifth of the first, and paused the second for 200 ms.
    gc.freeze()
    gc.set_threshold(20_000)


def share_one_heap() -> None:
    """glibc would keep a heap for each thread, as large as the largest image that the thread ever held."""
    _tell_glibc(_M_ARENA_MAX, 1)


def give_back_images() -> None:
    """Their memory then returns to the system at once, at the cost of asking for it again."""
    _tell_glibc(_M_MMAP_THRESHOLD, 2**19)


def _tell_glibc(option: int, value: int) -> None:
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(option, value)
