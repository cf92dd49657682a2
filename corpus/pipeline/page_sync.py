"""Brings a book's page rows into line with its source. A page keeps its row, and all on it, wherever it moves."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from django.db.models import F

from corpus.ingest.records import PageSource
from corpus.models import Book, Correction, Page, Uncorrected, Withdrawn
from corpus.models.jobs import LEASE_RESET
from corpus.models.pages import PAGE_SOURCE


def update_pages(book: Book, sources: Sequence[PageSource], failures: Sequence[str], new_language: bool) -> bool:
    """Returns whether anything has changed."""
    known = list(book.pages.defer("record", "staged"))
    matched = _matched(known, sources)
    new, altered, redone = [], [], []
    for number, (source, failure, page) in enumerate(zip(sources, failures, matched, strict=True), 1):
        data = PAGE_SOURCE.dump_python(source, mode="json", exclude_defaults=True)
        state = Page.State.FAILED if failure else Page.State.PENDING
        if page is None:
            new.append(Page(book=book, number=number, key=source.key, source=data, state=state, error=failure))
            continue
        read_by_us = new_language and not (source.text_file or source.links)
        renamed = replace(page.origin, key=source.key, label=source.label, canvas_id=source.canvas_id)
        if page.error or read_by_us or renamed != source:
            redone.append((page.pk, state, failure))
        if (page.number, page.source) != (number, data):
            page.number, page.key, page.source = number, source.key, data
            altered.append(page)

    gone = {page.pk for page in known} - {page.pk for page in matched if page}
    _withdraw(book, gone)
    # Numbers are unique at every step, so pages that move first step aside.
    book.pages.filter(pk__in=[page.pk for page in altered]).update(number=-F("number"))
    Page.objects.bulk_update(altered, ["number", "key", "source"], batch_size=200)
    _bring_back(book, Page.objects.bulk_create(new, batch_size=200))
    for pk, state, failure in redone:
        Page.objects.filter(pk=pk).update(state=state, error=failure, redo="", **LEASE_RESET)
    return bool(gone or new or altered or redone)


def _matched(known: Sequence[Page], sources: Sequence[PageSource]) -> list[Page | None]:
    """By the image first: many libraries number their canvas ids, and renumber them when a leaf is added."""
    old, new = Counter(_content(page.origin) for page in known), Counter(map(_content, sources))
    by_content = {own: page for page in known if (own := _content(page.origin)) and old[own] == new[own] == 1}
    by_key = {page.key: page for page in known if _content(page.origin) not in by_content}
    return [by_content.get(_content(source)) or by_key.pop(source.key, None) for source in sources]


def _content(page: PageSource) -> str:
    return page.remote.address if page.remote else page.image_file or page.text_file or ""


def _withdraw(book: Book, pages: set[int]) -> None:
    for own in Uncorrected.objects.filter(page__in=pages).select_related("page"):
        corrections = list(own.page.corrections.values("edit_id", "subject", "value"))
        book.withdrawn.create(key=own.page.key, record=own.record, findings=own.findings, corrections=corrections)
    Page.objects.filter(pk__in=pages).delete()


def _bring_back(book: Book, new: Sequence[Page]) -> None:
    by_key = {page.key: page for page in new}
    for own in Withdrawn.objects.filter(book=book).order_by("-pk"):
        if page := by_key.pop(own.key, None):
            Uncorrected.objects.create(page=page, record=own.record, findings=own.findings)
            Correction.objects.bulk_create(Correction(page=page, **fields) for fields in own.corrections)
            own.delete()
