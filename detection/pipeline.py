"""The way of a page: the page stage on each page alone, then the book stage on what that kept."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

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
from detection.records import Findings, Line, Page, Region, Role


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
        return Page(tuple(Line(line.text) for line in given.lines or ()), text_source=given.text_source)
    scan = Scan(given.grey)
    lines, text_source = _text(given, scan)
    notes = _marginalia(scan, methods)
    height, width = given.grey.shape
    page = Page(without_handwriting(lines, notes), width, height, notes, text_source=text_source)
    return _with_footnotes(page, scan, methods)


def analyze_book(pages: Sequence[Page], methods: Methods) -> list[Findings]:
    finder: FurnitureFinder = methods.load("furniture")
    labeller: SectionLabeller = methods.load("sections")
    furniture = [_signed(regions, methods, "furniture") for regions in finder.find(pages)]
    sections = [replace(label, **methods.provenance("sections")) for label in labeller.label(pages)]
    return [
        Findings(_merged(page, heads), section, number)
        for page, heads, section, number in zip(pages, furniture, sections, printed_numbers(pages), strict=True)
    ]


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


def _with_footnotes(page: Page, scan: Scan, methods: Methods) -> Page:
    finder: FootnoteFinder = methods.load("footnotes")
    probability, areas = finder.find(scan)
    notes = []
    for area in areas:
        inside = [i for i, line in enumerate(page.lines) if line.box and line.box.share_inside(area.box) > 0.5]
        notes.append(replace(page.region_of(Role.FOOTNOTE, inside, area.confidence), box=area.box))
    regions = page.regions + _signed(notes, methods, "footnotes")
    return replace(page, regions=regions, footnote_probability=probability)


def _merged(page: Page, furniture: tuple[Region, ...]) -> tuple[Region, ...]:
    """A line has one role. Repetition over many pages is better evidence than one page's layout."""
    taken = {line for region in furniture for line in region.lines}
    regions = list(furniture)
    for region in page.regions:
        left = [line for line in region.lines if line not in taken]
        if len(left) == len(region.lines):
            regions.append(region)
        elif left:
            rest = page.region_of(region.type, left, region.confidence)
            regions.append(replace(rest, method=region.method, version=region.version))
    return tuple(sorted(regions, key=lambda r: (r.box.y, r.box.x) if r.box else r.lines))


def _signed(regions: Sequence[Region], methods: Methods, task: str) -> tuple[Region, ...]:
    return tuple(replace(region, **methods.provenance(task)) for region in regions)
