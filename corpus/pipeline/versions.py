"""Which models made a page or a book, as `model:version` pairs, and so which are outdated."""

from collections.abc import Mapping

from django.db.models import Q

from corpus.pipeline.task_names import TEXT

BOOK_TASKS = ("furniture", "sections")
# The task that must be done again when each model changes.
TASK_OF = {"print": TEXT, "footnotes": "footnotes", "marginalia": "marginalia", "handwriting": "marginalia"}
TASK_OF |= {task: task for task in BOOK_TASKS}
_ON_EVERY_SCAN = ("footnotes", "marginalia", *BOOK_TASKS)


def written(versions: Mapping[str, str]) -> str:
    return "".join(f"{model}:{version} " for model, version in versions.items())


def parsed(text: str) -> dict[str, str]:
    return dict(pair.split(":", 1) for pair in text.split())


def outdated(task: str, in_use: Mapping[str, str]) -> Q:
    """Matches the scans or, for a task of the book stage, the books. One that names no version is outdated."""
    condition = Q(pk__in=[])
    for model in (model for model, own in TASK_OF.items() if own == task):
        is_due = Q() if model in _ON_EVERY_SCAN else Q(made_with__contains=f"{model}:")
        condition |= is_due & ~Q(made_with__contains=written({model: in_use[model]}))
    return condition
