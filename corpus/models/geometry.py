"""Where boxes and polygons lie in relation to each other."""

from collections.abc import Sequence

from detection.records import Box

Point = tuple[int, int]


def polygon_holds_centre(polygon: Sequence[Point], box: Box) -> bool:
    """Returns whether the box's centre lies in the polygon, by the even-odd rule."""
    x, y = box.x + box.w / 2, box.y + box.h / 2
    edges = zip(polygon, [*polygon[1:], polygon[0]], strict=True)
    crossings = sum((y0 > y) != (y1 > y) and x < x0 + (y - y0) * (x1 - x0) / (y1 - y0) for (x0, y0), (x1, y1) in edges)
    return crossings % 2 == 1


def gap_between(first: Box, second: Box) -> int:
    """Returns the horizontal plus the vertical distance between two boxes, which is 0 if they touch."""
    across = max(0, first.x - second.right, second.x - first.right)
    return across + max(0, first.y - second.bottom, second.y - first.bottom)
