"""A page image with the geometry that detectors share, each part of which is computed once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from detection.imaging.binarisation import Ink, find_ink, working_copy, working_scale
from detection.imaging.images import Image, crop, resize
from detection.layout.geometry import LineGeometry
from detection.layout.page_layout import PageLayout, find_layout
from detection.layout.page_model import PARTS, part_map
from detection.layout.pen_model import PenMaps, page_maps
from detection.layout.printed_lines import LineReading
from detection.layout.text_lines import TextLine, find_text_lines, type_area
from detection.records import Box, Line, Mark

_PAPER_LEVEL = 235.0  # anything lighter in the working copy is the grain of the paper
_MIN_PEN_SHARE = 0.4  # of the ink in a box, weighted by its darkness, for the box to count as handwriting


@dataclass
class Scan:
    """A grey page of shape (height, width). Each attribute is computed when a method first asks for it.

    `ink`, `text_lines` and `type_area` are in the pixels of `flat`, the working copy. All other boxes are in the pixels
    of `grey`.
    """

    grey: Image
    read_text: Callable[[], Sequence[Line]] = tuple
    read_area: Callable[[Box], Sequence[Line]] | None = None  # where the OCR is our own, and can look again
    marks: list[Mark] | None = None  # kept here once they have been read
    readings: dict[LineGeometry, LineReading] = field(default_factory=dict)  # of the layout's lines, likewise
    has_our_text: bool = False  # whether `lines` come from our line reader, and so show their reference marks
    languages: Sequence[str] = ()  # the book's, as BCP 47 codes

    @cached_property
    def layout(self) -> PageLayout:
        """The layout model's leaves and lines."""
        return find_layout(self.grey)

    @cached_property
    def lines(self) -> Sequence[Line]:
        """The page's text, supplied or from our OCR."""
        return self.read_text()

    @property
    def scale(self) -> float:
        """The size of the working copy, relative to the scan."""
        return working_scale(self.grey)

    def clipped(self, box: Box) -> Box:
        return box.clipped(self.grey.shape[1], self.grey.shape[0])

    @cached_property
    def flat(self) -> Image:
        """The working copy: the page at the working size, with its paper made evenly white."""
        return working_copy(self.grey)

    @cached_property
    def ink(self) -> Ink:
        return find_ink(self.flat, self.scale)

    @cached_property
    def parts(self) -> NDArray[np.float32]:
        """The page model's probabilities, of shape (region types, rows, columns)."""
        return part_map(self.flat)

    def cells_of(self, part: str, box: Box) -> NDArray[np.float32]:
        """Return the page model's probabilities for one region type within a box, of shape (rows, columns)."""
        cells, (height, width) = self.parts[PARTS.index(part)], self.grey.shape
        return crop(cells, box.scaled(cells.shape[1] / width, cells.shape[0] / height))

    @cached_property
    def pen(self) -> PenMaps:
        return page_maps(self.flat, self.scale)

    def is_written(self, box: Box) -> bool:
        """Tell whether the ink in a box is handwriting, by the pen model."""
        pen = self.pen.within(self.pen.ink, box)
        ink = (
            np.maximum(0, _PAPER_LEVEL - resize(crop(self.flat, box.scaled(self.scale, self.scale)), *pen.shape[::-1]))
            + 1
        )
        return bool((pen * ink).sum() > _MIN_PEN_SHARE * ink.sum())

    @cached_property
    def text_lines(self) -> list[TextLine]:
        """The lines of letters that are found in the ink, whether or not OCR has read them."""
        return find_text_lines(self.ink)

    @property
    def runs(self) -> list[TextLine]:
        """Another name for `text_lines`."""
        return self.text_lines

    @cached_property
    def type_area(self) -> Box | None:
        """The block that the long printed lines fill, if there are any."""
        return type_area(self.text_lines)
