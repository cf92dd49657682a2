"""The layout of a page: its one or two leaves, each seen at a scale that suits its type, and their lines in order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from detection.imaging.images import Image, crop
from detection.layout.layout_model import CLASSES, SIDEWAYS, LayoutMaps, layout_maps, usual_scale
from detection.layout.line_tracing import LayoutLine, trace_lines
from detection.layout.roles import arrange
from detection.records import Box

# In pixels of the model's input. A leaf whose usual line is outside the first two is looked at again, at the third.
_SMALLEST_TYPE, _LARGEST_TYPE, _GOOD_TYPE = 3.9, 15, 5.4
_MOST_ENLARGEMENT = 2.2  # so that the input stays under two million pixels
_LEAST_SPREAD = 1.0  # width over height
_LEAST_GUTTER = 5  # x-heights: two inner margins, which are wider than the space between two columns
_LEAST_LEAF_LINES = 2


@dataclass(frozen=True)
class Leaf:
    """`maps` are of the part of the page that begins at the column `left`. The lines are in the page's pixels."""

    left: int
    maps: LayoutMaps
    lines: list[LayoutLine]

    def to_page(self, cells: Box) -> Box:
        box = self.maps.to_page(cells)
        return box._replace(x=box.x + self.left)

    def peak(self, name: str, box: Box) -> float:
        """The highest probability of a class within a box of the page, or 0 if the box is on the other leaf."""
        cells, probabilities = self.maps.to_cells(box._replace(x=box.x - self.left)), self.maps.of(name)
        return float(crop(probabilities, cells).max()) if cells.right > 0 and cells.x < probabilities.shape[1] else 0


@dataclass(frozen=True)
class PageLayout:
    leaves: tuple[Leaf, ...]

    @property
    def gutter(self) -> int | None:
        """The column at which the right leaf begins, if there are two."""
        return self.leaves[1].left if len(self.leaves) > 1 else None

    @property
    def lines(self) -> list[LayoutLine]:
        return [line for leaf in self.leaves for line in leaf.lines]

    @property
    def is_sideways(self) -> bool:
        """Whether more of the text runs up or down the image than across it."""
        sideways = sum(np.count_nonzero(leaf.maps.of(SIDEWAYS) > 0.5) for leaf in self.leaves)
        across = sum(np.count_nonzero(leaf.maps.cores > 0) / 4 for leaf in self.leaves)
        return bool(sideways > max(30, 1.5 * across))

    def peak(self, name: str, window: tuple[int, int]) -> float:
        """The highest mean probability of a class in a window of so many cells across and down."""
        return max(float(cv2.blur(leaf.maps.roles[CLASSES.index(name)], window).max()) for leaf in self.leaves)


def find_layout(grey: Image) -> PageLayout:
    maps = layout_maps(grey, usual_scale(grey))
    pieces = trace_lines(maps)
    if gutter := _gutter(pieces, grey):
        halves = ((0, grey[:, :gutter]), (gutter, grey[:, gutter:]))
        return PageLayout(tuple(_leaf(half, left, layout_maps(half, usual_scale(half))) for left, half in halves))
    return PageLayout((_leaf(grey, 0, maps, pieces),))


def _leaf(grey: Image, left: int, maps: LayoutMaps, pieces: list[LayoutLine] | None = None) -> Leaf:
    pieces = trace_lines(maps) if pieces is None else pieces
    if len(pieces) >= 8 and not _SMALLEST_TYPE <= (size := _type_size(pieces) * maps.scale) <= _LARGEST_TYPE:
        maps = layout_maps(grey, maps.scale * min(_MOST_ENLARGEMENT, max(_GOOD_TYPE / size, 0.5)))
        pieces = trace_lines(maps)
    return Leaf(left, maps, arrange([replace(line, geometry=line.geometry.moved(1, 1, left)) for line in pieces]))


def _type_size(lines: Sequence[LayoutLine]) -> float:
    """The x-height that a third of the text is smaller than."""
    sizes, lengths = np.array([(line.geometry.x_height, line.geometry.width) for line in lines]).T
    return float(np.quantile(sizes, 1 / 3, weights=lengths / sizes, method="inverted_cdf"))


def _gutter(lines: Sequence[LayoutLine], grey: Image) -> int | None:
    """The middle of the free space between two leaves that both have text, if this is the image of a spread."""
    height, width = grey.shape
    long = [line.geometry for line in lines if line.geometry.width > 8 * line.geometry.x_height]
    if width < _LEAST_SPREAD * height or not long:
        return None
    is_free = np.ones(width + 2, bool)
    is_free[[0, -1]] = False
    for line in long:
        is_free[1 + max(0, round(line.left)) : 1 + round(line.right)] = False
    least = _LEAST_GUTTER * float(np.median([line.x_height for line in long]))
    for start, end in np.flatnonzero(np.diff(is_free)).reshape(-1, 2).tolist():
        on_left = sum(line.right <= start + 1 for line in long)
        has_two_leaves = _LEAST_LEAF_LINES <= on_left <= len(long) - _LEAST_LEAF_LINES
        if end - start >= least and start < 0.57 * width and end > 0.43 * width and has_two_leaves:
            return int(np.clip(width // 2, start + 0.3 * (end - start), end - 0.3 * (end - start)))
    return None
