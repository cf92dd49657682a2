"""Records a source as a book and its pages. Doing it again updates the book, and queues only what must be redone."""

import hashlib
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone
from filelock import FileLock

from corpus.ingest.records import BookSource, PageSource
from corpus.ingest.web.guard import allowed_hosts
from corpus.models import Book, Collection, Page
from corpus.models.books import RANGES
from corpus.models.pages import PAGE_SOURCE
from corpus.pipeline.files import BookFiles, digest_name
from detection.errors import UnreadableError

_FILE_FIELDS = ("image_file", "text_file", "pdf_file")
_FRESH: dict[str, Any] = {"lease_holder": "", "lease_until": None, "attempts": 0, "error": ""}


def register(source: BookSource) -> Book:
    names, problems = _stored_names(source)
    pages = [_renamed(page, names) for page in source.pages]
    with FileLock(settings.HOME / "register.lock"):
        book = _find_or_create(source, _identity(source, pages))
        files = BookFiles(book.pk)
        for original, name in names.items():
            if source.files and original not in problems:
                with source.files.open(original) as file:
                    files.save(name, file)
        with transaction.atomic():
            book = Book.objects.select_for_update().get(pk=book.pk)
            failures = [_problem(page, problems) for page in source.pages]
            changed = _update_pages(book, pages, failures, source.description.languages != book.languages)
            if _update_book(book, source, _identity(source, pages)) or changed or book.status == Book.Status.FAILED:
                requeue(Book.objects.filter(pk=book.pk))
        if source.files:
            files.keep_only({*names.values(), *book.pages.values_list("image", flat=True)} | _renderings(pages))
    book.refresh_from_db()
    return book


def requeue(books: QuerySet[Book]) -> None:
    """Sends books through the book stage again, once their pending pages are read."""
    books.update(status=Book.Status.PROCESSING, revision=F("revision") + 1, changed_at=timezone.now(), **_FRESH)


def reprocess(books: QuerySet[Book]) -> None:
    with transaction.atomic():
        Page.objects.filter(book__in=books).update(state=Page.State.PENDING, **_FRESH)
        requeue(books)


def rendering_name(page: PageSource) -> str:
    return f"{page.pdf_file}-{page.pdf_page + 1}.jpg"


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
            names[original], problems[original] = "unreadable", str(error)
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


def _update_book(book: Book, source: BookSource, identity: str) -> bool:
    published = asdict(source.description) | {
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
        allowed_hosts=allowed_hosts(),
        changed_at=timezone.now(),
        **published,
    )
    return changed


def _update_pages(book: Book, sources: list[PageSource], failures: list[str], new_language: bool) -> bool:
    """A page keeps its row, and what was found on it, wherever its key has moved to."""
    known = {page.key: page for page in book.pages.defer("record", "staged")}
    new, altered, redone = [], [], []
    for number, (source, failure) in enumerate(zip(sources, failures, strict=True), 1):
        data = PAGE_SOURCE.dump_python(source, mode="json", exclude_defaults=True)
        page = known.pop(source.key, None)
        if page is None:
            state = Page.State.FAILED if failure else Page.State.PENDING
            new.append(Page(book=book, number=number, key=source.key, source=data, state=state, error=failure))
            continue
        read_by_us = new_language and not (source.text_file or source.links)
        if page.error or read_by_us or replace(page.origin, label=source.label) != source:
            redone.append((page.pk, failure))
        if (page.number, page.source) != (number, data):
            page.number, page.source = number, data
            altered.append(page)

    Page.objects.filter(pk__in=[page.pk for page in known.values()]).delete()
    # Numbers are unique at every step, so pages that move first step aside.
    book.pages.filter(pk__in=[page.pk for page in altered]).update(number=-F("number"))
    Page.objects.bulk_update(altered, ["number", "source"], batch_size=200)
    Page.objects.bulk_create(new, batch_size=200)
    for pk, failure in redone:
        state = Page.State.FAILED if failure else Page.State.PENDING
        Page.objects.filter(pk=pk).update(state=state, **_FRESH | {"error": failure})
    return bool(known or new or altered or redone)
