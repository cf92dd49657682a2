"""The way of a page: the page stage on each page alone, then the book stage on what that kept."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from detection.footnotes.assembly import assemble
from detection.footnotes.notes import is_stray, link_continuations, notes_from_text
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

_OVERRULED = 0.25


@dataclass(frozen=True)
class PageInput:
    """An image, supplied text, or both. `lines` is None where no text was supplied."""

    grey: Image | None = None
    lines: Sequence[Line] | None = None
    text_source: str = ""
    languages: Sequence[str] = ()
    year: int | None = None
    reread: Reread = "never"


def analyze_page(given: PageInput, methods: Methods) -> Page:
    if given.grey is None:
        return _text_only(Page(tuple(Line(line.text) for line in given.lines or ()), text_source=given.text_source))
    scan = Scan(given.grey)
    if given.reread == "always":
        given = replace(given, lines=None)
    if given.lines is None:
        scan.read_area = partial(recognise_area, scan.grey, given.languages, given.year, methods=methods)
    read, text_source = _text(given, scan, methods)
    # Text that came without boxes is only roughly placed: a word taken out by its place might be the wrong one.
    is_placed = given.lines is None or any(line.box for line in given.lines)
    scan.lines, notes = _with_handwriting(scan, read, methods, is_placed=is_placed)
    return _with_notes(_printed(scan, methods, text_source), notes)


def analyze_again(before: Page, grey: Image | None, tasks: Collection[str], methods: Methods) -> Page:
    """Runs `footnotes`, `marginalia` or both on the text that a page has, and keeps what the other found."""
    if grey is None or not (before.width and before.height):
        return _text_only(replace(before, regions=())) if "footnotes" in tasks else before
    scan = Scan(resize(grey, before.width, before.height))
    scan.lines, notes = before.lines, [region for region in before.regions if region.type == Role.HANDWRITTEN]
    if "marginalia" in tasks:
        read = _with_displaced(before.lines, notes)
        scan.lines, notes = _with_handwriting(scan, read, methods, is_placed=before.text_source != "text")
    # Printed regions name their lines, so they must be found again if handwriting has taken other words.
    if "footnotes" in tasks or tuple(scan.lines) != before.lines:
        return _with_notes(_printed(scan, methods, before.text_source), notes)
    return _with_notes(replace(before, regions=tuple(r for r in before.regions if r.type != Role.HANDWRITTEN)), notes)


def analyze_book(pages: Sequence[Page], methods: Methods) -> list[Findings]:
    finder: FurnitureFinder = methods.load("furniture")
    labeller: SectionLabeller = methods.load("sections")
    recurring = (_signed(regions, methods, "furniture") for regions in finder.find(pages))
    regions = [_merged(page, own) for page, own in zip(pages, recurring, strict=True)]
    numbers = printed_numbers(pages)
    _drop_stray_notes(regions, numbers)
    link_continuations(regions)
    sections = [replace(label, **methods.provenance("sections")) for label in labeller.label(pages)]
    return [
        Findings(tuple(own), section, number, _probability(page, own))
        for page, own, section, number in zip(pages, regions, sections, numbers, strict=True)
    ]


def _drop_stray_notes(regions: list[list[Region]], numbers: Sequence[str | None]) -> None:
    """Only where the printed numbers prove that we have the page before, and it has no note to continue."""
    values = [numeral.value if (numeral := parse_numeral(number or "")) else None for number in numbers]
    for i in range(1, len(regions)):
        if (value := values[i]) and values[i - 1] == value - 1 and not _has_notes(regions[i - 1]):
            regions[i] = [region for region in regions[i] if not is_stray(region)]


def _has_notes(regions: Sequence[Region]) -> bool:
    return any(region.type == Role.FOOTNOTE for region in regions)


def _probability(page: Page, regions: Sequence[Region]) -> float:
    """The page's own, unless its book has overruled its notes."""
    is_overruled = _has_notes(page.regions) and not _has_notes(regions)
    return page.footnote_probability * (_OVERRULED if is_overruled else 1)


def _text_only(page: Page) -> Page:
    probability, notes = notes_from_text(page)
    signed = tuple(replace(note, method="text-marks", version=str(TASKS["footnotes"].rules_version)) for note in notes)
    return replace(page, regions=signed, footnote_probability=probability)


