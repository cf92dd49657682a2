"""Locks that hold across every process of a site, and that end with their holder."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.conf import settings
from django.db import Error, connection
from filelock import FileLock


@contextmanager
def exclusive(name: str) -> Iterator[None]:
    """Waits for the lock of this name: an advisory lock on PostgreSQL, and otherwise a file in the home."""
    if connection.vendor != "postgresql":
        with FileLock(settings.HOME / f"{name}.lock"):
            yield
        return
    key = zlib.crc32(f"peritext {name}".encode())
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [key])
        try:
            yield
        finally:
            with suppress(Error):  # a lost connection has lost its locks
                cursor.execute("SELECT pg_advisory_unlock(%s)", [key])
