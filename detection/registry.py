"""Declares each region type and each task, once.

Every other list of them is derived from here: the command line's choices, reprocessing, sets of models and, through
`corpus.regions`, the site's labels, colours, facets and search parts. Methods are named and not imported, so importing
this module loads no model and no native library.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from fnmatch import fnmatchcase

from detection.records import Page, Role


class Kind(StrEnum):
    """The family of a region type, which decides how the site treats it."""

    TEXT = "text"  # is part of the work, and is searched as body text
    NOTE = "note"  # is searched as a part of its own, and is queued for review
    FURNITURE = "furniture"  # is searched only on request, and is left out of the running text
    FIGURE = "figure"  # has no text, and is shown in a gallery


@dataclass(frozen=True)
class RegionType:
    """What the whole project needs to know of one type of region."""

    role: Role
    kind: Kind
    label: str
    plural: str
    colour: str  # in CSS; it must be dark enough to serve as text on the site's paper
    page_xml: str  # the PAGE XML element, followed by its `type` attribute if it has one
    facet: str | None = None  # the stored name of the page flag, for a type that has a facet, a trend and a map mark
    description: str = ""  # one line for readers, for a type that has a facet


class Stage(StrEnum):
    PAGE = "page"  # sees one page, with its image
    BOOK = "book"  # sees every page of a book, without images


@dataclass(frozen=True)
class Step:
    """A unit of reprocessing, which `peritext reprocess --task` names. The names are stored in runs."""

    name: str
    label: str
    stage: Stage
    reruns: tuple[str, ...] = ()  # other steps of the page stage whose results it makes void


@dataclass(frozen=True)
class Task:
    """One job of detection, which any one of several methods can do."""

    name: str
    step: str  # the step that must run again when the task's method, weights or rules change
    methods: dict[str, str]  # each name with its "module:Class[:argument]"; the first is the default
    weights: tuple[str, ...]  # glob patterns for the names, without suffix, of the weights files that its methods load
    # Raise this with any change to the code that alters the task's results, so that `--outdated` finds the old ones.
    rules_version: int = 1
    is_scored_alone: bool = True  # by `peritext evaluate --data`, and not only as a part of whole books
    measures: tuple[str, ...] = ()  # what `peritext evaluate` scores it by, besides its own name
    trainer_options: tuple[str, ...] | None = None  # the options of `detection.training.<name>`, if that exists
    ran_on: Callable[[Page], bool] | None = None  # whether it had a part in a page, unless it has in every scan
    # A method that is the default for a user whose own models include one of these, and not the first of `weights`.
    baseline_weights: dict[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def stage(self) -> Stage:
        return STEPS[self.step].stage


_GREEN = "#456b3c"
_REGION_TYPES = (
    RegionType(Role.BODY, Kind.TEXT, "Text", "Text", "#55504a", "TextRegion paragraph"),
    RegionType(Role.HEADING, Kind.TEXT, "Heading", "Headings", "#3d4a6b", "TextRegion heading"),
    RegionType(
        Role.FOOTNOTE,
        Kind.NOTE,
        "Footnote",
        "Footnotes",
        "#1d5c8a",
        "TextRegion footnote",
        facet="footnotes",
        description="Notes printed at the foot of the page",
    ),
    RegionType(
        Role.SIDE_NOTE,
        Kind.NOTE,
        "Side-note",
        "Side-notes",
        "#6b4596",
        "TextRegion marginalia",
        facet="side_notes",
        description="Glosses and references printed in the margin",
    ),
    RegionType(
        Role.HANDWRITTEN,
        Kind.NOTE,
        "Marginalia",
        "Marginalia",
        "#a93a22",
        "TextRegion marginalia",
        facet="marginalia",
        description="Notes that readers have written by hand",
    ),
    RegionType(Role.HEADER, Kind.FURNITURE, "Running head", "Running heads", _GREEN, "TextRegion header"),
    RegionType(Role.FOOTER, Kind.FURNITURE, "Running foot", "Running feet", _GREEN, "TextRegion footer"),
    RegionType(Role.PAGE_NUMBER, Kind.FURNITURE, "Page number", "Page numbers", _GREEN, "TextRegion page-number"),
    RegionType(Role.SIGNATURE, Kind.FURNITURE, "Signature", "Signatures", _GREEN, "TextRegion signature-mark"),
    RegionType(Role.CATCHWORD, Kind.FURNITURE, "Catchword", "Catchwords", _GREEN, "TextRegion catch-word"),
    RegionType(
        Role.ILLUSTRATION,
        Kind.FIGURE,
        "Illustration",
        "Illustrations",
        "#855400",
        "ImageRegion",
        facet="illustrations",
        description="Pictures, diagrams and maps",
    ),
    RegionType(
        Role.TABLE,
        Kind.TEXT,
        "Table",
        "Tables",
        "#0f6666",
        "TableRegion",
        facet="tables",
        description="Text and figures set in rows and columns",
    ),
    RegionType(
        Role.ORNAMENT,
        Kind.FIGURE,
        "Ornament",
        "Ornaments",
        "#8c2f6b",
        "GraphicRegion decoration",
        facet="ornaments",
        description="Printers’ ornaments and decorated initials",
    ),
    RegionType(Role.CAPTION, Kind.TEXT, "Caption", "Captions", "#665c1a", "TextRegion caption"),
)
REGION_TYPES: dict[Role, RegionType] = {region_type.role: region_type for region_type in _REGION_TYPES}

_STEPS = (
    Step(
        "text",
        "Text: take the supplied OCR or run our own, and then every detector",
        Stage.PAGE,
        reruns=("footnotes", "marginalia"),
    ),
    Step("footnotes", "Footnotes, side-notes, and furniture as one page shows it", Stage.PAGE),
    Step("marginalia", "Handwritten notes, and their transcription", Stage.PAGE),
    Step("furniture", "Running heads and page numbers, across the book", Stage.BOOK),
    Step("sections", "Sections", Stage.BOOK),
    Step("references", "Chapters, the index, and what notes cite", Stage.BOOK),
)
STEPS: dict[str, Step] = {step.name: step for step in _STEPS}


def _has_handwriting(page: Page) -> bool:
    return any(region.type == Role.HANDWRITTEN for region in page.regions)


_PEN_MODEL = ("marginalia-pen", "marginalia-glance")
_ABUELWAFA_METHODS = ("rules-svm", "layout-autoencoder", "histogram-cnn", "transfer-cnn", "ensemble")
_TASKS = (
    Task(
        "footnotes",
        step="footnotes",
        rules_version=3,
        methods={
            "layout": "detection.footnotes.layout_detector:LayoutDetector",
            "page-model": "detection.baselines.footnotes.page_model:PageModelFootnoteDetector",
            **{
                name: f"detection.baselines.footnotes.abuelwafa:AbuelwafaDetector:{name}" for name in _ABUELWAFA_METHODS
            },
        },
        weights=("layout", "print-reader", "page-model", "footnotes-*", *_PEN_MODEL),
        baseline_weights={"page-model": ("page-model", "footnotes-joined", "footnotes-marks")},
        measures=("side_notes", "running_titles", "anchors"),
        trainer_options=("ground_truth", "effort"),
    ),
    Task(
        "furniture",
        step="furniture",
        methods={
            "sequences": "detection.furniture.sequences:FurnitureDetector",
            "association": "detection.baselines.furniture:PageAssociation",
        },
        weights=("furniture-*",),
        measures=("page_numbers",),
        trainer_options=(),
    ),
    Task(
        "sections",
        step="sections",
        methods={
            "blend": "detection.sections.labellers:BlendedLabeller",
            **{
                name: f"detection.baselines.sections:McConnaugheyLabeller:{name}"
                for name in ("forest", "crf", "bilstm")
            },
        },
        weights=("sections-*",),
        trainer_options=("effort",),
    ),
    Task(
        "contents",
        step="references",
        methods={"parser": "detection.references.contents_linker:ContentsParser"},
        weights=(),
        is_scored_alone=False,
    ),
    Task(
        "index",
        step="references",
        methods={"parser": "detection.references.index_linker:IndexParser"},
        weights=(),
        is_scored_alone=False,
    ),
    Task(
        "citations",
        step="references",
        is_scored_alone=False,
        methods={"tagger": "detection.references.citations.finder:CitationFinder"},
        weights=("citations-*",),
        trainer_options=("effort",),
    ),
    Task(
        "marginalia",
        step="marginalia",
        rules_version=3,
        methods={
            "layout": "detection.marginalia.layout_detector:LayoutMarginaliaDetector",
            "pen-model": "detection.baselines.marginalia.pen_model:PenModelMarginaliaDetector",
            "page-model": "detection.baselines.marginalia.page_model:PageModelMarginaliaDetector",
            "stray-ink": "detection.baselines.marginalia.stray_ink:StrayInk",
            "rcnn": "detection.baselines.marginalia.rcnn:Rcnn",
            "faster-rcnn": "detection.baselines.marginalia.rcnn:FasterRcnn",
        },
        weights=("layout", "marginalia-*", "page-model"),
        baseline_weights={"pen-model": ("marginalia-pen", "marginalia-second-look")},
        trainer_options=("ground_truth", "effort", "backbone"),
    ),
    Task(
        "segmentation",
        step="marginalia",
        rules_version=4,
        methods={
            "tracing": "detection.marginalia.line_tracing:LineTracer",
            "projection": "detection.baselines.handwriting.projection:Projection",
        },
        weights=("layout", *_PEN_MODEL),
        ran_on=_has_handwriting,
    ),
    Task(
        "handwriting",
        step="marginalia",
        rules_version=3,
        methods={
            "line-reader": "detection.recognition.handwriting:LineReader",
            "ppocr": "detection.baselines.handwriting.ppocr:PpOcr",
            "attention": "detection.baselines.handwriting.attention:AttentionReader",
        },
        weights=("handwriting-*",),
        measures=("note_words",),
        trainer_options=("ground_truth", "effort"),
        ran_on=_has_handwriting,
    ),
    Task(
        "print",
        step="text",
        methods={
            "line-reader": "detection.recognition.print_reader:PrintReader",
            "old-print": "detection.baselines.print.old_print:OldPrint",
            "tesseract": "detection.baselines.print.tesseract_only:TesseractOnly",
        },
        weights=("print-reader", "layout", "print-lines"),
        baseline_weights={"old-print": ("print-lines",)},
        trainer_options=("effort",),
        ran_on=lambda page: page.has_our_ocr,
    ),
)
TASKS: dict[str, Task] = {task.name: task for task in _TASKS}
# Trainers of what several tasks share, with their options. Each is a module of `detection.training`, as a task's is.
SHARED_TRAINERS: dict[str, tuple[str, ...]] = {"layout": ("ground_truth", "effort"), "calibration": ()}

_WEIGHTS_FILE = re.compile(r"(?P<name>[a-z][a-z0-9-]*)\.(onnx\.xz|npz)")


def tasks_of_steps(steps: Iterable[str]) -> list[Task]:
    """Return the tasks that run when these steps do, with those of the steps that must rerun with them."""
    names = {name for step in steps if step in STEPS for name in (step, *STEPS[step].reruns)}
    return [task for task in TASKS.values() if task.step in names]


def tasks_using(file_name: str) -> list[Task]:
    """Return the tasks that load a weights file such as `print-lines.onnx.xz`. Any other file has none."""
    if not (match := _WEIGHTS_FILE.fullmatch(file_name)):
        return []
    return [task for task in TASKS.values() if any(fnmatchcase(match["name"], pattern) for pattern in task.weights)]