def _text(given: PageInput, scan: Scan, methods: Methods) -> tuple[Sequence[Line], str]:
    if given.lines is not None:
        boxed = any(line.box for line in given.lines)
        return given.lines if boxed else place_lines(given.lines, scan), given.text_source
    lines, data = recognise_page(scan.grey, given.languages, given.year, methods)
    return lines, f"tesseract:{data}"


def _with_handwriting(
    scan: Scan, lines: Sequence[Line], methods: Methods, *, is_placed: bool
) -> tuple[Sequence[Line], list[Region]]:
    """The lines that are print, and the handwritten notes."""
    notes = _marginalia(scan, methods)
    if is_placed:
        for i, note in enumerate(notes):
            lines, notes[i] = without_handwriting(scan, lines, note)
    return lines, notes


def _with_displaced(lines: Sequence[Line], notes: Sequence[Region]) -> list[Line]:
    """Puts back the words that were taken for handwriting, each after the last line that begins above it."""
    whole = list(lines)
    for line in (line for note in notes for line in note.displaced):
        above = [i for i, own in enumerate(whole, 1) if own.box and line.box and own.box.y <= line.box.y]
        whole.insert(max(above, default=0), line)
    return whole


def _printed(scan: Scan, methods: Methods, text_source: str) -> Page:
    finder: FootnoteFinder = methods.load("footnotes")
    probability, areas = finder.find(scan)
    lines, regions = assemble(scan, areas)
    height, width = scan.grey.shape
    return Page(lines, width, height, _signed(regions, methods, "footnotes"), probability, text_source)


def _with_notes(page: Page, notes: Sequence[Region]) -> Page:
    boxes = [line.box for line in page.lines]
    placed = tuple(replace(note, beside=lines_beside(note.box, boxes, page.regions)) for note in notes if note.box)
    return replace(page, regions=placed + page.regions)


def _marginalia(scan: Scan, methods: Methods) -> list[Region]:
    finder: MarginaliaFinder = methods.load("marginalia")
    notes = []
    for area in finder.find(scan):
        cutter: LineSegmenter = methods.load("segmentation")
        read = read_note(cutter.cut(scan, area.box), methods.load("handwriting"), *scan.grey.shape[::-1])
        text, words = "\n".join(line.text for line in read.lines), (b for line in read.lines for b in line.word_boxes)
        note = Region(Role.HANDWRITTEN, area.box, text, area.confidence, **methods.provenance("marginalia"))
        # A new reader makes a new note of the same ink, so the version is that of both.
        version = f"{note.version}+{methods.version('handwriting')}"
        notes.append(replace(note, version=version, word_boxes=tuple(words), reading_confidence=read.confidence))
    return notes


def _merged(page: Page, recurring: tuple[Region, ...]) -> list[Region]:
    """A line has one role. Recurrence over many pages shows that a line is furniture; its own page, which kind."""
    furniture = {line for region in recurring for line in region.lines}
    page = replace(page, regions=tuple(r for r in page.regions if not _is_heading(page, r, furniture)))
    typed = {line for region in page.regions if region.type in FURNITURE for line in region.lines}
    regions = [region for region in recurring if typed.isdisjoint(region.lines) and not _opens_a_note(page, region)]
    taken = {line for region in regions for line in region.lines}
    for region in page.regions:
        left = [line for line in region.lines if line not in taken]
        if len(left) == len(region.lines):
            regions.append(region)
        elif left:
            rest = page.region_of(region.type, left, region.confidence)
            regions.append(replace(region, box=rest.box, text=rest.text, lines=rest.lines))
    return sorted(regions, key=lambda region: region.place)


def _is_heading(page: Page, region: Region, furniture: set[int]) -> bool:
    """By its place alone, "CHAPTER II." can pass for a running head, as can "Index." on a page without a number."""
    if region.type != Role.HEADER or not furniture.isdisjoint(region.lines):
        return False
    is_numbered = any(other.type == Role.PAGE_NUMBER and other.text for other in page.regions)
    return is_chapter_heading(region.text) or (not is_numbered and is_section_heading(region.text))


def _opens_a_note(page: Page, region: Region) -> bool:
    """ "1 Ibid." recurs at the foot of many pages, and is a note on each."""
    return any(note.mark and note.lines[0] in region.lines for note in page.regions)


def _signed(regions: Sequence[Region], methods: Methods, task: str) -> tuple[Region, ...]:
    return tuple(replace(region, **methods.provenance(task)) for region in regions)
