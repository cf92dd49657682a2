"""The tasks, what a method for each must do, and the methods that exist."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol

from detection.errors import PeritextError
from detection.records import Area as Area
from detection.records import Box, Page, Region, SectionLabel
from detection.records import Reading as Reading
from detection.records import Role as Role

if TYPE_CHECKING:
    from detection.imaging.images import Image
    from detection.layout.line_images import Segmentation
    from detection.layout.scan import Scan

_PAPER_METHODS = ("rules-svm", "layout-autoencoder", "histogram-cnn", "transfer-cnn", "ensemble")
# Named rather than imported, so that listing methods loads no model. A task's first is its default.
REGISTRY: dict[str, dict[str, str]] = {
    "footnotes": {
        "page-model": "detection.baselines.footnotes.page_model:PageModelFootnoteDetector",
        **{name: f"detection.baselines.footnotes.abuelwafa:PaperMethod:{name}" for name in _PAPER_METHODS},
    },
    "furniture": {
        "sequences": "detection.furniture.sequences:Sequences",
        "association": "detection.furniture.association:PageAssociation",
    },
    "sections": {
        "blend": "detection.sections.labellers:Blend",
        **{name: f"detection.sections.labellers:PaperLabeller:{name}" for name in ("forest", "crf", "bilstm")},
    },
    "marginalia": {
        "pen-model": "detection.baselines.marginalia.pen_model:ByPenModel",
        "page-model": "detection.baselines.marginalia.page_model:ByPageModel",
        "stray-ink": "detection.baselines.marginalia.stray_ink:StrayInk",
        "rcnn": "detection.baselines.marginalia.rcnn:Rcnn",
        "faster-rcnn": "detection.baselines.marginalia.rcnn:FasterRcnn",
    },
    "segmentation": {
        "tracing": "detection.marginalia.line_tracing:Tracing",
        "projection": "detection.baselines.handwriting.projection:Projection",
    },
    "handwriting": {
        "line-reader": "detection.recognition.handwriting:LineReader",
        "ppocr": "detection.baselines.handwriting.ppocr:PpOcr",
        "attention": "detection.baselines.handwriting.attention:AttentionReader",
    },
    "print": {"old-print": "detection.baselines.print.old_print:OldPrint"},
}
# What can be scored, with the task whose method it depends on.
MEASURES = {task: task for task in REGISTRY} | dict.fromkeys(("side_notes", "running_titles", "anchors"), "footnotes")
MEASURES["page_numbers"] = "furniture"
# What can be trained, by the module of its name in `detection.training`, with the options that it takes.
TRAINERS = {
    "footnotes": ("ground_truth", "effort"),
    "furniture": (),
    "sections": ("effort",),
    "marginalia": ("ground_truth", "effort", "backbone"),
    "handwriting": ("ground_truth", "effort"),
    "print": ("effort",),
}


class Method(Protocol):
    version: str


class FootnoteFinder(Method, Protocol):
    def find(self, scan: "Scan") -> tuple[float, list[Area]]:
        """The probability that the page has footnotes, and their areas if it is high enough.

        A method may add the areas of other printed parts that it finds on the way.
        """


class MarginaliaFinder(Method, Protocol):
    def find(self, scan: "Scan") -> list[Area]:
        """The handwritten notes on a page."""


class NoteCutter(Method, Protocol):
    def cut(self, scan: "Scan", note: Box) -> "Segmentation":
        """The lines of a handwritten note."""


class HandwritingReader(Method, Protocol):
    def read(self, line: "Image") -> Reading:
        """One upright line, in grey."""


class FurnitureFinder(Method, Protocol):
    def find(self, pages: Sequence[Page]) -> list[list[Region]]:
        """The running heads, feet and page numbers of each page."""


class SectionLabeller(Method, Protocol):
    def label(self, pages: Sequence[Page]) -> list[SectionLabel]:
        """The section of each page."""


@dataclass(frozen=True)
class Methods:
    """One method for each task, loaded on first use and then shared."""

    chosen: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for task, name in self.chosen.items():
            if task not in REGISTRY:
                raise PeritextError(f"There is no task “{task}”; the tasks are {', '.join(REGISTRY)}.")
            if name not in REGISTRY[task]:
                raise PeritextError(f"There is no method “{name}” for {task}; use {', '.join(REGISTRY[task])}.")

    def name(self, task: str) -> str:
        return self.chosen.get(task) or next(iter(REGISTRY[task]))

    def load(self, task: str) -> Any:
        from detection.models import weights_folders

        return _instance(REGISTRY[task][self.name(task)], weights_folders())

    def provenance(self, task: str) -> dict[str, Any]:
        return {"method": self.name(task), "version": self.load(task).version}


@lru_cache(maxsize=2 * len(REGISTRY))
def _instance(path: str, _weights: object) -> Any:
    module, name, *arguments = path.split(":")
    return getattr(import_module(module), name)(*arguments)
