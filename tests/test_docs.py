"""The manual's links lead somewhere, and it names every command and setting."""

import re
from pathlib import Path

import pytest

from detection.registry import TASKS
from peritext.cli import cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "detection" / "weights" / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text()):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_every_command_and_setting_is_listed():
    interface, settings = ((ROOT / "docs" / name).read_text() for name in ("interface.md", "settings.md"))
    assert [name for name in cli.commands if f"`peritext {name}" not in interface] == []
    sources = (path for package in ("peritext", "corpus", "detection") for path in (ROOT / package).rglob("*.py"))
    names = {name for path in sources for name in re.findall(r"PERITEXT_[A-Z_]+", path.read_text())}
    assert [name for name in names if f"`{name}`" not in settings] == []


def test_the_table_of_methods_is_that_of_the_registry():
    rows = re.findall(r"^\| `(\w+)` \| (`[^|]+`) \|", (ROOT / "docs" / "methods.md").read_text(), re.M)
    listed = {task: re.findall(r"`([^`]+)`", names) for task, names in rows if task in TASKS}
    assert listed == {name: list(task.methods) for name, task in TASKS.items()}
