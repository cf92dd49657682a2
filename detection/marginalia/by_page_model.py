"""Handwriting where the page model sees it."""

from detection.layout.areas import areas_of
from detection.layout.page_model import page_model
from detection.layout.scan import Scan
from detection.methods import Area
from detection.records import Role

_LEAST = 0.8


class ByPageModel:
    def __init__(self) -> None:
        self.version = page_model().version

    def find(self, scan: Scan) -> list[Area]:
        return areas_of(scan, Role.HANDWRITTEN, _LEAST)
