"""The actions of an editor. Each takes a stamp of what the editor saw, and is refused if that has changed since."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from django.contrib.auth.models import User
from django.db.models import Q, QuerySet

from corpus.corrections.history import StaleEditError, editing, record
from corpus.corrections.publishing import current_corrections
from corpus.corrections.verdicts import DETECTED, VERDICT, Detected, Verdict
from corpus.models import Book, Correction, Edit, Finding, Page, Standing, Uncorrected
from corpus.models.display_names import SECTION_NAMES
from corpus.models.pages import BY_A_PERSON
from corpus.regions import ROLE_NAMES
from detection.errors import PeritextError
from detection.records import Box, Region, Role, Section


@dataclass(frozen=True)
class Change:
    """An editor's changes to a region. A field that is None stays as it is, and a given text counts as checked."""

    type: Role | None = None
    box: Box | None = None
    text: str | None = None
    mark: str | None = None


def review_finding(editor: User, page: Page, key: str, stamp: str, change: Change | None) -> Edit:
    """Accepts a finding with a change, which may be empty, or rejects it if `change` is None."""
    with editing(page.book_id) as changed:
        [page] = _pages_for_editing(Page.objects.filter(pk=page.pk), changed)
        finding = next((found for found in page.findings.all() if found.key == key), None)
        if finding is None:
            raise StaleEditError("That finding has been removed since you opened the page.")
        if finding.stamp != stamp:
            raise StaleEditError("That finding has been changed since you opened the page.")
        before = _verdict_on(page, finding, current_corrections(changed)[page.pk].get(key))
        verdict = replace(before, standing=Standing.REJECTED) if change is None else _with_change(before, change)
        return record(page.book_id, editor, _summary(before, verdict), [_correction(page, key, verdict)])


def add_region(editor: User, page: Page, change: Change, lines: Sequence[int] = ()) -> Edit:
    """Adds a region that the detectors missed, by its box or, on a page without an image, by its lines."""
    with editing(page.book_id) as changed:
        [page] = _pages_for_editing(Page.objects.filter(pk=page.pk), changed)
        blank = Region(Role.BODY, None, "", 1, tuple(lines), BY_A_PERSON)
        covers = tuple(page.content.lines[i] for i in lines if i < len(page.content.lines))
        verdict = _with_change(
            Verdict(Standing.ADDED, blank, None, page.size, False, _finding_keys(page), covers), change
        )
        if any(
            finding.box and (finding.type, finding.box) == (change.type, change.box) for finding in page.findings.all()
        ):
            raise StaleEditError("That region has been added already.")
        summary = f"Added {_short_name(verdict.region)}"
        return record(page.book_id, editor, summary, [_correction(page, secrets.token_hex(6), verdict)])


def relabel(editor: User, book: Book, first: int, last: int, section: Section, seen_at: datetime) -> Edit:
    """Gives a run of scans a section, unless someone has relabelled any of them since `seen_at`."""
    with editing(book.pk) as changed:
        pages = _pages_for_editing(book.pages.filter(number__range=(first, last)), changed)
        since = Q(edit__made_at__gt=seen_at) | Q(edit__undone_at__gt=seen_at)
        if Correction.objects.filter(since, page__in=changed, subject=Correction.SECTION).exists():
            raise StaleEditError("Some of those pages have been relabelled since you opened the page.")
        scans = f"scan {first}" if first == last else f"scans {first} to {last}"
        corrections = [Correction(page=page, subject=Correction.SECTION, value=section) for page in pages]
        return record(book.pk, editor, f"Labelled {scans} as {SECTION_NAMES[section]}", corrections)


def mark_checked(editor: User, page: Page, stamp: str | None, *, is_right: bool) -> Edit:
    """Records that a page's section and findings are right and complete, or withdraws that."""
    with editing(page.book_id) as changed:
        [page] = _pages_for_editing(Page.objects.filter(pk=page.pk), changed)
        if stamp not in (None, page.stamp(page.findings.all())):
            raise StaleEditError("This page has been changed since you opened it.")
        if is_right:
            return _record_whole_page(page, editor, list(ROLE_NAMES))
        withdrawn = Correction(page=page, subject=Correction.WHOLE_PAGE, value=False)
        return record(page.book_id, editor, "Marked the page as not checked", [withdrawn])


