"""Finds the book that a row of a spreadsheet names by its id or its source."""

import os
from collections import defaultdict
from pathlib import Path, PurePosixPath

from corpus.descriptions.values import whole_number
from corpus.models import Book
from detection.errors import PeritextError
from detection.formats.decoding import clean_text


class NoSuchBookError(PeritextError):
    """A row names no book, or more than one."""


class BookFinder:
    """Holds every book's id and source. Relative paths are tried from the sheet's `folder` and the working one."""

    def __init__(self, folder: Path) -> None:
        self._folders = (folder, Path.cwd())
        self._ids: set[int] = set()
        self._by_source = defaultdict[str, set[int]](set)
        self._by_name = defaultdict[str, list[tuple[int, str]]](list)
        for book_id, location, manifest_id in Book.objects.values_list("pk", "location", "manifest_id").iterator():
            self._ids.add(book_id)
            for source in filter(None, (location, manifest_id)):
                self._by_source[_normalised(source)].add(book_id)
            if "://" not in location:
                path = _normalised(location).casefold()
                self._by_name[PurePosixPath(path).name].append((book_id, path))

    def find(self, id_text: str, source: str) -> int:
        """Returns a book's id. Where a row has both, they must agree, as an id may be another catalogue's."""
        number = whole_number(id_text)
        by_id = number if number in self._ids else None
        if not source:
            if by_id is None:
                raise NoSuchBookError(f"there is no book {id_text[:60]}" if id_text else "it has no id and no source")
            return by_id
        candidates = self._from_source(source)
        if not candidates:
            raise NoSuchBookError(f"no book was added from “{source[:200]}”")
        if by_id is not None:
            if by_id not in candidates:
                raise NoSuchBookError(f"book {by_id} was not added from “{source[:200]}”; give only one of the two")
            return by_id
        if len(candidates) > 1:
            raise NoSuchBookError(
                f"{len(candidates)} books were added from “{source[:200]}”; give its id or whole path"
            )
        return min(candidates)

    def _from_source(self, source: str) -> set[int]:
        """Returns the books with this address or path or, failing that, those whose path ends with it."""
        source = _normalised(source)
        paths = (os.path.realpath(folder / os.path.expanduser(source)) for folder in self._folders)  # noqa: PTH111
        for exact in (source, *map(_normalised, paths)):
            if exact in self._by_source:
                return self._by_source[exact]
        ending = source.casefold().removeprefix("./")
        return {book for book, path in self._by_name.get(PurePosixPath(ending).name, ()) if path.endswith(f"/{ending}")}


def _normalised(source: str) -> str:
    return clean_text(source).replace("\\", "/").rstrip("/")
