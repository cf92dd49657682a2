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
    text = _page_text(given, scan, rotation, methods)
    # Text that came without boxes is only roughly placed: a word taken out by its place might be the wrong one.
    is_placed = text.source != given.text_source or any(line.box for line in given.lines or ())
    scan.lines, notes = _separate_handwriting(scan, text.lines, methods, is_placed=is_placed)
    read = Page(text_source=text.source, rotation=rotation.degrees, word_error=text.word_error, warning=text.warning)
    return rotation.inverse.page(_add_handwritten_notes(_find_printed_regions(scan, methods, read), notes))


def analyze_again(before: Page, grey: Image | None, tasks: Collection[str], methods: Methods) -> Page:
    """Run `footnotes`, `marginalia` or both again on the text that a page has, and keep what the other found."""
    if grey is None or not (before.width and before.height):
        return _analyze_text_only(replace(before, regions=())) if "footnotes" in tasks else before
    rotation = Rotation.upright(before)
    scan, page = Scan(turn_image(resize(grey, before.width, before.height), rotation.degrees)), rotation.page(before)
    scan.lines, notes = page.lines, [region for region in page.regions if region.type == Role.HANDWRITTEN]
    if "marginalia" in tasks:
        lines = _restore_displaced(page.lines, notes)
        scan.lines, notes = _separate_handwriting(scan, lines, methods, is_placed=page.text_source != "text")
    if page.word_error is None and page.lines and not page.has_our_ocr:
        page = replace(page, word_error=compare(page.lines, print_reader().sample(scan)).word_error)
    # Printed regions name their lines, so they must be found again if handwriting has taken other words.
    if "footnotes" in tasks or tuple(scan.lines) != page.lines:
        page = _find_printed_regions(scan, methods, page)
    else:
        page = replace(page, regions=tuple(region for region in page.regions if region.type != Role.HANDWRITTEN))
    return rotation.inverse.page(_add_handwritten_notes(page, notes))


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


def _with_provenance(regions: Sequence[Region], methods: Methods, task: str) -> tuple[Region, ...]:
    return tuple(replace(region, **methods.provenance(task)) for region in regions)
