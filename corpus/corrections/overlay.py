"""Applies editors' verdicts to what the detectors found on a page, whichever run found it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from corpus.corrections.line_assignment import LineAssignment, lines_with_boxes
from corpus.corrections.verdicts import Verdict
from corpus.models import Standing
from corpus.models.geometry import polygon_holds_centre
from corpus.regions import FIGURE_ROLES
from detection.layout.neighbours import lines_beside
from detection.records import Box, Line, Page, Region, Role
from detection.rotation import Rotation

_MOSTLY_INSIDE = 0.5  # the share of one box that must lie in another for them to be the same region


class Corrected(NamedTuple):
    lines: tuple[Line, ...]
    regions: dict[str, Region]  # by key
    moved_line: Callable[[int], int]  # takes the index of one of the machine's lines to its index in `lines`


def apply_verdicts(page: Page, found: dict[str, Region], verdicts: dict[str, Verdict], is_complete: bool) -> Corrected:
    """Returns the page's corrected lines and regions.

    `found` and `verdicts` are by key. If an editor has checked that the page `is_complete`, only regions with a
    verdict remain.
    """
    # Lines are ordered, cut and spaced as they are read, so the work is done on the upright page.
    turn = Rotation(page.rotation, page.width or 0, page.height or 0)
    lines, regions, moved_line = _apply_upright(
        replace(page, lines=tuple(map(turn.line, page.lines)), regions=tuple(map(turn.region, page.regions))),
        {key: turn.region(region) for key, region in found.items()},
        {key: verdict.turned(turn) for key, verdict in verdicts.items()},
        is_complete,
    )
    back = turn.inverse
    regions = {key: back.region(region) for key, region in regions.items()}
    return Corrected(tuple(map(back.line, lines)), regions, moved_line)


def _apply_upright(page: Page, found: dict[str, Region], verdicts: dict[str, Verdict], is_complete: bool) -> Corrected:
    about = {key: [k for k, region in found.items() if _is_about(key, v, k, region)] for key, v in verdicts.items()}
    superseded = set(found) if is_complete else {k for keys in about.values() for k in keys}
    unreviewed = {key: region for key, region in found.items() if key not in superseded}
    assignment = LineAssignment(page.lines, unreviewed)

    upheld = {key: v for key, v in verdicts.items() if v.standing != Standing.REJECTED}
    still_written = {k for key, v in upheld.items() if v.region.type == Role.HANDWRITTEN for k in about[key]}
    no_longer = {found[key].box for key in superseded - still_written}
    assignment.insert(line for region in page.regions if region.box in no_longer for line in region.displaced)

    figures = [key for key, verdict in upheld.items() if verdict.region.type in FIGURE_ROLES]
    for key in sorted((key for key in verdicts if key not in figures), key=lambda key: key in upheld):
        _claim(assignment, key if key in upheld else None, verdicts[key], found.get(key), page.width is not None)
    captions = [region.box for region in unreviewed.values() if region.type == Role.CAPTION and region.box]
    for key in figures:
        _claim(assignment, key, verdicts[key], found.get(key), page.width is not None, captions)
    reviewed = {
        key: _reviewed_region(assignment, key, verdict, [found[k] for k in about[key]])
        for key, verdict in upheld.items()
    }

    now = Page(assignment.lines)
    regions = {
        key: rest
        for key, region in unreviewed.items()
        if (rest := _remainder(now, region, assignment.lines_of(key), page))
    }
    for key, region in reviewed.items():
        claimed = now.region_of(region.type, assignment.lines_of(key), 1)
        regions[key] = replace(region, lines=claimed.lines, text=claimed.text or region.text)
    return Corrected(now.lines, _linked(regions, assignment), assignment.moved_line)


def _is_about(key: str, verdict: Verdict, found_key: str, found: Region) -> bool:
    """Returns whether a verdict replaces a region that the latest run found."""
    if found_key == key or found_key in verdict.spared:
        return found_key == key
    return any(_is_the_same(found, region) for region in (verdict.region, verdict.found) if region)


def _is_the_same(found: Region, reviewed: Region) -> bool:
    """Returns whether two regions are one. A larger printed region is another, and only loses the shared lines."""
    if not (found.box and reviewed.box):
        return found.text == reviewed.text
    inside, around = (
        found.box.share_inside(reviewed.box) > _MOSTLY_INSIDE,
        reviewed.box.share_inside(found.box) > _MOSTLY_INSIDE,
    )
    if found.type != reviewed.type:
        return inside and around
    return inside or (around and found.type == Role.HANDWRITTEN)


def _claim(
    assignment: LineAssignment,
    key: str | None,
    verdict: Verdict,
    same: Region | None,
    has_boxes: bool,
    spared: Sequence[Box] = (),
) -> None:
    """Assigns the lines of a verdict's region to `key`, or to the body if that is None, except words in `spared`."""
    box, polygon, found = verdict.region.box, verdict.region.polygon, verdict.found
    # The box of a note that the machine found may take in print, which it has told from the writing already.
    if found and found.box and found.type == verdict.region.type == Role.HANDWRITTEN:
        spared = [*spared, found.box]

    def is_inside(word: Box) -> bool:
        is_in_region = polygon_holds_centre(polygon, word) if polygon else bool(box and box.holds_centre_of(word))
        return is_in_region and not any(area.holds_centre_of(word) for area in spared)

    if same and found and box == found.box and found.type != Role.HANDWRITTEN:
        assignment.claim_lines(same.lines, key)
    elif box and has_boxes:
        assignment.claim_words(is_inside, key)
    else:
        assignment.claim_texts(verdict.covers, min(verdict.region.lines, default=0), key)


