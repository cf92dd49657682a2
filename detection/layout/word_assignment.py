"""Assigns the words of a page to the areas in which they stand."""

from collections.abc import Sequence

from detection.records import Area, Box, Line, Role


def assign_lines(lines: Sequence[Line], areas: Sequence[Area]) -> list[tuple[Line, Area | None]]:
    """Return each line with its area, or with None if it is body text.

    OCR runs a side-note into the text beside it, and a page number into its running head. Such lines are cut into
    parts.
    """
    smallest_first = sorted(areas, key=lambda area: area.box.area)
    assigned: list[tuple[Line, Area | None]] = []
    for line in lines:
        if not (near := _overlapping(line, smallest_first)):
            assigned.append((line, None))
            continue
        owners = [_area_of(box, near) for box in line.word_boxes]
        if owners[0] is owners[-1] and owners[0] and owners[0].outline and owners.count(None) <= len(owners) / 4:
            owners = [owners[0]] * len(owners)
        notes = [owner for owner in owners if owner and owner.type == Role.FOOTNOTE]
        if 2 * len(notes) >= len(owners):
            owners = [owner or notes[0] for owner in owners]
        elif notes and line.box and notes[0].box.shared_width(line.box) > line.box.w / 2:
            owners = [None if owner in notes else owner for owner in owners]
        assigned += [(part, owner) for part, owner, _ in line.cut_by(owners)]
    return assigned


def _overlapping(line: Line, areas: Sequence[Area]) -> list[Area]:
    if not (areas and line.word_boxes):
        return []
    extent = Box.around(line.word_boxes).padded(1)
    return [area for area in areas if area.box.shared_height(extent) and area.box.shared_width(extent)]


def _area_of(word: Box, areas: Sequence[Area]) -> Area | None:
    return next((area for area in areas if _holds_centre(area, word)), None)


def _holds_centre(area: Area, word: Box) -> bool:
    if not area.outline:
        return area.box.holds_centre_of(word)
    x, y = word.x + word.w / 2, word.y + word.h / 2
    edges = zip(area.outline, (*area.outline[1:], area.outline[0]), strict=True)
    sides = [(x1 - x0) * (y - y0) - (y1 - y0) * (x - x0) for (x0, y0), (x1, y1) in edges]
    return min(sides) >= 0 or max(sides) <= 0
