"""Labels a scan from its proofread text: what aligns surely is kept, and the rest is masked."""

from collections.abc import Sequence
from dataclasses import replace

from detection.imaging.images import Image
from detection.layout.printed_lines import LineReading
from detection.records import Box
from detection.training.alignment.fragments import join_fragments
from detection.training.alignment.matching import PageMatches, match_page
from detection.training.alignment.pictures import find_pictures
from detection.training.alignment.records import AlignedLine, PageLabels
from detection.training.alignment.roles import TextBlock, one_of, with_tables
from detection.training.alignment.streams import fold
from detection.training.alignment.symbols import is_misread
from detection.training.alignment.transcripts import spellings
from detection.training.alignment.truth import PageTruth

_LEAST_COVERAGE, _FULL_COVERAGE = 0.6, 0.97  # shares of the body's letters that lines were found for
_MARK_REACH = 2.4  # x-heights between a reference mark and its line
_USUAL_X_HEIGHT = 1 / 110  # of the page's height, for a plate that has no text to measure
_LARGE = 0.03  # of the page: a smaller picture may be an initial


def label_page(grey: Image, readings: Sequence[LineReading], truth: PageTruth) -> PageLabels | None:
    """The labels of a page, or None if too little of its text was found on it."""
    readings = join_fragments(readings)
    page, body = match_page(readings, truth.streams), truth.streams[0]
    if not any(match.stream.role != "side_note" for match in page.matches):
        return _label_plate(grey, readings, truth) if len(body.folded) < 20 else None
    found = sum(match.end - match.start for match in page.matches if match.stream is body)
    coverage = found / max(1, len(body.folded) if truth.is_exact else sum(len(fold(r.text)) for r in readings))
    if coverage < _LEAST_COVERAGE and not truth.has_table and len(body.folded) > 100:
        return None
    _absorb_marks(page)
    block = TextBlock(page.matches, truth)
    letters = "".join(reading.text for reading in readings)
    has_long_s = letters.count("ſ") > 0.15 * letters.count("s")
    labels = PageLabels(has_all_lines=truth.is_exact and coverage >= _FULL_COVERAGE and not truth.has_table)
    for match in page.matches:
        texts = spellings(match, page.matches, truth.calls.get(match.stream.role, {}), has_long_s)
        was_misread = is_misread(match.reading.text, texts)
        labels.lines.append(AlignedLine(match.reading.geometry, block.matched_roles(match), texts, was_misread))

    sure = [reading for reading in page.unmatched if _is_plainly_text(reading)]
    pictures = find_pictures(grey, [line.box for line in (*(m.reading for m in page.matches), *sure)], block.x_height)
    for reading in page.unmatched:
        if reading not in sure and any(reading.box.share_inside(box) > 0.6 for box in pictures):
            continue
        if line := block.unmatched(reading):
            labels.lines.append(line)
        elif reading.confidence > 0.5 or block.left < reading.geometry.middle_x < block.right:
            labels.unknown.append(reading.box)
    for offcut in page.offcuts:
        labels.regions.append((block.margin_roles(), offcut.box))
    if truth.has_table:
        labels.lines = with_tables(labels.lines, block)
    _add_pictures(labels, pictures, grey, truth)
    # A page on which the notes that it should have were not found would teach that they are something else.
    notes = {"footnote": truth.has_footnote, "side_note": truth.has_side_note}
    return None if any(has and not labels.has(role) for role, has in notes.items()) else labels


def _is_plainly_text(reading: LineReading) -> bool:
    return reading.confidence > 0.85 and sum(map(str.isalpha, reading.text)) >= 6


def _absorb_marks(page: PageMatches) -> None:
    """A raised mark, or a scrap of a line, may have been found as a line of its own. It joins the line beside it."""
    for scrap in [reading for reading in page.unmatched if reading.geometry.width < 3 * reading.geometry.x_height]:
        for match in page.matches:
            line = match.reading.geometry
            rise, gap = line.rise_to(scrap.geometry) / line.x_height, line.gap_to(scrap.geometry) / line.x_height
            if -1.3 < rise < 0.6 and gap < _MARK_REACH and scrap.geometry.width < 2.5 * line.x_height:
                ends = min(line.left, scrap.geometry.left), max(line.right, scrap.geometry.right)
                match.reading = replace(match.reading, geometry=line.between(*ends))
                page.unmatched.remove(scrap)
                break


def _add_pictures(labels: PageLabels, pictures: Sequence[Box], grey: Image, truth: PageTruth) -> None:
    for box in pictures:
        if any(line.texts and line.geometry.box.share_inside(box) > 0.9 for line in labels.lines):
            continue  # a frame, or the rules of a table
        if truth.has_table:
            labels.unknown.append(box)
        elif truth.has_illustration is False:
            labels.regions.append((one_of("ornament", "body"), box) if box.w < 2 * box.h else (one_of("ornament"), box))
        elif truth.has_illustration and box.area > _LARGE * grey.size:
            labels.regions.append((one_of("illustration"), box))
            labels.lines = [
                _as_caption(line, box) for line in labels.lines if line.geometry.box.share_inside(box) < 0.8
            ]
        else:
            labels.regions.append((one_of("illustration", "ornament", "body"), box))
    if truth.has_illustration is not False:
        labels.unlabelled, labels.has_all_lines = one_of("illustration"), False


def _as_caption(line: AlignedLine, picture: Box) -> AlignedLine:
    below = (line.geometry.middle_y - picture.bottom) / line.geometry.x_height
    if not 0 < below < 12:
        return line
    # Some editions keep their captions in the running text.
    return replace(line, roles=one_of("caption") if "caption" in line.roles else line.roles | {"caption"})


def _label_plate(grey: Image, readings: Sequence[LineReading], truth: PageTruth) -> PageLabels | None:
    """A page without body text: a plate with its caption, or a blank leaf whose specks are no text."""
    text = [reading for reading in readings if _is_plainly_text(reading)]
    if truth.has_illustration is None or truth.has_footnote or (text and not truth.has_illustration):
        return None
    labels = PageLabels([AlignedLine(reading.geometry, one_of("caption", "header")) for reading in text])
    pictures = find_pictures(grey, [reading.box for reading in text], _USUAL_X_HEIGHT * len(grey))
    _add_pictures(labels, pictures, grey, truth)
    return labels
