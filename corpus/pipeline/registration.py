"""Records a source as a book and its pages. Doing it again updates the book, and queues only what must be redone."""

import hashlib
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict, dataclass, replace
from typing import Any

from django.db import transaction
from django.utils import timezone

from corpus.concurrency import leases
from corpus.concurrency.locks import exclusive
from corpus.ingest.records import BookSource, PageSource
from corpus.ingest.web.guard import allowed_hosts
from corpus.ingest.web.pacing import host_of
from corpus.models import Book, Collection
from corpus.models.books import RANGES
from corpus.models.descriptions import DECIDED_FIELDS, Values
from corpus.models.queueing import requeue
from corpus.pipeline.page_sync import append_pages, update_pages
from corpus.search import indexing
from corpus.storage.book_files import UNREADABLE, BookFiles, digest_name, rendering_name
from detection.errors import UnreadableError

UNFINISHED_IMPORT = "its import did not finish; add it again"
_COPIES_AT_ONCE = 4
_PAGES_AT_ONCE = 16  # whose files are copied before the workers are given them


@dataclass(frozen=True)
class _Listing:
    """A source's pages, with their files under the names that we keep them by."""

    pages: list[PageSource]
    failures: list[str]  # for each page, why its file cannot be opened, or ""
    originals: dict[str, str]  # for each file to be kept, its name in the source


def register_book(source: BookSource, also_allowed: Sequence[str] = (), reread: str = "") -> Book:
    """Creates or updates the book of a source, and leaves the reading of its pages to the workers.

    `also_allowed` are private hosts from which its pages may be fetched. `reread`, if given, becomes `Book.reread`.
    """
    listing = _list_files(source)
    identity = _identity(source, listing.pages)
    with exclusive("register"):
        book = _find_or_create(source, identity)
        hosts = [*allowed_hosts(), *also_allowed]
        options = {"identity": identity, "allowed_hosts": hosts, "reread": reread or book.reread}
        if source.files and not book.pages.exists():
            _add_while_copying(book, source, listing, options)
        else:
            _update(book, source, listing, options)
        if source.files:
            renderings = (rendering_name(page) for page in listing.pages if page.pdf_file)
            shown = book.pages.values_list("image", flat=True)
            BookFiles(book.pk).keep_only({*listing.originals, *renderings, *shown})
    book.refresh_from_db()
    return book


def _add_while_copying(book: Book, source: BookSource, listing: _Listing, options: dict[str, Any]) -> None:
    """Records a new book's pages a few at a time, as their files are stored, so that reading can begin at once.

    The lease keeps the book from being finished meanwhile. If this process ends, the book stage finds pages missing.
    """
    row = Book.objects.filter(pk=book.pk)
    with ExitStack() as stack:
        with transaction.atomic():
            _update_book(row.select_for_update().get(), source, options)
            requeue(row)
            stack.enter_context(leases.lease(row, [book.pk]))
        for part in stack.enter_context(closing(_copy_files(book, source, listing))):
            with transaction.atomic():
                append_pages(book, listing.pages[part], listing.failures[part], first_number=part.start + 1)
                row.update(is_dispatched=False)
        if row.exclude(status=Book.Status.PROCESSING).exists():  # the lease was lost, and the book given up too soon
            requeue(row)


def _update(book: Book, source: BookSource, listing: _Listing, options: dict[str, Any]) -> None:
    """Changes all of a book's pages in one transaction, since readers may be looking at them."""
    for _ in _copy_files(book, source, listing):
        pass
    row = Book.objects.filter(pk=book.pk)
    with transaction.atomic():
        book = row.select_for_update().get()
        pages_changed = update_pages(
            book,
            listing.pages,
            listing.failures,
            new_language=_description(book, source)["languages"] != book.languages,
            new_reread=options["reread"] != book.reread,
        )
        if _update_book(book, source, options) or pages_changed or book.status == Book.Status.FAILED:
            requeue(row)


def _copy_files(book: Book, source: BookSource, listing: _Listing) -> Generator[slice, None, None]:
    """Copies a book's files in the order of its pages, and yields each slice of pages once its files are stored."""
    if not (files := source.files):
        return
    target = BookFiles(book.pk)

    def copy(name: str) -> None:
        with files.open(listing.originals[name]) as file:
            target.save(name, file)

    pool = ThreadPoolExecutor(_COPIES_AT_ONCE)
    try:
        copies = {name: pool.submit(copy, name) for name in listing.originals}
        for start in range(0, len(listing.pages), _PAGES_AT_ONCE):
            part = slice(start, start + _PAGES_AT_ONCE)
            for name in {name for page in listing.pages[part] for name in page.file_names} - {UNREADABLE}:
                copies[name].result()
            yield part
    finally:
        pool.shutdown(cancel_futures=True)


def _list_files(source: BookSource) -> _Listing:
    """Reads every file once, to name it by its content."""
    names, problems = {}, {}
    for original in dict.fromkeys(name for page in source.pages for name in page.file_names):
        assert source.files
        try:
            with source.files.open(original) as file:
                names[original] = digest_name(file, original)
        except UnreadableError as error:
            names[original], problems[original] = UNREADABLE, str(error)
    return _Listing(
        [page.with_file_names(names) for page in source.pages],
        [problems.get(page.file_names[0], "") if page.file_names else "" for page in source.pages],
        {name: original for original, name in names.items() if original not in problems},
    )


def _identity(source: BookSource, pages: list[PageSource]) -> str:
    """Returns what a book is known by wherever it is added from: its manifest's id, or a digest of its content."""
    if source.files is None:
        return source.manifest_id or source.location
    content = [asdict(source.description), [[page.image_file, page.text_file, page.pdf_file] for page in pages]]
    return hashlib.sha256(repr(content).encode()).hexdigest()


def _find_or_create(source: BookSource, identity: str) -> Book:
    """The same location is the same book. So is the same identity elsewhere, if one of the pages is the same too."""
    with suppress(Book.DoesNotExist):
        return Book.objects.get(location=source.location)
    keys = [page.key for page in source.pages[:500]]
    if known := Book.objects.filter(identity=identity, pages__key__in=keys).first():
        return known
    # It counts as failed until its pages are recorded, which is right if this process is killed before that.
    return Book.objects.create(
        location=source.location,
        identity=identity,
        title=source.description.title,
        status=Book.Status.FAILED,
        error=UNFINISHED_IMPORT,
    )


def _description(book: Book, source: BookSource) -> Values:
    """Returns the columns of the book's description: the source's, under whatever a person has set."""
    given = asdict(source.description)
    return given | replace(book.description_layers, source={name: given[name] for name in DECIDED_FIELDS}).columns()


def _update_book(book: Book, source: BookSource, options: dict[str, Any]) -> bool:
    """Writes what the source says of the book, and returns whether anything that is published has changed."""
    published = _description(book, source) | {
        "providers": [asdict(provider) for provider in source.providers],
        "behavior": list(source.behavior),
        "metadata": [list(pair) for pair in source.description.metadata],
        "manifest_id": source.manifest_id or "",
        "ranges": RANGES.dump_python(source.ranges, mode="json"),
        "page_count": len(source.pages),
    }
    row = Book.objects.filter(pk=book.pk)
    for location, title in source.collections:
        collection, _ = Collection.objects.update_or_create(location=location, defaults={"title": title})
        if not book.collections.contains(collection):
            book.collections.add(collection)
            indexing.queue(row)
    host = next((host_of(image.address) for page in source.pages for image in page.remote_images), "")
    row.update(location=source.location, host=host, changed_at=timezone.now(), **options, **published)
    return any(getattr(book, name) != value for name, value in published.items())
