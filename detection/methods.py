"""The protocol that the methods of each task follow, and the choice of one method for each task."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol

from detection.errors import PeritextError
from detection.records import Area as Area
from detection.records import Box, Chapter, ContentsEntry, IndexEntry, Page, Region, SectionLabel
from detection.records import Reading as Reading
from detection.records import Role as Role
from detection.registry import SHARED_TRAINERS, TASKS

if TYPE_CHECKING:
    from detection.imaging.images import Image
    from detection.layout.leaves import LabelledLeaves
    from detection.layout.line_images import Segmentation
    from detection.layout.printed_lines import PrintedLine, RecognisedLine
    from detection.layout.scan import Scan

# The methods of each task, as "module:Class[:argument]" by name. The first is the default.
REGISTRY: dict[str, dict[str, str]] = {name: task.methods for name, task in TASKS.items()}
# What `peritext evaluate` can score, with the task whose method each measure depends on.
MEASURES: dict[str, str] = {name: name for name, task in TASKS.items() if task.is_scored_alone} | {
    measure: name for name, task in TASKS.items() for measure in task.measures
}
# What `peritext train` can train, with the options that each trainer takes.
TRAINERS: dict[str, tuple[str, ...]] = {
    name: task.trainer_options for name, task in TASKS.items() if task.trainer_options is not None
} | SHARED_TRAINERS


class Method(Protocol):
    """What all methods have: a version that changes whenever their weights do."""

    version: str


class FootnoteFinder(Method, Protocol):
    def find(self, scan: "Scan") -> tuple[float, list[Area]]:
        """Return the probability that the page has footnotes, and their areas if it is high enough.

        A method may add the areas of other printed regions that it finds on the way.
        """


class MarginaliaFinder(Method, Protocol):
    def find(self, scan: "Scan") -> list[Area]:
        """Return the area of each handwritten note on the page."""


class LineSegmenter(Method, Protocol):
    def cut(self, scan: "Scan", note: Box) -> "Segmentation":
        """Return an upright image of each line of the handwritten note in a box."""


NoteCutter = LineSegmenter  # the same protocol, under a name that is also public


class HandwritingReader(Method, Protocol):
    def read(self, line: "Image") -> Reading:
        """Transcribe the grey image, of shape (height, width), of one upright handwritten line."""


class PrintReader(Method, Protocol):
    def read_page(self, page: "Image", lines: Sequence["PrintedLine"]) -> list["RecognisedLine"] | None:
        """Read the lines that were found on a grey image, or return None to leave them to Tesseract."""


class FurnitureFinder(Method, Protocol):
    def find(self, pages: Sequence[Page]) -> list[list[Region]]:
        """Return the running heads, running feet, page numbers, signatures and catchwords of each page of a book."""


class SectionLabeller(Method, Protocol):
    def label(self, pages: Sequence[Page]) -> list[SectionLabel]:
        """Return the section of each page of a book."""


class ContentsLinker(Method, Protocol):
    def link(self, book: "LabelledLeaves") -> tuple[list[tuple[int, ContentsEntry]], list[tuple[int, Chapter]]]:
        """Return the entries of a book's contents and its chapters, each with the index of the leaf that it is on."""


class IndexLinker(Method, Protocol):
    def link(self, book: "LabelledLeaves") -> list[tuple[int, IndexEntry]]:
        """Return the entries of a book's index, each with the index of the leaf that it is on."""


class CitationFinder(Method, Protocol):
    def cite(self, pages: Sequence[Sequence[Region]]) -> list[list[Region]]:
        """Return the regions of each page of a book, in the same order, with the `citations` of each printed note."""


@dataclass(frozen=True)
class Methods:
    """One method for each task: the one that `chosen` names, or else the default."""

    chosen: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for task, name in self.chosen.items():
            if task not in REGISTRY:
                raise PeritextError(f"There is no task “{task}”; the tasks are {', '.join(REGISTRY)}.")
            if name not in REGISTRY[task]:
                raise PeritextError(f"There is no method “{name}” for {task}; use {', '.join(REGISTRY[task])}.")

    def name(self, task: str) -> str:
        return self.chosen.get(task) or _default(task)

    def load(self, task: str) -> Any:
        """Return the task's method. It is made on first use, and then shared by all threads."""
        from detection.models import weights_folders

        return _instance(REGISTRY[task][self.name(task)], weights_folders())

    def version(self, task: str) -> str:
        """Return what identifies the task's results: its method's version, and that of its rules after the first."""
        method_version: str = self.load(task).version
        rules_version = TASKS[task].rules_version if task in TASKS else 1
        return method_version if rules_version == 1 else f"{method_version}.r{rules_version}"

    def provenance(self, task: str) -> dict[str, Any]:
        """Return the `method` and `version` that are recorded on each of the task's findings."""
        return {"method": self.name(task), "version": self.version(task)}


def _default(task: str) -> str:
    """Return the task's first method, unless the user's own models are for another."""
    if task in TASKS and TASKS[task].baseline_weights:
        from detection.models import users_models

        models = users_models()
        for name, weights in TASKS[task].baseline_weights.items():
            if models.intersection(weights) and not models.intersection(TASKS[task].weights[:1]):
                return name
    return next(iter(REGISTRY[task]))


@lru_cache(maxsize=2 * len(REGISTRY))
def _instance(path: str, _weights_folders: object) -> Any:
    """Make a method. The folders are only a part of the cache's key, so that other weights give another instance."""
    module, name, *arguments = path.split(":")
    return getattr(import_module(module), name)(*arguments)
