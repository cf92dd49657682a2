"""The tasks, what a method for each must do, and the methods that exist."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol

from detection.errors import PeritextError
from detection.records import Box, Page, Region, Role, SectionLabel

if TYPE_CHECKING:
    from detection.images import Image
    from detection.layout.scan import Scan
    from detection.marginalia.cuts import Cutting

_PAPER_METHODS = ("rules-svm", "layout-autoencoder", "histogram-cnn", "transfer-cnn", "ensemble")
# Named rather than imported, so that listing methods loads no model. A task's first is its default.
REGISTRY: dict[str, dict[str, str]] = {
    "footnotes": {
        "page-model": "detection.footnotes.joined:JoinedEvidence",
        **{name: f"detection.footnotes.paper:PaperMethod:{name}" for name in _PAPER_METHODS},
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
        "pen-model": "detection.marginalia.by_pen_model:ByPenModel",
        "page-model": "detection.marginalia.by_page_model:ByPageModel",
        "stray-ink": "detection.marginalia.stray_ink:StrayInk",
        "rcnn": "detection.marginalia.paper:Rcnn",
        "faster-rcnn": "detection.marginalia.paper:FasterRcnn",
    },
    "segmentation": {
        "tracing": "detection.marginalia.tracing:Tracing",
        "projection": "detection.marginalia.projection:Projection",
    },
    "handwriting": {
        "line-reader": "detection.marginalia.line_reader:LineReader",
        "ppocr": "detection.marginalia.ppocr:PpOcr",
        "attention": "detection.marginalia.attention:AttentionReader",
    },
    "print": {"old-print": "detection.ocr.old_print:OldPrint"},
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


@dataclass(frozen=True)
class Area:
    """A part of a scan, before it has any text."""

    box: Box
    confidence: float
    type: Role = Role.FOOTNOTE


@dataclass(frozen=True)
class Reading:
    text: str
    confidence: float
    spans: tuple[tuple[float, float], ...] = ()  # of the words, in shares of the line's width, if they are known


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
    def cut(self, scan: "Scan", note: Box) -> "Cutting":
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
