"""Records which version of each task made a page or a book, and so finds the outdated ones.

The record is stored as text, such as `footnotes:3f2a9c01d4e7 marginalia:90b1c2d3e4f5.r2 `, so that one query can
search it on any database. All that is known of the tasks comes from `detection.registry`.
"""

from collections.abc import Collection, Mapping

from django.db.models import Q

from detection.methods import Methods
from detection.records import Page
from detection.registry import STEPS, TASKS, Stage, Task, tasks_of_steps

PAGE_STEPS = tuple(name for name, step in STEPS.items() if step.stage == Stage.PAGE)
BOOK_STEPS = tuple(name for name, step in STEPS.items() if step.stage == Stage.BOOK)
# No model sees a page without an image. Only the rules of this task do.
_TEXT_ONLY_TASK = "footnotes"
_NOTHING = Q(pk__in=[])


def in_use(methods: Methods) -> dict[str, str]:
    """Returns the version of every task, which loads all their models."""
    return {name: methods.version(name) for name in TASKS}


def of_page(page: Page, steps: Collection[str], methods: Methods, before: str = "") -> str:
    """Returns the record for a page on which `steps` have just run. Other tasks keep their versions from `before`."""
    ran = {task.name: task for task in tasks_of_steps(steps) if task.stage == Stage.PAGE}
    versions = {name: version for name, version in _parse(before).items() if name in TASKS and name not in ran}
    if page.width:
        versions |= {name: methods.version(name) for name, task in ran.items() if not task.ran_on or task.ran_on(page)}
    elif _TEXT_ONLY_TASK in ran:
        versions[_TEXT_ONLY_TASK] = _rules_only(ran[_TEXT_ONLY_TASK])
    return _format(versions)


def of_book(methods: Methods) -> str:
    """Returns the record for a book on which the book stage has just run."""
    return _format({task.name: methods.version(task.name) for task in TASKS.values() if task.stage == Stage.BOOK})


def outdated(step: str, versions: Mapping[str, str]) -> Q:
    """Matches the pages, or for a step of the book stage the books, that `versions` did not make."""
    stale = _NOTHING
    for task in TASKS.values():
        # A run that an earlier release planned knows nothing of the tasks that were added since.
        if task.step == step and task.name in versions:
            took_part = _mentions(f"{task.name}:") if task.ran_on else Q()
            stale |= took_part & ~_mentions(_format({task.name: versions[task.name]}))
    if step in BOOK_STEPS:
        return stale
    return (Q(width__isnull=False) & stale) | _outdated_text_only(step)


def _outdated_text_only(step: str) -> Q:
    task = TASKS[_TEXT_ONLY_TASK]
    if task.step != step or task.rules_version == 1:  # the first rules left no record
        return _NOTHING
    return Q(width=None, record__isnull=False) & ~_mentions(_format({task.name: _rules_only(task)}))


def _rules_only(task: Task) -> str:
    return f"r{task.rules_version}"


def _mentions(pair: str) -> Q:
    return Q(made_with__startswith=pair) | Q(made_with__contains=f" {pair}")


def _format(versions: Mapping[str, str]) -> str:
    return "".join(f"{name}:{version} " for name, version in versions.items())


def _parse(record: str) -> dict[str, str]:
    return dict(pair.split(":", 1) for pair in record.split())
