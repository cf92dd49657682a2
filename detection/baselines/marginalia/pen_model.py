"""Finds handwritten notes by running the pen model on every page, with the page model as a third opinion."""

from collections.abc import Callable

from detection.layout.page_model import page_model
from detection.layout.scan import Scan
from detection.marginalia.pen_candidates import PenVerifier
from detection.models import joint_version
from detection.records import Area, Box, Role


def page_model_opinion(scan: Scan) -> Callable[[Box], float]:
    return lambda box: float(scan.cells_of(Role.HANDWRITTEN, box).max())


class PenModelMarginaliaDetector:
    def __init__(self) -> None:
        self._verifier = PenVerifier()
        self.version = joint_version(*self._verifier.models, page_model())

    def find(self, scan: Scan) -> list[Area]:
        return self._verifier.notes(scan, page_model_opinion(scan))
