"""The way of a page: the page stage on each page alone, then the book stage on what that kept."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from detection.footnotes.assembly import assemble
from detection.footnotes.notes import link_continuations, notes_from_text
from detection.furniture.kinds import is_chapter_heading
from detection.furniture.numbers import printed_numbers
from detection.images import Image, crop
from detection.layout.placing import place_lines
from detection.layout.scan import Scan
from detection.marginalia.notes import read_note, without_handwriting
from detection.methods import (
    FootnoteFinder,
    FurnitureFinder,
    MarginaliaFinder,
    Methods,
    SectionLabeller,
)
from detection.ocr.tesseract import recognise
from detection.records import FURNITURE, Findings, Line, Page, Region, Role


@dataclass(frozen=True)
class PageInput:
    """An image, supplied text, or both. `lines` is None where no text was supplied."""

    grey: Image | None = None
    lines: Sequence[Line] | None = None
    text_source: str = ""
    languages: Sequence[str] = ()
    year: int | None = None


def analyze_page(given: PageInput, methods: Methods) -> Page:
    if given.grey is None:
        return _text_only(Page(tuple(Line(line.text) for line in given.lines or ()), text_source=given.text_source))
    scan = Scan(given.grey)
    read, text_source = _text(given, scan)
    marginalia = _marginalia(scan, methods)
    scan.lines = without_handwriting(read, marginalia)
    finder: FootnoteFinder = methods.load("footnotes")
    probability, areas = finder.find(scan)
    lines, printed = assemble(scan, areas)
    height, width = given.grey.shape
    return Page(lines, width, height, marginalia + _signed(printed, methods, "footnotes"), probability, text_source)


def analyze_book(pages: Sequence[Page], methods: Methods) -> list[Findings]:
    finder: FurnitureFinder = methods.load("furniture")
    labeller: SectionLabeller = methods.load("sections")
    recurring = (_signed(regions, methods, "furniture") for regions in finder.find(pages))
    regions = [_merged(page, own) for page, own in zip(pages, recurring, strict=True)]
    link_continuations(regions)
    sections = [replace(label, **methods.provenance("sections")) for label in labeller.label(pages)]
    return [
        Findings(tuple(own), section, number)
        for own, section, number in zip(regions, sections, printed_numbers(pages), strict=True)
    ]


def _text_only(page: Page) -> Page:
    probability, notes = notes_from_text(page)
    signed = tuple(replace(note, method="text-marks", version="1") for note in notes)
    return replace(page, regions=signed, footnote_probability=probability)


def _text(given: PageInput, scan: Scan) -> tuple[Sequence[Line], str]:
    if given.lines is not None:
        boxed = any(line.box for line in given.lines)
        return given.lines if boxed else place_lines(given.lines, scan), given.text_source
    lines, data = recognise(scan.grey, given.languages, given.year)
    return lines, f"tesseract:{data}"


def _marginalia(scan: Scan, methods: Methods) -> tuple[Region, ...]:
    finder: MarginaliaFinder = methods.load("marginalia")
    notes = []
    for area in finder.find(scan):
        reading = read_note(crop(scan.grey, area.box), methods.load("handwriting"))
        notes.append(Region(Role.HANDWRITTEN, area.box, reading.text, area.confidence))
    return _signed(notes, methods, "marginalia")


def _merged(page: Page, recurring: tuple[Region, ...]) -> list[Region]:
    """A line has one role. Recurrence over many pages shows that a line is furniture; its own page, which kind."""
    furniture = {line for region in recurring for line in region.lines}
    page = replace(page, regions=tuple(r for r in page.regions if not _opens_a_chapter(r, furniture)))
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
    return sorted(regions, key=lambda r: (r.box.y, r.box.x) if r.box else r.lines)


def _opens_a_chapter(region: Region, furniture: set[int]) -> bool:
    """By its place alone, "CHAPTER II." can pass for a running head. It is one only if its book says so."""
    return region.type == Role.HEADER and is_chapter_heading(region.text) and furniture.isdisjoint(region.lines)


def _opens_a_note(page: Page, region: Region) -> bool:
    """ "1 Ibid." recurs at the foot of many pages, and is a note on each."""
    return any(note.mark and note.lines[0] in region.lines for note in page.regions)


def _signed(regions: Sequence[Region], methods: Methods, task: str) -> tuple[Region, ...]:
    return tuple(replace(region, **methods.provenance(task)) for region in regions)
