"""This machine's cache of thumbnails and of images from libraries. It may be emptied, or fail, at any time."""

import sqlite3
from contextlib import suppress
from functools import cache
from pathlib import Path

import diskcache
from django.conf import settings

_FAULTS = (OSError, sqlite3.Error, diskcache.Timeout)


class BookImages:
    def __init__(self, book_id: int) -> None:
        self._book_id = book_id

    def get(self, name: str) -> bytes | None:
        with suppress(*_FAULTS):
            content: bytes | None = _current().get(f"{self._book_id} {name}")
            return content
        return None

    def set(self, name: str, content: bytes) -> None:
        with suppress(*_FAULTS):
            images = _current()
            images.set(f"{self._book_id} {name}", content)
            # Storing makes room by ten entries at most, which one large scan among thumbnails would outrun.
            if images.volume() > images.size_limit:
                images.cull()


def clear() -> None:
    with suppress(*_FAULTS):
        _current().clear()


def _current() -> diskcache.Cache:
    return _opened(settings.HOME / "cache", settings.CACHE_BYTES)


@cache
def _opened(folder: Path, size: int) -> diskcache.Cache:
    # Every image is a file of its own, so that removing it gives its space back.
    return diskcache.Cache(str(folder), timeout=2, size_limit=size, disk_min_file_size=0)
