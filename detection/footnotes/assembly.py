"""Joins the areas that a method found with the page's text, to make regions."""

import re
from collections.abc import Sequence
from dataclasses import replace

from detection.footnotes import mark_reader
from detection.footnotes.notes import split_notes, split_run_in_notes
from detection.layout.scan import Scan
from detection.layout.word_assignment import assign_lines
from detection.models import Model, load_model
from detection.records import Area, Box, Line, Page, Region, Role

_NOT_A_NUMBER = re.compile(r"(?![ivxlcj]+\W*$)[a-z]{3,}\W*", re.I)


def mark_model() -> Model:
    return load_model(mark_reader.MODEL)


def assemble(scan: Scan, areas: Sequence[Area]) -> tuple[tuple[Line, ...], list[Region]]:
    """Return the page's lines, cut where they cross from one area into another, and a region for each area or note."""
    footnote_areas = [area for area in areas if area.type == Role.FOOTNOTE]
    if footnote_areas and scan.marks is None:
        scan.marks = mark_reader.read_marks(scan, mark_model())
    scan_marks = scan.marks or []
    for area in footnote_areas:
        # Tesseract often passes over a short line that stands alone at the foot.
        if scan.read_area and not any(line.box and line.box.share_inside(area.box) > 0.3 for line in scan.lines):
            scan.lines = [*scan.lines, *scan.read_area(area.box)]
    assignments = assign_lines(scan.lines, areas)
    if false_numbers := _false_page_numbers(assignments):
        areas = [area for area in areas if area not in false_numbers]
        assignments = assign_lines(scan.lines, areas)
    parts = [
        (part, area)
        for line, area in assignments
        for part in (split_run_in_notes(line, scan_marks) if area in footnote_areas else [line])
    ]
    page = Page(tuple(line for line, _ in parts))

    def lines_in(wanted: Sequence[Area | None]) -> list[int]:
        return [i for i, (_, area) in enumerate(parts) if area in wanted]

    regions = [
        replace(page.region_of(area.type, lines_in([area]), area.confidence), box=area.box)
        for area in areas
        if area not in footnote_areas or not lines_in([area])
    ]
    if footnote_areas:
        notes = split_notes(
            page,
            lines_in(footnote_areas),
            lines_in([None]),
            scan_marks,
            max(area.confidence for area in footnote_areas),
        )
        regions += _stretch_over_areas(notes, [area.box for area in footnote_areas if lines_in([area])])
    return page.lines, regions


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
        above = any(other.bottom <= box.y + box.h / 2 and other.shared_width(area) for other in boxes)
        below = any(other.y >= box.y + box.h / 2 and other.shared_width(area) for other in boxes)
        beside = any(other is not box and other.shared_height(box) > min(box.h, other.h) / 2 for other in boxes)
        left, right = (
            (box.x, box.right) if beside else (area.x, max(box.right, area.right) if len(note.lines) > 1 else box.right)
        )
        top, bottom = max(box.y, area.y) if above else area.y, min(box.bottom, area.bottom) if below else area.bottom
        fitted.append(replace(note, box=Box.from_corners(left, top, min(right, area.right), bottom)))
    return fitted
