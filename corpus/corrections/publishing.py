"""Makes the published row and findings of each corrected page from the machine's results and the corrections."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from corpus.corrections.chapters import corrected_title
from corpus.corrections.overlay import apply_verdicts
from corpus.corrections.verdicts import DETECTED, VERDICT, Detected, Verdict
from corpus.models import Chapter, Correction, Finding, Page, Uncorrected
from corpus.models.packing import PackedPage, pack
from corpus.models.pages import BY_A_PERSON
from corpus.models.printed_numbers import BETWEEN_LEAVES
from corpus.regions import CITING_ROLES
from detection import records
from detection.furniture.page_numbers import parse_numeral
from detection.records import Box, Region, Role, SectionLabel
from detection.rotation import Rotation

_WRITTEN = (
    *("record", "footnote_probability", "printed_number", "checked_at", "checked_by"),
    *("section", "section_confidence", "section_method", "section_version"),
)


def current_corrections(pages: Sequence[int]) -> dict[int, dict[str, Correction]]:
    """Returns the latest correction that is not undone, by page id and subject."""
    current = defaultdict[int, dict[str, Correction]](dict)
    for correction in Correction.objects.filter(page__in=pages, edit__undone_at=None).select_related("edit"):
        current[correction.page_id][correction.subject] = correction
    return current


def republish(book_id: int, pages: Sequence[int]) -> bool:
    """Rewrites the rows, findings and chapters of a book's corrected pages, in a transaction that has locked it.

    Returns whether their printed notes have changed, so that the book's citations must be parsed again.
    """
    current, rows, findings, chapters = current_corrections(pages), [], [], []
    for uncorrected in Uncorrected.objects.filter(page__in=pages):
        rows.append(Page(pk=uncorrected.page_id, book_id=book_id))
        page_findings, page_chapters = _corrected(rows[-1], uncorrected, current[uncorrected.page_id])
        findings += page_findings
        chapters += page_chapters
    # A note's citations depend on other pages too, so the published ones hold until the book is parsed again.
    cited = {_as_parsed(note): note.citations for note in Finding.objects.filter(page__in=pages, type__in=CITING_ROLES)}
    for finding in findings:
        finding.citations = cited.get(_as_parsed(finding), [])
    Page.objects.bulk_update(rows, _WRITTEN, batch_size=50)
    Finding.objects.filter(page__in=pages).delete()
    Finding.objects.bulk_create(findings, batch_size=500)
    Chapter.objects.filter(page__in=pages).delete()
    Chapter.objects.bulk_create(chapters, batch_size=500)
    return cited.keys() != {_as_parsed(note) for note in findings if note.type in CITING_ROLES}


def _as_parsed(note: Finding) -> tuple[object, ...]:
    """Returns what identifies a note, with all of it on which its citations depend."""
    return note.page_id, note.key, note.type, note.text, note.mark, note.runs_on, note.is_continuation


def _corrected(
    row: Page, uncorrected: Uncorrected, corrections: dict[str, Correction]
) -> tuple[list[Finding], list[Chapter]]:
    """Fills in `row` from the detectors' results and the corrections, and returns its unsaved findings and chapters."""
    page, detected = PackedPage(bytes(uncorrected.record)).unpack(), DETECTED.validate_python(uncorrected.findings)
    section, whole = corrections.pop(Correction.SECTION, None), corrections.pop(Correction.WHOLE_PAGE, None)
    verdicts = {
        key: VERDICT.validate_python(correction.value).on_image(page.width, page.height)
        for key, correction in corrections.items()
    }
    if whole and whole.value:
        row.checked_at, row.checked_by_id = whole.edit.made_at, whole.edit.made_by_id
    lines, regions, moved_line = apply_verdicts(
        page, detected.regions, verdicts, is_complete=row.checked_at is not None
    )
    row.record = pack(replace(page, lines=lines, regions=()))
    row.label_section(SectionLabel(section.value, 1, BY_A_PERSON) if section else detected.section)

    findings = [Finding.of(row, key, region) for key, region in regions.items()]
    for finding in findings:
        if verdict := verdicts.get(finding.key):
            finding.standing, finding.text_is_checked = verdict.standing, verdict.text_is_checked
            finding.checked_at = corrections[finding.key].edit.made_at
    row.footnote_probability = _footnote_probability(row, detected, findings)
    row.printed_number = _printed_number(page, detected.printed_number, regions, verdicts)
    chapters = (
        replace(chapter, line=moved_line(chapter.line), title=corrected_title(chapter.title, verdicts.values()))
        for chapter in detected.chapters
    )
    return findings, [Chapter.of(row, chapter) for chapter in chapters]


def _printed_number(page: records.Page, detected: str, regions: dict[str, Region], verdicts: dict[str, Verdict]) -> str:
    """Returns the detected number, with the editor's in place of it or, on a spread, of its left or right half."""
    turn = Rotation(page.rotation, page.width or 0, page.height or 0)
    checked: dict[bool, str] = {}  # by whether it stands on the right
    for key, region in regions.items():
        is_checked = region.type == Role.PAGE_NUMBER and key in verdicts and verdicts[key].text_is_checked
        if is_checked and (numeral := parse_numeral(region.text)):
            box = turn.box(region.box or Box(0, 0, 0, 0))
            checked.setdefault(2 * box.x + box.w > turn.size[0], numeral.text)
    left, is_spread, right = detected.partition(BETWEEN_LEAVES)
    if is_spread or len(set(checked.values())) > 1:
        return BETWEEN_LEAVES.join((checked.get(False, left), checked.get(True, right)))
    return next(iter(checked.values()), detected)


def _footnote_probability(row: Page, detected: Detected, findings: list[Finding]) -> float:
    notes = [finding for finding in findings if finding.type == Role.FOOTNOTE]
    if any(note.checked_at for note in notes):
        return 1
    had_notes = any(region.type == Role.FOOTNOTE for region in detected.regions.values())
    return 0 if not notes and (had_notes or row.checked_at) else detected.footnote_probability
