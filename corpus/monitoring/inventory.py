"""Compares the files in storage with the rows that need them."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta

from django.core.files.storage import default_storage
from django.utils import timezone

from corpus.models import Book, Import, ModelSet, Page
from corpus.storage.book_files import UNREADABLE, BookFiles, paths_under
from corpus.storage.weights import stored_name

_SETTLED_AFTER = timedelta(hours=1)  # a newer file may belong to a row that is about to be written


def audit_storage() -> tuple[list[int], list[str]]:
    """Returns the ids of the books that lack files, and the stored paths that nothing needs."""
    lacking, stray = [], list(_unowned())
    for book_id in sorted({*Book.objects.filter(host="").values_list("pk", flat=True), *_folders()}):
        wanted, stored = _names_wanted(book_id), BookFiles(book_id).paths()
        lacking += [book_id] * bool(wanted - stored.keys())
        stray += [path for name, path in stored.items() if name not in wanted]
    settled = timezone.now() - _SETTLED_AFTER
    return lacking, [path for path in stray if default_storage.get_modified_time(path) < settled]


def _folders() -> Iterator[int]:
    with suppress(FileNotFoundError):
        yield from (int(name) for name in default_storage.listdir("books")[0] if name.isdecimal())


def _names_wanted(book_id: int) -> set[str]:
    pages = Page.objects.filter(book=book_id).only("image", "source")
    names = (name for p in pages for name in (p.image, p.origin.image_file, p.origin.text_file, p.origin.pdf_file))
    return {name for name in names if name and name != UNREADABLE}


def _unowned() -> set[str]:
    owned = {
        *Import.objects.filter(state=Import.State.WAITING).values_list("upload", flat=True),
        *(stored_name(models.digest, name) for models in ModelSet.objects.all() for name in models.files),
    }
    return {*paths_under(default_storage, "uploads"), *paths_under(default_storage, "models")} - owned
