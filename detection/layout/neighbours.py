"""Finds the printed lines on which a handwritten note comments."""

from collections.abc import Sequence

from detection.records import Box, Region, Role


def lines_beside(note: Box, lines: Sequence[Box | None], regions: Sequence[Region]) -> tuple[int, ...]:
    """Return the indexes of the body and footnote lines that are level with a note, in the nearest column.

    A gloss between two lines belongs to the lower. A note at the head or foot belongs to the nearest line, if one is
    near.
    """
    excluded = {line for region in regions if region.type != Role.FOOTNOTE for line in region.lines}
    boxes = {i: box for i, box in enumerate(lines) if box and i not in excluded}

    def horizontal_gap(box: Box) -> int:
        return max(0, box.x - note.right, note.x - box.right)

    def vertical_gap(box: Box) -> float:
        return max(0, box.y - note.bottom, note.y - box.bottom) + (box.y < note.y) * box.h / 2

    level = [i for i, box in boxes.items() if box.shared_height(note) > min(box.h, note.h) / 2]
    if not level:
        near = [i for i, box in boxes.items() if vertical_gap(box) < 3 * box.h]
        return (min(near, key=lambda i: vertical_gap(boxes[i]) + horizontal_gap(boxes[i]) / 20),) if near else ()
    nearest = boxes[min(level, key=lambda i: horizontal_gap(boxes[i]))]
    return tuple(i for i in level if boxes[i].shared_width(nearest))
