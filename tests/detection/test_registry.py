"""The registry declares everything that exists, and nothing that does not."""

import subprocess
import sys
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

from corpus import regions
from detection.methods import REGISTRY, TRAINERS, Methods
from detection.models import PACKAGED
from detection.records import FURNITURE, Role
from detection.registry import REGION_TYPES, STEPS, TASKS, tasks_of_steps, tasks_using


def names(tasks):
    return {task.name for task in tasks}


def test_every_role_is_declared():
    assert list(REGION_TYPES) == list(Role)
    assert set(regions.FURNITURE_ROLES) == FURNITURE


def test_the_stored_names_of_facets_and_search_parts():
    assert list(regions.FACETS)[:3] == ["footnotes", "side_notes", "marginalia"]
    assert list(regions.SEARCH_PART_NAMES) == ["body", "footnotes", "side_notes", "marginalia", "heads"]
    assert regions.SEARCH_PART_OF[Role.CATCHWORD] == "heads"
    assert regions.SEARCH_PART_OF[Role.CAPTION] == "body"
    assert Role.ILLUSTRATION not in regions.SEARCH_PART_OF


@pytest.mark.parametrize("path", [path for methods in REGISTRY.values() for path in methods.values()])
def test_every_method_exists(path):
    module, name, *_ = path.split(":")
    assert callable(getattr(import_module(module), name))


def test_every_trainer_and_step_exists():
    assert all(find_spec(f"detection.training.{task}") for task in TRAINERS)
    assert {task.step for task in TASKS.values()} == set(STEPS)


def test_every_packaged_model_belongs_to_a_task():
    assert [file.name for file in PACKAGED.iterdir() if not tasks_using(file.name)] == ["README.md"]
    assert names(tasks_using("print-lines.onnx.xz")) == {"print"}
    assert not tasks_using("print-../lines.onnx.xz")


def test_new_text_reruns_the_whole_page_stage():
    assert names(tasks_of_steps(["marginalia"])) == {"marginalia", "segmentation", "handwriting"}
    assert names(tasks_of_steps(["text"])) == {name for name, task in TASKS.items() if task.stage == "page"}


def test_changed_rules_change_the_version(monkeypatch):
    task, before = TASKS["furniture"], Methods().provenance("furniture")
    monkeypatch.setitem(TASKS, "furniture", replace(task, rules_version=task.rules_version + 1))
    assert Methods().provenance("furniture")["version"] != before["version"]


def test_listing_methods_loads_no_heavy_library():
    code = "import sys, corpus.regions, detection.methods; print(*{'numpy', 'cv2', 'django'} & set(sys.modules))"
    root = Path(__file__).parents[2]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True).strip() == ""
