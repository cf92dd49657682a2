"""Brings a book's page rows into line with its source. A page keeps its row, and all on it, wherever it moves."""

from collections import Counter
from collections.abc import Sequence

from django.db.models import F

from corpus.ingest.records import PageSource
from corpus.models import Book, Correction, Page, Uncorrected, Withdrawn
from corpus.models.jobs import LEASE_RESET, Reread
from corpus.models.pages import PAGE_SOURCE


def append_pages(book: Book, sources: Sequence[PageSource], failures: Sequence[str], first_number: int) -> None:
    """Adds pages to the end of a book. A page with a failure, which says why its file is unreadable, is not queued."""
    numbered = enumerate(zip(sources, failures, strict=True), first_number)
    _create(book, [_new_page(book, number, source, failure) for number, (source, failure) in numbered])


def update_pages(
    book: Book, sources: Sequence[PageSource], failures: Sequence[str], *, new_language: bool, new_reread: bool
) -> bool:
    """Adds, moves and withdraws pages, and queues those that must be read again. Returns whether anything changed."""
    known = list(book.pages.defer("record", "staged"))
    matched = _match(known, sources)
    new, altered, redone = [], [], []
    for number, (source, failure, page) in enumerate(zip(sources, failures, matched, strict=True), 1):
        wanted = _new_page(book, number, source, failure)
        if page is None:
            new.append(wanted)
            continue
        may_be_our_ocr = book.reread != Reread.NEVER or not (source.text_file or source.links)
        reads_otherwise = source.has_image and (new_reread or (new_language and may_be_our_ocr))
        if page.error or page.warning or reads_otherwise or not page.origin.loads_like(source):
            redone.append((page.pk, wanted.state, failure))
        if (page.number, page.source) != (number, wanted.source):
            page.number, page.key, page.source = number, source.key, wanted.source
            altered.append(page)

    gone = {page.pk for page in known} - {page.pk for page in matched if page}
    _withdraw(book, gone)
    # Numbers are unique at every step, so pages that move first step aside.
    book.pages.filter(pk__in=[page.pk for page in altered]).update(number=-F("number"))
    Page.objects.bulk_update(altered, ["number", "key", "source"], batch_size=200)
    _create(book, new)
    for pk, state, failure in redone:
        Page.objects.filter(pk=pk).update(state=state, error=failure, redo="", **LEASE_RESET)
    return bool(gone or new or altered or redone)


def _new_page(book: Book, number: int, source: PageSource, failure: str) -> Page:
    stored = PAGE_SOURCE.dump_python(source, mode="json", exclude_defaults=True)
    state = Page.State.FAILED if failure else Page.State.PENDING
    return Page(book=book, number=number, key=source.key, source=stored, state=state, error=failure)


def _match(known: Sequence[Page], sources: Sequence[PageSource]) -> list[Page | None]:
    """Returns the row of each source, or None.

    The image counts before the key: many libraries number their canvas ids, and renumber them when a leaf is added.
    """
    old, new = Counter(page.origin.content_id for page in known), Counter(source.content_id for source in sources)
    unique = {content for content in old if content and old[content] == new[content] == 1}
    by_content = {page.origin.content_id: page for page in known if page.origin.content_id in unique}
    by_key = {page.key: page for page in known if page.origin.content_id not in unique}
    return [by_content.get(source.content_id) or by_key.pop(source.key, None) for source in sources]


def _withdraw(book: Book, pages: set[int]) -> None:
    """Deletes pages, and keeps their corrections in case they come back."""
    for machine in Uncorrected.objects.filter(page__in=pages).select_related("page"):
        corrections = list(machine.page.corrections.values("edit_id", "subject", "value"))
        book.withdrawn.create(
            key=machine.page.key, record=machine.record, findings=machine.findings, corrections=corrections
        )
    Page.objects.filter(pk__in=pages).delete()


def _create(book: Book, pages: Sequence[Page]) -> None:
    """Saves new pages. One that was withdrawn earlier gets its corrections back."""
    by_key = {page.key: page for page in Page.objects.bulk_create(pages, batch_size=200)}
    for withdrawn in Withdrawn.objects.filter(book=book).order_by("-pk"):
        if page := by_key.pop(withdrawn.key, None):
            Uncorrected.objects.create(page=page, record=withdrawn.record, findings=withdrawn.findings)
            Correction.objects.bulk_create(Correction(page=page, **fields) for fields in withdrawn.corrections)
            withdrawn.delete()
