"""Records a source as a book and its pages. Doing it again updates the book, and queues only what must be redone."""

import hashlib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any
from urllib.parse import urlsplit

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from corpus.concurrency.locks import exclusive
from corpus.ingest.records import BookSource, Files, PageSource
from corpus.ingest.web.guard import allowed_hosts
from corpus.models import Book, Collection
from corpus.models.books import RANGES
from corpus.models.descriptions import DECIDED_FIELDS, Values
from corpus.models.jobs import LEASE_RESET
from corpus.pipeline.page_sync import update_pages
from corpus.storage.book_files import UNREADABLE, BookFiles, digest_name, rendering_name
from detection.errors import UnreadableError

_FILE_FIELDS = ("image_file", "text_file", "pdf_file")
_COPIES_AT_ONCE = 4


def register_book(source: BookSource, also_allowed: Sequence[str] = ()) -> Book:
    names, problems = _stored_names(source)
    pages = [_renamed(page, names) for page in source.pages]
    identity = _identity(source, pages)
    with exclusive("register"):
        book = _find_or_create(source, identity)
        files = BookFiles(book.pk)
        if source.files:
            _copy(source.files, files, {name: original for original, name in names.items() if original not in problems})
        with transaction.atomic():
            book = Book.objects.select_for_update().get(pk=book.pk)
            failures = [_problem(page, problems) for page in source.pages]
            changed = update_pages(book, pages, failures, _description(book, source)["languages"] != book.languages)
            is_altered = _update_book(book, source, identity, [*allowed_hosts(), *also_allowed])
            if is_altered or changed or book.status == Book.Status.FAILED:
                requeue(Book.objects.filter(pk=book.pk))
        if source.files:
            files.keep_only({*names.values(), *book.pages.values_list("image", flat=True)} | _renderings(pages))
    book.refresh_from_db()
    return book


def requeue(books: QuerySet[Book]) -> None:
    """Sends books through the book stage again, once their pending pages are read."""
    books.update(
        status=Book.Status.PROCESSING, revision=F("revision") + 1, changed_at=timezone.now(), error="", **LEASE_RESET
    )


def _copy(source: Files, target: BookFiles, originals: dict[str, str]) -> None:
    """Several at a time: no page can be read until all are stored."""

    def copy(name: str) -> None:
        with source.open(originals[name]) as file:
            target.save(name, file)

    with ThreadPoolExecutor(_COPIES_AT_ONCE) as pool:
        list(pool.map(copy, originals))


def _renderings(pages: list[PageSource]) -> set[str]:
    return {rendering_name(page) for page in pages if page.pdf_file}


def _stored_names(source: BookSource) -> tuple[dict[str, str], dict[str, str]]:
    """The name under which each file will be kept, and what is wrong with those that cannot be."""
    names, problems = {}, {}
    for original in {getattr(page, field) for page in source.pages for field in _FILE_FIELDS} - {None}:
        try:
            assert source.files
            with source.files.open(original) as file:
                names[original] = digest_name(file, original)
        except UnreadableError as error:
            names[original], problems[original] = UNREADABLE, str(error)
    return names, problems


def _renamed(page: PageSource, names: dict[str, str]) -> PageSource:
    stored: dict[str, Any] = {field: names.get(getattr(page, field)) for field in _FILE_FIELDS}
    return replace(page, **stored)


def _problem(page: PageSource, problems: dict[str, str]) -> str:
    return problems.get(page.image_file or page.text_file or "", "")


def _identity(source: BookSource, pages: list[PageSource]) -> str:
    if source.files is None:
        return source.manifest_id or source.location
    content = [
        asdict(source.description),
        [[getattr(page, field) for field in _FILE_FIELDS] for page in pages],
    ]
    return hashlib.sha256(repr(content).encode()).hexdigest()


def _find_or_create(source: BookSource, identity: str) -> Book:
    """The same location is the same book; so is the same identity elsewhere, if a page is the same too."""
    with suppress(Book.DoesNotExist):
        return Book.objects.get(location=source.location)
    keys = [page.key for page in source.pages[:500]]
    if known := Book.objects.filter(identity=identity, pages__key__in=keys).first():
        return known
    # Failed until its pages are recorded, which is what it is if we are killed before that.
    return Book.objects.create(
        location=source.location,
        identity=identity,
        title=source.description.title,
        status=Book.Status.FAILED,
        error="its import did not finish; add it again",
    )


def _description(book: Book, source: BookSource) -> Values:
    """Returns the columns of the book's description: the source's, under whatever a person has set."""
    given = asdict(source.description)
    return given | replace(book.description_layers, source={name: given[name] for name in DECIDED_FIELDS}).columns()


def _update_book(book: Book, source: BookSource, identity: str, allowed: list[str]) -> bool:
    published = _description(book, source) | {
        "providers": [asdict(provider) for provider in source.providers],
        "behavior": list(source.behavior),
        "metadata": [list(pair) for pair in source.description.metadata],
        "manifest_id": source.manifest_id or "",
        "ranges": RANGES.dump_python(source.ranges, mode="json"),
        "page_count": len(source.pages),
    }
    changed = any(getattr(book, name) != value for name, value in published.items())
    for location, title in source.collections:
        book.collections.add(Collection.objects.update_or_create(location=location, defaults={"title": title})[0])
    Book.objects.filter(pk=book.pk).update(
        location=source.location,
        identity=identity,
        allowed_hosts=allowed,
        host=next((urlsplit(page.remote.address).netloc[-255:] for page in source.pages if page.remote), ""),
        changed_at=timezone.now(),
        **published,
    )
    return changed
