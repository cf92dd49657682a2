"""A worker's side of model sets: running with the one in use, and scoring a new one against it."""

import logging
import shutil
from pathlib import Path
from tempfile import NamedTemporaryFile, TemporaryDirectory

from django.conf import settings
from django.core.files.storage import default_storage
from django.db.models import QuerySet

from corpus.learning.ground_truth import write_split
from corpus.learning.model_sets import MEASURED, in_use, stored_name
from corpus.models import Book, ModelSet
from detection.errors import PeritextError
from detection.methods import REGISTRY, Methods
from detection.models import prefer_weights

logger = logging.getLogger(__name__)


def current_methods() -> Methods:
    return _methods_with(in_use())


def score_model_set(new: ModelSet, ours: QuerySet[ModelSet]) -> None:
    """Both on the checked pages that the export holds out of training."""
    from detection.evaluation.evaluate import evaluate

    current = in_use()
    files = [*new.files, *(current.files if current else ())]
    measures = [name for start, own in MEASURED.items() if any(f.startswith(start) for f in files) for name in own]
    scores: dict[str, dict[str, object]] = {}
    with TemporaryDirectory() as folder:
        write_split(Book.objects.all(), Path(folder), "dev", logger.warning)
        for side, models in (("current", current), ("new", new)):
            methods = _methods_with(models)
            for task in REGISTRY:
                methods.load(task)  # a damaged model fails here, and not later on every page
            for measure in dict.fromkeys(measures):
                own = evaluate(measure, Path(folder), "dev", methods)
                if own.get("pages") or own.get("lines"):
                    scores.setdefault(measure, {})[side] = own
    if not scores:
        raise PeritextError("no checked page is held out to score it on; one page in five is, so check some more")
    ours.update(state=ModelSet.State.SCORED, scores=scores, scored_against=current.digest if current else "", error="")


def _methods_with(models: ModelSet | None) -> Methods:
    prefer_weights(_local_copy(models) if models else None)
    return Methods()


def _local_copy(models: ModelSet) -> Path:
    folder: Path = settings.HOME / "models" / models.digest
    folder.mkdir(parents=True, exist_ok=True)
    for name in models.files:
        if not (folder / name).exists():
            with (
                default_storage.open(stored_name(models.digest, name)) as stored,
                NamedTemporaryFile(dir=folder, delete=False) as copy,
            ):
                shutil.copyfileobj(stored, copy)
            Path(copy.name).replace(folder / name)
    return folder
