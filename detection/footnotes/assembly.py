"""Joins the areas that a method found with the page's text, to make regions."""

import re
from collections.abc import Sequence
from dataclasses import replace

from detection.footnotes import mark_reader
from detection.footnotes.notes import split_notes, split_run_in_notes
from detection.footnotes.text_marks import plain_mark
from detection.layout.leaves import is_on_right
from detection.layout.scan import Scan
from detection.layout.word_assignment import assign_lines
from detection.models import Model, load_model
from detection.records import FURNITURE, Area, Box, Line, Page, Region, Role
from detection.registry import REGION_TYPES, Kind

_NOT_A_NUMBER = re.compile(r"(?![ivxlcj]+\W*$)[a-z]{3,}\W*", re.I)


def mark_model() -> Model:
    return load_model(mark_reader.MODEL)


def assemble(scan: Scan, areas: Sequence[Area], gutter: int | None = None) -> tuple[tuple[Line, ...], list[Region]]:
    """Return the page's lines, cut where they cross from one area into another, and a region for each area or note."""
    footnote_areas = [area for area in areas if area.type == Role.FOOTNOTE]
    if footnote_areas and scan.marks is None:
        scan.marks = mark_reader.read_marks(scan, mark_model())
    scan_marks = scan.marks or []
    for area in footnote_areas:
        # Tesseract often passes over a short line that stands alone at the foot.
        if scan.read_area and not any(line.box and line.box.share_inside(area.box) > 0.3 for line in scan.lines):
            scan.lines = [*scan.lines, *scan.read_area(area.box)]
    assignments = assign_lines(scan.lines, _with_text(areas))
    if false_numbers := _false_page_numbers(assignments):
        areas = [area for area in areas if area not in false_numbers]
        assignments = assign_lines(scan.lines, _with_text(areas))
    parts = [
        (part, area)
        for line, area in assignments
        for part in (split_run_in_notes(line, scan_marks) if area in footnote_areas else [line])
    ]
    page = Page(tuple(line for line, _ in parts))

    def lines_in(wanted: Sequence[Area | None]) -> list[int]:
        return [i for i, (_, area) in enumerate(parts) if area in wanted]

    regions = [
        _region(page, area, lines_in([area])) for area in areas if area not in footnote_areas or not lines_in([area])
    ]
    text = lines_in([None, *(area for area in areas if area.type not in {Role.FOOTNOTE, *FURNITURE})])
    for is_right in (False, True):  # each leaf of a spread has its own notes, with their own marks
        blocks = [area for area in footnote_areas if is_on_right(area.box, gutter) == is_right and lines_in([area])]
        if blocks:
            on_leaf = [index for index in text if is_on_right(page.lines[index].box, gutter) == is_right]
            notes = split_notes(page, lines_in(blocks), on_leaf, scan_marks, max(area.confidence for area in blocks))
            if scan.has_our_text:
                notes = [replace(note, mark=note.mark and plain_mark(note.mark)) for note in notes]
            regions += _stretch_over_areas(notes, [area.box for area in blocks])
    return page.lines, [
        replace(region, box=region.box and scan.clipped(region.box)) for region in regions if _is_kept(region, scan)
    ]


def _with_text(areas: Sequence[Area]) -> list[Area]:
    """A picture takes no lines: words that stand in one stay searchable as text."""
    return [area for area in areas if REGION_TYPES[area.type].kind != Kind.FIGURE]


def _region(page: Page, area: Area, lines: Sequence[int]) -> Region:
    """An area that follows its lines gets the box of their words, and its outline if that box holds other words."""
    region = page.region_of(area.type, lines, area.confidence)
    if not (area.outline and (box := region.box)):
        return replace(region, box=area.box)
    others = (
        line for index, line in enumerate(page.lines) if index not in lines and line.box and line.box.share_inside(box)
    )
    covers_others = any(box.holds_centre_of(word) for line in others for word in line.word_boxes)
    return replace(region, polygon=area.outline) if covers_others else region


def _is_kept(region: Region, scan: Scan) -> bool:
    """Other OCR may pass over a region's text. Where ours found none, the lines were specks."""
    return bool(region.lines) or not scan.has_our_text or REGION_TYPES[region.type].kind == Kind.FIGURE


def _false_page_numbers(assignments: Sequence[tuple[Line, Area | None]]) -> list[Area]:
    """Return the page-number areas that hold a word. The first word of a heading can stand where a number would."""
    return [
        area
        for line, area in assignments
        if area and area.type == Role.PAGE_NUMBER and _NOT_A_NUMBER.fullmatch(line.text)
    ]


def _stretch_over_areas(notes: list[Region], areas: list[Box]) -> list[Region]:
    """Stretch each note over the part of its area that is nearest to it, because OCR drops marks and whole lines."""
    boxes = [note.box or areas[0] for note in notes]
    fitted = []
    for note, box in zip(notes, boxes, strict=True):
        area = Box.around([other for other in areas if other.share_inside(box) or box.share_inside(other)] or [box])
        middle, column = box.y + box.h / 2, [other for other in boxes if other.shared_width(area)]
        above = [(other.bottom + box.y) // 2 for other in column if other.bottom <= middle]
        below = [(other.y + box.bottom) // 2 for other in column if other.y >= middle]
        beside = any(other is not box and other.shared_height(box) > min(box.h, other.h) / 2 for other in boxes)
        left, right = (box.x, min(box.right, area.right)) if beside else (area.x, area.right)
        top, bottom = max([area.y, *above]), min([area.bottom, *below])
        fitted.append(replace(note, box=Box.from_corners(left, top, right, bottom)))
    return fitted
