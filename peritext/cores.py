"""Chooses how many pages to work on at once, where the user does not say."""

import os

_MOST = 4  # each worker holds its own models in memory


def default_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _MOST)
