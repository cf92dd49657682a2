"""The images into which a handwritten note is cut for reading, and where each of them lies on the page."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.imaging.images import Image
from detection.records import Box


@dataclass(frozen=True)
class LineImage:
    """The upright grey image of a line or a word.

    `outline` has the shape (width, 2, 2). It holds the page's x and y for the top and the bottom of each column.
    """

    image: Image
    outline: NDArray[np.float64]

    @classmethod
    def upright(cls, image: Image, box: Box) -> Self:
        """Wrap an image that was cropped from `box` without turning or straightening."""
        xs = np.linspace(box.x, box.right, image.shape[1])
        return cls(image, np.stack(np.broadcast_arrays(xs[:, None], [box.y, box.bottom]), -1))

    def upside_down(self) -> "LineImage":
        return LineImage(np.ascontiguousarray(self.image[::-1, ::-1]), self.outline[::-1, ::-1])

    def box(self, start: float, end: float) -> Box:
        """Return the box on the page of the part between two fractions of the width."""
        last = len(self.outline) - 1
        points = self.outline[round(start * last) : round(end * last) + 1].reshape(-1, 2)
        return Box.from_corners(*points.min(axis=0).tolist(), *points.max(axis=0).tolist())


@dataclass(frozen=True)
class Segmentation:
    """The lines of a note from the top. Each row is one image of a whole line, or one for each of its words."""

    rows: list[list[LineImage]]
    is_turned: bool = False  # along the edge, so that all may be upside down

    def within(self, polygon: Sequence[tuple[int, int]]) -> "Segmentation":
        """Leave out the lines that lie mostly outside a note's polygon, if it has one. They are another note's."""
        if not polygon:
            return self
        corners = np.array(polygon, np.float32)

        def is_inside(line: LineImage) -> bool:
            middles = line.outline.mean(axis=1)[:: max(1, len(line.outline) // 10)].tolist()
            return 2 * sum(cv2.pointPolygonTest(corners, point, measureDist=False) >= 0 for point in middles) > len(
                middles
            )

        return replace(self, rows=[kept for row in self.rows if (kept := list(filter(is_inside, row)))])
