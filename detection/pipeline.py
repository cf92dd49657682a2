"""The two stages of detection. The page stage sees each page alone; the book stage then sees all their results."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from detection.footnotes.assembly import assemble
from detection.footnotes.notes import link_continuations, needs_previous_note, notes_from_text
from detection.furniture.kinds import is_chapter_heading
from detection.furniture.page_numbers import parse_numeral, printed_numbers
from detection.imaging.images import Image, resize
from detection.layout.neighbours import lines_beside
from detection.layout.scan import Scan
from detection.layout.text_alignment import place_lines
from detection.marginalia.transcription import read_note, without_handwriting
from detection.methods import (
    FootnoteFinder,
    FurnitureFinder,
    LineSegmenter,
    MarginaliaFinder,
    Methods,
    SectionLabeller,
)
from detection.recognition.ocr import recognise_area, recognise_page
from detection.records import FURNITURE, Findings, Line, Page, Region, Role
from detection.registry import TASKS
from detection.sections.keywords import is_section_heading

# When to read the image afresh in place of supplied text: never, where that text is poor, or always.
Reread = Literal["never", "poor", "always"]

# Scales the footnote probability of a page whose notes the book stage has dropped, to bring it well under one half.
_OVERRULED_FACTOR = 0.25


@dataclass(frozen=True)
class PageInput:
    """A page to analyse: a grey image of shape (height, width), supplied text, or both.

    `lines` is None where no text was supplied. `languages` (BCP 47 codes) and `year` are the book's, and choose the OCR
    data.
    """

    grey: Image | None = None
    lines: Sequence[Line] | None = None
    text_source: str = ""
    languages: Sequence[str] = ()
    year: int | None = None
    reread: Reread = "never"


def analyze_page(given: PageInput, methods: Methods) -> Page:
    """Run the page stage: read the text unless it is supplied, and find the handwritten and printed regions."""
    if given.grey is None:
        return _analyze_text_only(
            Page(tuple(Line(line.text) for line in given.lines or ()), text_source=given.text_source)
        )
    scan = Scan(given.grey)
    if given.reread == "always":
        given = replace(given, lines=None)
    if given.lines is None:
        scan.read_area = partial(recognise_area, scan.grey, given.languages, given.year, methods=methods)
    lines, text_source = _page_text(given, scan, methods)
    # Text that came without boxes is only roughly placed: a word taken out by its place might be the wrong one.
    is_placed = given.lines is None or any(line.box for line in given.lines)
    scan.lines, notes = _separate_handwriting(scan, lines, methods, is_placed=is_placed)
    return _add_handwritten_notes(_find_printed_regions(scan, methods, text_source), notes)


def analyze_again(before: Page, grey: Image | None, tasks: Collection[str], methods: Methods) -> Page:
    """Run `footnotes`, `marginalia` or both again on the text that a page has, and keep what the other found."""
    if grey is None or not (before.width and before.height):
        return _analyze_text_only(replace(before, regions=())) if "footnotes" in tasks else before
    scan = Scan(resize(grey, before.width, before.height))
    scan.lines, notes = before.lines, [region for region in before.regions if region.type == Role.HANDWRITTEN]
    if "marginalia" in tasks:
        lines = _restore_displaced(before.lines, notes)
        scan.lines, notes = _separate_handwriting(scan, lines, methods, is_placed=before.text_source != "text")
    # Printed regions name their lines, so they must be found again if handwriting has taken other words.
    if "footnotes" in tasks or tuple(scan.lines) != before.lines:
        return _add_handwritten_notes(_find_printed_regions(scan, methods, before.text_source), notes)
    return _add_handwritten_notes(
        replace(before, regions=tuple(r for r in before.regions if r.type != Role.HANDWRITTEN)), notes
    )


def analyze_book(pages: Sequence[Page], methods: Methods) -> list[Findings]:
    """Run the book stage on the results of the page stage, and return the findings of each page.

    It finds the furniture that recurs, the printed numbers, the notes that run on, and the sections.
    """
    finder: FurnitureFinder = methods.load("furniture")
    labeller: SectionLabeller = methods.load("sections")
    recurring = (_with_provenance(regions, methods, "furniture") for regions in finder.find(pages))
    regions = [_merge_furniture(page, furniture) for page, furniture in zip(pages, recurring, strict=True)]
    numbers = printed_numbers(pages)
    _drop_false_continuations(regions, numbers)
    link_continuations(regions)
    sections = [replace(label, **methods.provenance("sections")) for label in labeller.label(pages)]
    return [
        Findings(tuple(page_regions), section, number, _footnote_probability(page, page_regions))
        for page, page_regions, section, number in zip(pages, regions, sections, numbers, strict=True)
    ]


def _drop_false_continuations(regions: list[list[Region]], numbers: Sequence[str | None]) -> None:
    """Remove, in place, the footnotes that could only continue a note where there is none to continue.

    This is done only where the printed numbers prove that the scan before is the page before.
    """
    values = [numeral.value if (numeral := parse_numeral(number or "")) else None for number in numbers]
    for i in range(1, len(regions)):
        if (value := values[i]) and values[i - 1] == value - 1 and not _has_footnotes(regions[i - 1]):
            regions[i] = [region for region in regions[i] if not needs_previous_note(region)]


def _has_footnotes(regions: Sequence[Region]) -> bool:
    return any(region.type == Role.FOOTNOTE for region in regions)


def _footnote_probability(page: Page, regions: Sequence[Region]) -> float:
    """Return the page stage's footnote probability, lowered if the book stage has dropped all of its notes."""
    is_overruled = _has_footnotes(page.regions) and not _has_footnotes(regions)
    return page.footnote_probability * (_OVERRULED_FACTOR if is_overruled else 1)


