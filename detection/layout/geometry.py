"""Where a line of text runs on its page."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from detection.records import Box

KNOTS = 5
# From the centre line to the tops of ascenders and the feet of descenders, in x-heights.
_HALF_HEIGHT = 1.05


@dataclass(frozen=True)
class LineGeometry:
    """A line of text, given by the centre of its small letters. In a line of capitals, that is their centre.

    `centre` holds the y of that centre line at evenly spaced points from `left` to `right`, so a line may slope
    and bend.
    """

    left: float
    right: float
    centre: tuple[float, ...]
    x_height: float

    @classmethod
    def through(cls, xs: ArrayLike, ys: ArrayLike, x_height: float) -> Self:
        """The line through points that are in order from left to right."""
        xs, ys = np.asarray(xs, float), np.asarray(ys, float)
        centre = np.interp(np.linspace(xs[0], xs[-1], KNOTS), xs, ys)
        return cls(float(xs[0]), float(xs[-1]), tuple(centre.tolist()), x_height)

    @classmethod
    def joining(cls, parts: Sequence["LineGeometry"]) -> Self:
        """One line from pieces that stand side by side. The widest piece gives its size."""
        points = np.vstack([part.points for part in parts])
        points = points[points[:, 0].argsort()]
        return cls.through(points[:, 0], points[:, 1], max(parts, key=lambda part: part.width).x_height)

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def middle_x(self) -> float:
        return (self.left + self.right) / 2

    @property
    def middle_y(self) -> float:
        return self.centre[len(self.centre) // 2]

    @cached_property
    def points(self) -> NDArray[np.float64]:
        """The centre line as (x, y), of shape (knots, 2)."""
        return np.column_stack([np.linspace(self.left, self.right, len(self.centre)), self.centre])

    @cached_property
    def box(self) -> Box:
        reach = _HALF_HEIGHT * self.x_height
        return Box.from_corners(self.left, min(self.centre) - reach, self.right, max(self.centre) + reach)

    def y_at(self, x: float) -> float:
        """The centre line at `x`, which is level beyond the line's ends."""
        place = min(max((x - self.left) / max(self.width, 1e-6), 0.0), 1.0) * (len(self.centre) - 1)
        knot = min(int(place), len(self.centre) - 2)
        return self.centre[knot] + (place - knot) * (self.centre[knot + 1] - self.centre[knot])

    def gap_to(self, other: "LineGeometry") -> float:
        """The horizontal distance between two lines, which is negative where they overlap."""
        return max(self.left, other.left) - min(self.right, other.right)

    def rise_to(self, other: "LineGeometry") -> float:
        """How far below this line the other one runs, where the two are nearest."""
        x = (max(self.left, other.left) + min(self.right, other.right)) / 2
        return other.y_at(x) - self.y_at(x)

    def between(self, left: float, right: float) -> "LineGeometry":
        """The same line with other ends."""
        centre = tuple(self.y_at(left + (right - left) * knot / (KNOTS - 1)) for knot in range(KNOTS))
        return LineGeometry(left, right, centre, self.x_height)

    def inverted(self, width: int, height: int) -> "LineGeometry":
        """The same line on a page of this size that has been turned upside down."""
        centre = tuple(height - y for y in reversed(self.centre))
        return LineGeometry(width - self.right, width - self.left, centre, self.x_height)

    def moved(self, sx: float, sy: float, dx: float = 0, dy: float = 0) -> "LineGeometry":
        """The line scaled and then shifted."""
        centre = tuple(y * sy + dy for y in self.centre)
        return LineGeometry(self.left * sx + dx, self.right * sx + dx, centre, self.x_height * sy)
