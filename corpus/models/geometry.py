"""Turns boxes between a page's image, in whose pixels all are stored, and the page as it is read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from detection.records import Box, Line, Region

Point = tuple[int, int]


@dataclass(frozen=True)
class Rotation:
    """A clockwise turn by 0, 90, 180 or 270 degrees of an image of this size."""

    degrees: int
    width: int
    height: int

    @property
    def turned_size(self) -> tuple[int, int]:
        return (self.height, self.width) if self.degrees % 180 else (self.width, self.height)

    @property
    def inverse(self) -> "Rotation":
        return Rotation(-self.degrees % 360, *self.turned_size)

    def point(self, point: Point) -> Point:
        x, y = point
        turned = {90: (self.height - y, x), 180: (self.width - x, self.height - y), 270: (y, self.width - x)}
        return turned.get(self.degrees, point)

    def box(self, box: Box) -> Box:
        return Box.from_corners(*self.point((box.x, box.y)), *self.point((box.right, box.bottom)))

    def line(self, line: Line) -> Line:
        if not (self.degrees and line.box):
            return line
        return replace(line, box=self.box(line.box), word_boxes=tuple(map(self.box, line.word_boxes)))

    def region(self, region: Region) -> Region:
        anchor = region.anchor
        return replace(
            region,
            box=region.box and self.box(region.box),
            polygon=tuple(map(self.point, region.polygon)),
            anchor=anchor and replace(anchor, box=anchor.box and self.box(anchor.box)),
            word_boxes=tuple(map(self.box, region.word_boxes)),
            displaced=tuple(map(self.line, region.displaced)),
        )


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
