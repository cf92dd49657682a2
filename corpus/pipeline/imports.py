"""Adds the books that staff name or upload in the site. A worker opens them, since a library may be slow."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import QuerySet

from corpus.concurrency import compute_lock, leases
from corpus.concurrency.host_pacing import shared_fetcher
from corpus.ingest.paths import printable, source_address
from corpus.ingest.records import BookSource
from corpus.ingest.sources import RejectedSource, iter_books
from corpus.ingest.web.guard import allowed_hosts
from corpus.models import Import
from corpus.pipeline.registration import register_book
from corpus.storage.book_files import digest_name

_MOST_LINES = 50  # of an import's refusals, and of its report


@contextmanager
def resumable(sources: Sequence[str], reread: str = "") -> Iterator[None]:
    """Records an import that a command is carrying out itself, so that the workers take over if it is killed."""
    leases.keep_renewed()
    with ExitStack() as stack:
        with transaction.atomic():
            record = Import.objects.create(
                name=printable(", ".join(sources))[:200],
                sources=[source_address(source) for source in sources if source],
                allowed_hosts=allowed_hosts(),
                reread=reread,
            )
            stack.enter_context(leases.lease(Import.objects.all(), [record.pk]))
        stack.callback(Import.objects.filter(pk=record.pk).delete)
        yield


def run_import(request: Import, leased: QuerySet[Import]) -> None:
    """Registers each book of an import, and records what was taken and what was refused."""
    refusals, report = [], []
    for item in _books(request):
        if isinstance(item, RejectedSource):
            refusals.append(str(item))
            continue
        report += item.report.lines()
        with compute_lock.released():  # so that this worker too can read the first pages while the rest are copied
            request.books.add(register_book(item, request.allowed_hosts, request.reread))
    state = Import.State.DONE if request.books.exists() else Import.State.FAILED
    texts = {"error": "\n".join(refusals[:_MOST_LINES]), "report": "\n".join(report[:_MOST_LINES])}
    if leased.update(state=state, upload="", **texts) and request.upload:
        default_storage.delete(request.upload)


def _books(request: Import) -> Iterator[BookSource | RejectedSource]:
    fetcher = shared_fetcher(request.allowed_hosts)
    if not request.upload:
        for source in request.sources or [request.name]:
            yield from iter_books(source, fetcher)
        return
    with TemporaryDirectory() as folder, default_storage.open(request.upload) as stored:
        # The name is the title of a book that states none.
        name = PurePosixPath(request.name)
        path = Path(folder, name.stem[:60] + name.suffix[:8]).resolve()
        with path.open("wb") as copy:
            shutil.copyfileobj(stored, copy)
        stored.seek(0)
        # An upload is known by its content: two may share a name and nothing else.
        prefix = f"upload:{digest_name(stored, '')}/"
        for item in iter_books(str(path), fetcher, known_as=prefix + request.name):
            yield replace(item, source=item.source.removeprefix(prefix)) if isinstance(item, RejectedSource) else item