def _reviewed_region(assignment: LineAssignment, key: str, verdict: Verdict, found: list[Region]) -> Region:
    """Returns the region with what the editor settled, and the rest from the latest run if that has found it too."""
    edited = verdict.region
    latest = [region for region in found if verdict.found and region.type == verdict.found.type]
    region = (
        replace(latest[0], type=edited.type, box=edited.box, polygon=edited.polygon, mark=edited.mark)
        if len(latest) == 1
        else replace(edited, anchor=None)
    )
    if edited.type != Role.FOOTNOTE:
        region = replace(region, mark=None, anchor=None, runs_on=False, is_continuation=False)
    if edited.type != Role.HANDWRITTEN or verdict.text_is_checked:
        region = replace(region, alternatives=())
    if edited.type in FIGURE_ROLES:
        # What OCR made of a picture is no text. What an editor has written describes the picture.
        assignment.remove(key)
        text = edited.text if verdict.text_is_checked else ""
        return replace(region, text=text, word_boxes=(), reading_confidence=None, beside=())
    if edited.type != Role.HANDWRITTEN:
        if verdict.text_is_checked:
            assignment.replace_text(key, edited.text, edited.box)
        text = edited.text if verdict.text_is_checked else region.text
        return replace(region, text=text, word_boxes=(), reading_confidence=None, beside=())
    misread = "\n".join(assignment.lines[i].text for i in assignment.lines_of(key))
    assignment.remove(key)
    if not verdict.text_is_checked:
        return replace(region, text=region.text or misread)
    words = tuple(
        box for line in lines_with_boxes(edited.text, region.written_lines, edited.box) for box in line.word_boxes
    )
    return replace(region, text=edited.text, word_boxes=words, reading_confidence=None)


def _remainder(now: Page, region: Region, lines: tuple[int, ...], before: Page) -> Region | None:
    """Returns an unreviewed region without the lines that editors gave to others, or None if it has lost them all."""
    if [now.lines[i] for i in lines] == [before.lines[i] for i in region.lines]:
        return replace(region, lines=lines)
    rest = now.region_of(region.type, lines, region.confidence)
    return replace(region, box=rest.box, polygon=(), text=rest.text, lines=lines) if lines else None


def _linked(regions: dict[str, Region], assignment: LineAssignment) -> dict[str, Region]:
    """Returns the regions from the top of the page, with anchors and `beside` pointing to the corrected lines."""
    boxes, linked = [line.box for line in assignment.lines], {}
    for key, region in sorted(regions.items(), key=lambda pair: pair[1].place):
        if region.type == Role.HANDWRITTEN and region.box:
            region = replace(region, beside=lines_beside(region.box, boxes, list(regions.values())))
        linked[key] = replace(region, anchor=assignment.moved_anchor(region.anchor))
    return linked
