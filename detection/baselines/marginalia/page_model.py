"""Finds handwritten notes where the page model sees them."""

from detection.baselines.page_model_areas import areas_of
from detection.layout.page_model import page_model
from detection.layout.scan import Scan
from detection.records import Area, Role

_THRESHOLD = 0.8


class PageModelMarginaliaDetector:
    def __init__(self) -> None:
        self.version = page_model().version

    def find(self, scan: Scan) -> list[Area]:
        return areas_of(scan, Role.HANDWRITTEN, _THRESHOLD)
