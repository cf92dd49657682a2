"""Scores a new set of models against the one in use."""

import logging
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from corpus.learning.ground_truth import with_images, write_split
from corpus.models import Book, Finding, ModelSet, Page
from corpus.regions import SEARCH_PART_OF
from corpus.storage.weights import in_use, methods_with
from detection.errors import PeritextError
from detection.methods import Methods
from detection.records import Role
from detection.registry import TASKS, tasks_using

logger = logging.getLogger(__name__)

# These measures need proofread books or keyed text, which editors' corrections do not give.
_NOT_IN_AN_EXPORT = ("anchors", "page_numbers", "segmentation")


def score_model_set(new: ModelSet, ours: QuerySet[ModelSet]) -> None:
    """Scores a new set and the one in use on the held-out checked pages, and stores both results through `ours`."""
    from detection.evaluation.evaluate import evaluate

    current = in_use()
    files = [*new.files, *(current.files if current else ())]
    tasks = [task for file in files for task in tasks_using(file)]
    measures = [name for task in tasks for name in (task.name, *task.measures) if name not in _NOT_IN_AN_EXPORT]
    scores: dict[str, dict[str, object]] = {}
    with TemporaryDirectory() as folder:
        write_split(Book.objects.all(), Path(folder), "dev", logger.warning)
        for side, models in (("current", current), ("new", new)):
            methods = methods_with(models)
            for task in TASKS:
                methods.load(task)  # a damaged model fails here, and not later on every page
            for measure in dict.fromkeys(measures):
                figures = (
                    _print_scores(methods) if measure == "print" else evaluate(measure, Path(folder), "dev", methods)
                )
                if figures.get("pages") or figures.get("lines"):
                    scores.setdefault(measure, {})[side] = figures
    if not scores:
        needed = "page with checked printed text" if measures == ["print"] else "checked page"
        raise PeritextError(f"no {needed} is held out to score it on; one page in five is, so check some more")
    ours.update(state=ModelSet.State.SCORED, scores=scores, scored_against=current.digest if current else "", error="")


def _print_scores(methods: Methods) -> dict[str, Any]:
    """Returns the character error in the held-out printed regions whose text an editor has checked.

    The rest of a checked page's text is the old reader's own, and would favour that reader.
    """
    from detection.evaluation.metrics import character_error
    from detection.pipeline import PageInput, analyze_page

    printed = [role for role in SEARCH_PART_OF if role != Role.HANDWRITTEN]
    checked = Finding.objects.filter(page=OuterRef("pk"), type__in=printed, text_is_checked=True)
    pairs, line_count = [], 0
    for page, grey in with_images(Page.objects.filter(Exists(checked)), "dev", logger.warning):
        read = analyze_page(PageInput(grey, languages=page.book.languages, year=page.book.earliest), methods)
        words = [word for line in read.lines for word in zip(line.text.split(), line.word_boxes, strict=False)]
        for finding in page.findings.all():
            if finding.type in printed and finding.text_is_checked and (area := finding.box):
                pairs.append((finding.text, " ".join(text for text, box in words if area.holds_centre_of(box))))
                line_count += len(finding.text.splitlines())
    return {"lines": line_count, "cer": character_error(pairs)}
