"""Our own copies of local books, in Django's storage, so that the originals may move or go."""

import hashlib
from collections.abc import Collection
from contextlib import suppress
from pathlib import PurePosixPath
from typing import IO

from django.core.files import File
from django.core.files.storage import default_storage

from detection.errors import UnreadableError


def digest_name(file: IO[bytes], original: str) -> str:
    """Named by content: a changed file is a changed page, and an unchanged one is not read again."""
    digest = hashlib.sha256()
    while chunk := file.read(1 << 20):
        digest.update(chunk)
    return digest.hexdigest()[:32] + PurePosixPath(original).suffix.lower()[:8]


class BookFiles:
    def __init__(self, book_id: int) -> None:
        self._folder = f"books/{book_id}"

    def open(self, name: str) -> IO[bytes]:
        try:
            return default_storage.open(f"{self._folder}/{name}")
        except FileNotFoundError as error:
            raise UnreadableError("its file is missing; add the book again") from error

    def save(self, name: str, file: IO[bytes]) -> None:
        path, content = f"{self._folder}/{name}", File(file, name)
        if default_storage.exists(path):
            if default_storage.size(path) == file.seek(0, 2):
                return
            default_storage.delete(path)  # left half written by a crash or a full disk
        file.seek(0)
        default_storage.save(path, content)

    def keep_only(self, names: Collection[str]) -> None:
        with suppress(FileNotFoundError):
            for name in default_storage.listdir(self._folder)[1]:
                if name not in names:
                    default_storage.delete(f"{self._folder}/{name}")