def _record_whole_page(page: Page, editor: User | None, region_types: list[str] | bool, **when: object) -> Edit:
    corrections = [
        *(
            _correction(page, finding.key, _verdict_on(page, finding, None))
            for finding in page.findings.all()
            if not finding.checked_at
        ),
        Correction(page=page, subject=Correction.SECTION, value=page.section),
        Correction(page=page, subject=Correction.WHOLE_PAGE, value=region_types),
    ]
    return record(page.book_id, editor, "Checked the whole page", corrections, **when)


def _pages_for_editing(wanted: QuerySet[Page], changed: list[int]) -> list[Page]:
    """Returns the pages and adds their ids to `changed`. A first correction saves the detectors' results."""
    wanted = wanted.defer("staged", "source").select_related("uncorrected")
    pages = list(wanted.prefetch_related("findings", "chapters"))
    if not pages or any(page.record is None for page in pages):
        raise PeritextError("Only pages that have been read can be corrected.")
    untouched = [page for page in pages if not hasattr(page, "uncorrected")]
    Uncorrected.objects.bulk_create([_snapshot(page) for page in untouched], batch_size=200)
    # A page can be marked as checked with no edit to show for it, if that was done before there were edits.
    for page in untouched:
        if page.checked_at:
            _record_whole_page(page, page.checked_by, True, made_at=page.checked_at)
    changed += [page.pk for page in pages]
    return pages


def _snapshot(page: Page) -> Uncorrected:
    regions = {finding.key: finding.region for finding in page.findings.all()}
    chapters = tuple(chapter.record for chapter in page.chapters.all())
    detected = Detected(regions, page.label, page.footnote_probability, page.printed_number, chapters)
    return Uncorrected(page=page, record=page.record or b"", findings=DETECTED.dump_python(detected, mode="json"))


def _finding_keys(page: Page) -> tuple[str, ...]:
    return tuple(finding.key for finding in page.findings.all())


def _verdict_on(page: Page, finding: Finding, earlier: Correction | None) -> Verdict:
    """Returns the verdict that stands on a finding, or else one that accepts it as it is."""
    if earlier:
        return replace(VERDICT.validate_python(earlier.value).on_image(page.width, page.height), region=finding.region)
    covers = tuple(page.content.lines[i] for i in finding.lines)
    return Verdict(Standing.ACCEPTED, finding.region, finding.region, page.size, False, _finding_keys(page), covers)


def _with_change(verdict: Verdict, change: Change) -> Verdict:
    old = verdict.region
    new = replace(
        old,
        type=change.type or old.type,
        box=change.box or old.box,
        text=old.text if change.text is None else change.text,
        mark=old.mark if change.mark is None else change.mark or None,
    )
    if new.box != old.box:
        new = replace(new, polygon=())
    if len(new.text.split()) != len(old.text.split()):
        new = replace(new, word_boxes=())
    is_altered = new != old and verdict.standing == Standing.ACCEPTED
    return replace(
        verdict,
        region=new,
        standing=Standing.CORRECTED if is_altered else verdict.standing,
        text_is_checked=verdict.text_is_checked or change.text is not None,
    )


def _correction(page: Page, key: str, verdict: Verdict) -> Correction:
    return Correction(page=page, subject=key, value=VERDICT.dump_python(verdict, mode="json"))


def _summary(before: Verdict, after: Verdict) -> str:
    old, new = before.region, after.region
    if after.standing == Standing.REJECTED:
        return f"Rejected {_short_name(old)}"
    changes = {
        f"now {ROLE_NAMES[new.type].lower()}": new.type != old.type,
        "box redrawn": new.box != old.box,
        "text corrected": new.text != old.text,
        "text checked": new.text == old.text and after.text_is_checked and not before.text_is_checked,
        "mark corrected": new.mark != old.mark,
    }
    made = ", ".join(name for name, is_made in changes.items() if is_made)
    return f"Changed {_short_name(old)}: {made}" if made else f"Accepted {_short_name(old)}"


def _short_name(region: Region) -> str:
    words = region.text.split()
    opening = " ".join(words[:5])[:50] + ("…" if words[5:] else "")
    return ROLE_NAMES[region.type].lower() + (f" “{opening}”" if words else "")
