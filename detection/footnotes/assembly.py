"""Joins the areas that a method found with the page's text."""

import re
from collections.abc import Sequence
from dataclasses import replace

from detection.footnotes import mark_reader as marks
from detection.footnotes.notes import cut_run_in, single_notes
from detection.layout.scan import Scan
from detection.layout.word_assignment import claim_lines
from detection.models import Model, load_model
from detection.records import Area, Box, Line, Page, Region, Role

_NO_NUMBER = re.compile(r"(?![ivxlcj]+\W*$)[a-z]{3,}\W*", re.I)


def mark_reader() -> Model:
    return load_model(marks.MODEL)


def assemble(scan: Scan, areas: Sequence[Area]) -> tuple[tuple[Line, ...], list[Region]]:
    """The page's lines, cut where they cross from one area into another, and a region for each area or note."""
    feet = [area for area in areas if area.type == Role.FOOTNOTE]
    if feet and scan.marks is None:
        scan.marks = marks.read_marks(scan, mark_reader())
    seen = scan.marks or []
    for area in feet:
        # Tesseract often passes over a short line that stands alone at the foot.
        if scan.read_area and not any(line.box and line.box.share_inside(area.box) > 0.3 for line in scan.lines):
            scan.lines = [*scan.lines, *scan.read_area(area.box)]
    claims = claim_lines(scan.lines, areas)
    if false_numbers := _false_numbers(claims):
        areas = [area for area in areas if area not in false_numbers]
        claims = claim_lines(scan.lines, areas)
    claimed = [(part, area) for line, area in claims for part in (cut_run_in(line, seen) if area in feet else [line])]
    page = Page(tuple(line for line, _ in claimed))

    def lines_in(wanted: Sequence[Area | None]) -> list[int]:
        return [i for i, (_, area) in enumerate(claimed) if area in wanted]

    regions = [
        replace(page.region_of(area.type, lines_in([area]), area.confidence), box=area.box)
        for area in areas
        if area not in feet or not lines_in([area])
    ]
    if feet:
        notes = single_notes(page, lines_in(feet), lines_in([None]), seen, max(area.confidence for area in feet))
        regions += _covering(notes, [area.box for area in feet if lines_in([area])])
    return page.lines, regions


def _false_numbers(claims: Sequence[tuple[Line, Area | None]]) -> list[Area]:
    """The first word of a heading can stand where a page number would."""
    return [area for line, area in claims if area and area.type == Role.PAGE_NUMBER and _NO_NUMBER.fullmatch(line.text)]


def _covering(notes: list[Region], areas: list[Box]) -> list[Region]:
    """Stretches each note over the part of its area that is nearest to it: OCR drops marks and whole lines."""
    boxes = [note.box or areas[0] for note in notes]
    fitted = []
    for note, box in zip(notes, boxes, strict=True):
        area = Box.around([own for own in areas if own.share_inside(box) or box.share_inside(own)] or [box])
        above = any(other.bottom <= box.y + box.h / 2 and other.shared_width(area) for other in boxes)
        below = any(other.y >= box.y + box.h / 2 and other.shared_width(area) for other in boxes)
        beside = any(other is not box and other.shared_height(box) > min(box.h, other.h) / 2 for other in boxes)
        left, right = (
            (box.x, box.right) if beside else (area.x, max(box.right, area.right) if len(note.lines) > 1 else box.right)
        )
        top, bottom = max(box.y, area.y) if above else area.y, min(box.bottom, area.bottom) if below else area.bottom
        fitted.append(replace(note, box=Box.from_corners(left, top, min(right, area.right), bottom)))
    return fitted
