"""Adds the books that staff name or upload in the site. The reading is a worker's, since a library may be slow."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from django.core.files.storage import default_storage
from django.db.models import QuerySet

from corpus.concurrency import compute_lock, leases
from corpus.concurrency.host_pacing import SharedPacer
from corpus.ingest.records import BookSource
from corpus.ingest.sources import RejectedSource, is_url, iter_books
from corpus.ingest.web.fetcher import Fetcher
from corpus.ingest.web.guard import allowed_hosts
from corpus.models import Import
from corpus.pipeline.registration import register_book
from corpus.storage.book_files import digest_name
from detection.formats.decoding import clean_text

_MOST_REFUSALS = 50


@contextmanager
def resumable(sources: Sequence[str]) -> Iterator[None]:
    """For a command that imports by itself. If it is killed meanwhile, the workers take over."""
    whole = [source if is_url(source) else str(Path(source).expanduser().resolve()) for source in sources if source]
    asked = Import(name=clean_text(", ".join(sources))[:200], sources=whole, allowed_hosts=allowed_hosts())
    leases.keep_renewed()
    with leases.lease_new(asked):
        try:
            yield
        finally:
            Import.objects.filter(pk=asked.pk).delete()


def run_import(asked: Import, ours: QuerySet[Import]) -> None:
    refusals = []
    for item in _books(asked):
        if isinstance(item, RejectedSource):
            refusals.append(str(item))
        else:
            asked.books.add(register_book(item, asked.allowed_hosts))
    state = Import.State.DONE if asked.books.exists() else Import.State.FAILED
    if ours.update(state=state, error="\n".join(refusals[:_MOST_REFUSALS]), upload="") and asked.upload:
        default_storage.delete(asked.upload)


def _books(asked: Import) -> Iterator[BookSource | RejectedSource]:
    fetcher = Fetcher(SharedPacer(), asked.allowed_hosts, compute_lock.waiting)
    if not asked.upload:
        for source in asked.sources or [asked.name]:
            yield from iter_books(source, fetcher)
        return
    with TemporaryDirectory() as folder, default_storage.open(asked.upload) as stored:
        # The name is the title of a book that states none.
        name = PurePosixPath(asked.name)
        path = Path(folder, name.stem[:60] + name.suffix[:8]).resolve()
        with path.open("wb") as copy:
            shutil.copyfileobj(stored, copy)
        stored.seek(0)
        # Known by its content: two uploads may share a name and nothing else.
        location = f"upload:{digest_name(stored, '')}/{asked.name}"
        for item in iter_books(str(path), fetcher):
            if isinstance(item, RejectedSource):
                yield replace(item, source=asked.name) if item.source == str(path) else item
            else:
                item.location = location if item.location == str(path) else item.location
                item.collections = tuple((location if at == str(path) else at, title) for at, title in item.collections)
                yield item