def _analyze_text_only(page: Page) -> Page:
    probability, notes = notes_from_text(page)
    regions = tuple(replace(note, method="text-marks", version=str(TASKS["footnotes"].rules_version)) for note in notes)
    return replace(page, regions=regions, footnote_probability=probability)


def _page_text(given: PageInput, scan: Scan, methods: Methods) -> tuple[Sequence[Line], str]:
    """Return the page's lines, with boxes where they can be had, and the name of their source."""
    if given.lines is not None:
        boxed = any(line.box for line in given.lines)
        return given.lines if boxed else place_lines(given.lines, scan), given.text_source
    lines, read_by = recognise_page(scan.grey, given.languages, given.year, methods)
    return lines, f"tesseract:{read_by}"


def _separate_handwriting(
    scan: Scan, lines: Sequence[Line], methods: Methods, *, is_placed: bool
) -> tuple[Sequence[Line], list[Region]]:
    """Return the lines that are print, and the handwritten notes."""
    notes = _find_handwritten_notes(scan, methods)
    if is_placed:
        for i, note in enumerate(notes):
            lines, notes[i] = without_handwriting(scan, lines, note)
    return lines, notes


def _restore_displaced(lines: Sequence[Line], notes: Sequence[Region]) -> list[Line]:
    """Put back the words that were taken for handwriting, each after the last line that begins above it."""
    restored = list(lines)
    for line in (line for note in notes for line in note.displaced):
        above = [i for i, other in enumerate(restored, 1) if other.box and line.box and other.box.y <= line.box.y]
        restored.insert(max(above, default=0), line)
    return restored


def _find_printed_regions(scan: Scan, methods: Methods, text_source: str) -> Page:
    finder: FootnoteFinder = methods.load("footnotes")
    probability, areas = finder.find(scan)
    lines, regions = assemble(scan, areas)
    height, width = scan.grey.shape
    return Page(lines, width, height, _with_provenance(regions, methods, "footnotes"), probability, text_source)


def _add_handwritten_notes(page: Page, notes: Sequence[Region]) -> Page:
    boxes = [line.box for line in page.lines]
    placed = tuple(replace(note, beside=lines_beside(note.box, boxes, page.regions)) for note in notes if note.box)
    return replace(page, regions=placed + page.regions)


def _find_handwritten_notes(scan: Scan, methods: Methods) -> list[Region]:
    finder: MarginaliaFinder = methods.load("marginalia")
    notes = []
    for area in finder.find(scan):
        segmenter: LineSegmenter = methods.load("segmentation")
        transcript = read_note(segmenter.cut(scan, area.box), methods.load("handwriting"), *scan.grey.shape[::-1])
        text, words = (
            "\n".join(line.text for line in transcript.lines),
            (b for line in transcript.lines for b in line.word_boxes),
        )
        note = Region(Role.HANDWRITTEN, area.box, text, area.confidence, **methods.provenance("marginalia"))
        # A new reader makes a new note of the same ink, so the version is that of both.
        version = f"{note.version}+{methods.version('handwriting')}"
        notes.append(replace(note, version=version, word_boxes=tuple(words), reading_confidence=transcript.confidence))
    return notes


def _merge_furniture(page: Page, recurring: tuple[Region, ...]) -> list[Region]:
    """Merge a page's own regions with the furniture found across the book, so that each line has one role.

    Recurrence over many pages is the better evidence that a line is furniture, and the page model of which kind it is.
    """
    furniture = {line for region in recurring for line in region.lines}
    page = replace(page, regions=tuple(r for r in page.regions if not _is_heading(page, r, furniture)))
    typed = {line for region in page.regions if region.type in FURNITURE for line in region.lines}
    regions = [region for region in recurring if typed.isdisjoint(region.lines) and not _opens_a_note(page, region)]
    taken = {line for region in regions for line in region.lines}
    for region in page.regions:
        remaining = [line for line in region.lines if line not in taken]
        if len(remaining) == len(region.lines):
            regions.append(region)
        elif remaining:
            rest = page.region_of(region.type, remaining, region.confidence)
            regions.append(replace(region, box=rest.box, text=rest.text, lines=rest.lines))
    return sorted(regions, key=lambda region: region.place)


def _is_heading(page: Page, region: Region, furniture: set[int]) -> bool:
    """Tell whether a running head that does not recur is really a heading.

    By its place alone, "CHAPTER II." can pass for a running head, as can "Index." on a page without a number.
    """
    if region.type != Role.HEADER or not furniture.isdisjoint(region.lines):
        return False
    is_numbered = any(other.type == Role.PAGE_NUMBER and other.text for other in page.regions)
    return is_chapter_heading(region.text) or (not is_numbered and is_section_heading(region.text))


def _opens_a_note(page: Page, region: Region) -> bool:
    """Tell whether a recurring line begins a footnote, as "1 Ibid." does at the foot of many pages."""
    return any(note.mark and note.lines[0] in region.lines for note in page.regions)


def _with_provenance(regions: Sequence[Region], methods: Methods, task: str) -> tuple[Region, ...]:
    return tuple(replace(region, **methods.provenance(task)) for region in regions)
