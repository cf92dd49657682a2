"""An unsupported Python or system is refused in a sentence, and a missing Tesseract wheel stops no install."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from check_platform import refusal

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


@pytest.mark.parametrize("python", ["3.9.18", "3.10.14", "3.11.0", "3.14.2", "3.15.0"])
def test_make_and_pip_take_the_same_pythons(python):
    assert (python in SpecifierSet(PROJECT["requires-python"])) == (not refusal(python, "Linux", "2.36", "x86_64"))


@pytest.mark.parametrize(
    ("system", "version", "machine", "is_supported"),
    [
        ("Linux", "2.28", "aarch64", True),
        ("Linux", "2.17", "x86_64", False),
        ("Linux", "", "x86_64", False),
        ("Linux", "2.36", "armv7l", False),
        ("Darwin", "14.0", "arm64", True),
        ("Darwin", "13.6.1", "arm64", False),
        ("Darwin", "15.1", "x86_64", False),
        ("Windows", "", "AMD64", False),
    ],
)
def test_systems(system, version, machine, is_supported):
    assert bool(refusal("3.12.1", system, version, machine)) != is_supported


def test_this_machine_is_not_refused():
    done = subprocess.run([sys.executable, ROOT / "check_platform.py"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    ("system", "release", "is_installed"),
    [("linux", "6.1.0-18-amd64", True), ("darwin", "24.1.0", True), ("darwin", "23.6.0", False)],
)
def test_tesserocr_is_asked_for_only_where_it_has_a_wheel(system, release, is_installed):
    [tesserocr] = [Requirement(line) for line in PROJECT["dependencies"] if line.startswith("tesserocr")]
    assert tesserocr.marker.evaluate({"sys_platform": system, "platform_release": release}) == is_installed
