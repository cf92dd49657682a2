"""A page image with the geometry that detectors share, each part worked out once."""

from dataclasses import dataclass
from functools import cached_property

from detection.images import Image
from detection.layout.ink import Ink, find_ink
from detection.layout.runs import Run, find_runs, type_area
from detection.records import Box


@dataclass
class Scan:
    grey: Image

    @cached_property
    def ink(self) -> Ink:
        return find_ink(self.grey)

    @cached_property
    def runs(self) -> list[Run]:
        return find_runs(self.ink)

    @cached_property
    def type_area(self) -> Box | None:
        return type_area(self.runs)
