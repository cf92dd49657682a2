"""Turns the page model's cells into boxes around the ink in them."""

import cv2
import numpy as np

from detection.imaging.components import find_components
from detection.layout.page_model import MIN_REGION_CELLS, PARTS, peak
from detection.layout.scan import Scan
from detection.records import Area, Box, Role


def peak_probability(scan: Scan, role: Role) -> float:
    return peak(scan.parts[PARTS.index(role)], MIN_REGION_CELLS[role])


def areas_of(scan: Scan, role: Role, threshold: float, extending_over: str | None = None) -> list[Area]:
    """Return the areas of one region type whose peak probability reaches `threshold`, from the top."""
    cells = scan.parts[PARTS.index(role)]
    if peak_probability(scan, role) < threshold:
        return []
    extent = cells + scan.parts[PARTS.index(extending_over)] if extending_over else cells
    joined = cv2.morphologyEx(
        (extent > min(0.45, 0.7 * threshold)).view(np.uint8),
        cv2.MORPH_CLOSE,
        np.ones((3, 9 if role == Role.HEADER else 3)),
    )
    labels, stats = find_components(joined.astype(np.uint8))
    areas = []
    for label in range(1, len(stats)):
        confidence = peak(cells * (labels == label), MIN_REGION_CELLS[role])
        if confidence >= threshold and (box := _around_ink(scan, role, Box(*map(int, stats[label, :4])))):
            areas.append(Area(box, min(1.0, confidence), role))
    return areas


def _around_ink(scan: Scan, role: Role, cells: Box) -> Box | None:
    ink, (height, width) = scan.ink, scan.flat.shape
    rough = cells.scaled(width / scan.parts.shape[2], height / scan.parts.shape[1])
    x, y, w, h, area = ink.components.T
    inside = (abs(x + w / 2 - rough.x - rough.w / 2) < rough.w / 2 + 3) & (
        abs(y + h / 2 - rough.y - rough.h / 2) < rough.h / 2
    )
    components = np.flatnonzero(inside & (area >= 10) & (h >= 5) & (h < rough.h + 30) & (w < rough.w + 30))
    if role == Role.HANDWRITTEN:
        box = rough.padded(3)  # pencil may be too faint to count as ink
    elif not len(components):
        return None
    else:
        boxes = [ink.box_of(components)]
        if role == Role.HEADER and _is_part_of_a_line(scan, boxes[0]):
            return None
        if role == Role.FOOTNOTE:
            # The model may be sure of only a part of a line, but a note has all of it.
            boxes += [
                r.box
                for r in scan.text_lines
                if r.box.share_inside(boxes[0]) > 0.4 and r.box.shared_height(rough) > 0.6 * r.box.h
            ]
        box = Box.around(boxes).padded(3)
    return scan.clipped(ink.to_source(box))


def _is_part_of_a_line(scan: Scan, box: Box) -> bool:
    """Tell whether a box is only a part of a long line, which may stand just where a running head would."""
    measure = scan.type_area.w if scan.type_area else box.w
    return any(
        box.share_inside(line.box) > 0.6 and line.box.w > max(1.5 * box.w, 0.85 * measure) for line in scan.text_lines
    )
