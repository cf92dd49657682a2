"""The two stages of detection. The page stage sees each page alone; the book stage then sees all their results."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from detection.footnotes.assembly import assemble
from detection.footnotes.calibration import settle_footnotes
from detection.footnotes.notes import link_continuations, notes_from_text
from detection.furniture.merging import merge_furniture
from detection.furniture.page_numbers import BETWEEN_LEAVES, consecutive, printed_numbers
from detection.imaging.images import Image, resize, turn_image
from detection.layout.leaves import Leaves, left_leaf_first
from detection.layout.scan import Scan
from detection.layout.text_alignment import place_lines
from detection.marginalia.notes import add_handwritten_notes, restore_displaced, separate_handwriting
from detection.methods import (
    CitationFinder,
    FootnoteFinder,
    FurnitureFinder,
    Methods,
    SectionLabeller,
)
from detection.recognition.ocr import PageText, recognise
from detection.recognition.orientation import set_upright
from detection.recognition.print_reader import print_reader
from detection.recognition.text_quality import compare
from detection.records import OUR_READER, Findings, Line, Page, Region, Role, Section
from detection.registry import TASKS
from detection.rotation import Rotation
from detection.sections.keywords import is_section_heading

# When to read the image afresh in place of supplied text: never, where that text is poor, or always.
Reread = Literal["never", "poor", "always"]

_POOR_WORD_ERROR = 0.1  # our own reader is seldom worse than this on print that it can read at all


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
    """Run the page stage: set the page upright, take or read its text, and find its handwritten and printed regions."""
    if given.grey is None:
        lines = tuple(Line(line.text) for line in given.lines or ())
        return _analyze_text_only(Page(lines, text_source=given.text_source))
    scan, rotation = set_upright(given.grey)
    scan.languages = given.languages
    text = _page_text(given, scan, rotation, methods)
    # Text that came without boxes is only roughly placed: a word taken out by its place might be the wrong one.
    is_placed = text.source != given.text_source or any(line.box for line in given.lines or ())
    scan.lines, notes = separate_handwriting(scan, text.lines, methods, is_placed=is_placed)
    read = Page(text_source=text.source, rotation=rotation.degrees, word_error=text.word_error, warning=text.warning)
    return rotation.inverse.page(add_handwritten_notes(_find_printed_regions(scan, methods, read), notes))


def analyze_again(
    before: Page, grey: Image | None, tasks: Collection[str], methods: Methods, languages: Sequence[str] = ()
) -> Page:
    """Run `footnotes`, `marginalia` or both again on the text that a page has, and keep what the other found."""
    if grey is None or not (before.width and before.height):
        return _analyze_text_only(replace(before, regions=())) if "footnotes" in tasks else before
    rotation = Rotation.upright(before)
    scan, page = Scan(turn_image(resize(grey, before.width, before.height), rotation.degrees)), rotation.page(before)
    scan.languages = languages
    scan.lines, notes = page.lines, [region for region in page.regions if region.type == Role.HANDWRITTEN]
    if "marginalia" in tasks:
        lines = restore_displaced(page.lines, notes)
        scan.lines, notes = separate_handwriting(scan, lines, methods, is_placed=page.text_source != "text")
    if page.word_error is None and page.lines and not page.has_our_ocr:
        page = replace(page, word_error=compare(page.lines, print_reader().sample(scan)).word_error)
    # Printed regions name their lines, so they must be found again if handwriting has taken other words.
    if "footnotes" in tasks or tuple(scan.lines) != page.lines:
        page = _find_printed_regions(scan, methods, page)
    else:
        page = replace(page, regions=tuple(region for region in page.regions if region.type != Role.HANDWRITTEN))
    return rotation.inverse.page(add_handwritten_notes(page, notes))


def analyze_book(pages: Sequence[Page], methods: Methods) -> list[Findings]:
    """Run the book stage on the results of the page stage, and return the findings of each page.

    Leaf by leaf, it finds the furniture that recurs and the printed numbers, settles which leaves have footnotes, and
    links the notes that run on. Then it labels the sections.
    """
    finder: FurnitureFinder = methods.load("furniture")
    labeller: SectionLabeller = methods.load("sections")
    leaves = Leaves(pages)
    recurring = (_with_provenance(regions, methods, "furniture") for regions in finder.find(leaves))
    regions = [
        merge_furniture(leaf, furniture, is_section_heading) for leaf, furniture in zip(leaves, recurring, strict=True)
    ]
    numbers = printed_numbers(leaves)
    probabilities = settle_footnotes(regions, consecutive(numbers))
    link_continuations(regions)
    sections = [replace(label, **methods.provenance("sections")) for label in labeller.label(leaves)]
    for index, section in enumerate(sections):
        if section.label in (Section.TOC, Section.INDEX):  # these are set like tables, and are none
            regions[index] = [region for region in regions[index] if region.type != Role.TABLE]
    citations: CitationFinder = methods.load("citations")
    regions = citations.cite(regions)
    findings = []
    for page, indexes in zip(pages, leaves.of_page, strict=True):
        settled = [probabilities[index] for index in indexes if index in probabilities]
        findings.append(
            Findings(
                tuple(region for index in indexes for region in leaves.on_page(index, regions[index])),
                max((sections[index] for index in indexes), key=lambda section: section.label != Section.NONE),
                BETWEEN_LEAVES.join(number for index in indexes if (number := numbers[index])) or None,
                max(settled, default=page.footnote_probability),
            )
        )
    return findings


def _analyze_text_only(page: Page) -> Page:
    probability, notes = notes_from_text(page)
    regions = tuple(replace(note, method="text-marks", version=str(TASKS["footnotes"].rules_version)) for note in notes)
    return replace(page, regions=regions, footnote_probability=probability)


def _page_text(given: PageInput, scan: Scan, rotation: Rotation, methods: Methods) -> PageText:
    """Return the supplied text, with boxes on the upright scan, unless it fails its check or is not wanted."""
    if given.lines is None or given.reread == "always":
        return recognise(scan, given.languages, given.year, methods)
    agreement = compare(given.lines, print_reader().sample(scan))
    if agreement.is_of_another_page:
        text = recognise(scan, given.languages, given.year, methods)
        return replace(text, warning=text.warning or "our OCR read it, since the supplied text does not match the scan")
    if given.reread == "poor" and (error := agreement.word_error or 0) > _POOR_WORD_ERROR:
        text = recognise(scan, given.languages, given.year, methods)
        if text.lines and (text.word_error or 0) < error:
            return text
    has_boxes = any(line.box for line in given.lines)
    lines = [rotation.line(line) for line in given.lines] if has_boxes else place_lines(given.lines, scan)
    return PageText(lines, given.text_source, agreement.word_error)


def _find_printed_regions(scan: Scan, methods: Methods, read: Page) -> Page:
    """Return the page that was `read`, with the scan's lines and the printed regions that cover them."""
    finder: FootnoteFinder = methods.load("footnotes")
    gutter, (height, width) = scan.layout.gutter, scan.grey.shape
    scan.lines, scan.has_our_text = left_leaf_first(scan.lines, gutter), read.text_source == OUR_READER
    probability, areas = finder.find(scan)
    lines, found = assemble(scan, areas, gutter)
    regions = _with_provenance(found, methods, "footnotes")
    return replace(
        read, lines=lines, width=width, height=height, regions=regions, footnote_probability=probability, gutter=gutter
    )


def _with_provenance(regions: Sequence[Region], methods: Methods, task: str) -> tuple[Region, ...]:
    return tuple(replace(region, **methods.provenance(task)) for region in regions)
