"""A page image with the geometry that detectors share, each part worked out once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from detection.imaging.binarisation import Ink, find_ink, working_copy, working_scale
from detection.imaging.images import Image, crop, resize
from detection.layout.page_model import PARTS, part_map
from detection.layout.pen_model import PenMaps, page_maps
from detection.layout.text_lines import TextLine, find_text_lines, type_area
from detection.records import Box, Line, Mark


@dataclass
class Scan:
    grey: Image
    read_text: Callable[[], Sequence[Line]] = tuple
    read_area: Callable[[Box], Sequence[Line]] | None = None  # where the OCR is our own, and can look again
    marks: list[Mark] | None = None  # kept here once they have been read

    @cached_property
    def lines(self) -> Sequence[Line]:
        return self.read_text()

    @property
    def scale(self) -> float:
        """Of the working copy."""
        return working_scale(self.grey)

    def clipped(self, box: Box) -> Box:
        return box.clipped(self.grey.shape[1], self.grey.shape[0])

    @cached_property
    def flat(self) -> Image:
        return working_copy(self.grey)

    @cached_property
    def ink(self) -> Ink:
        return find_ink(self.flat, self.scale)

    @cached_property
    def parts(self) -> NDArray[np.float32]:
        return part_map(self.flat)

    def cells_of(self, part: str, box: Box) -> NDArray[np.float32]:
        """The page model's probabilities for one part, within a box."""
        cells, (height, width) = self.parts[PARTS.index(part)], self.grey.shape
        return crop(cells, box.scaled(cells.shape[1] / width, cells.shape[0] / height))

    @cached_property
    def pen(self) -> PenMaps:
        return page_maps(self.flat, self.scale)

    def is_written(self, box: Box) -> bool:
        """Whether most of the ink in a box is a pen's."""
        pen = self.pen.within(self.pen.ink, box)
        ink = np.maximum(0, 235.0 - resize(crop(self.flat, box.scaled(self.scale, self.scale)), *pen.shape[::-1])) + 1
        return bool((pen * ink).sum() > 0.4 * ink.sum())

    @cached_property
    def runs(self) -> list[TextLine]:
        return find_text_lines(self.ink)

    @cached_property
    def type_area(self) -> Box | None:
        return type_area(self.runs)
