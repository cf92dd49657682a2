"""The recipes of docs/extending.md work as they are written."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from textwrap import dedent, indent

import pytest

from detection.imaging.images import decode_image
from detection.layout.scan import Scan

ROOT = Path(__file__).parents[2]
METHOD, ROLE, REGION_TYPE, DETECTOR = map(
    dedent, re.findall(r"```python\n(.*?) *```", (ROOT / "docs" / "extending.md").read_text(), re.S)
)


def test_the_example_method_finds_the_note_in_the_specimen(specimen):
    exec(METHOD, defined := {})
    assert defined["PenOnly"]().find(Scan(decode_image((specimen / "06.jpg").read_bytes())))


def insert_after(path, pattern, addition):
    text, count = re.subn(pattern, lambda match: match[0] + addition, path.read_text(), count=1, flags=re.S)
    assert count, f"{path.name} has no {pattern}"
    path.write_text(text)


@pytest.mark.slow
def test_a_new_region_type_touches_three_files(tmp_path):
    for name in ("peritext", "corpus", "detection", "tests"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("weights", "fonts"))
    for name in ("templates", "static", "pyproject.toml", "detection/weights", "detection/synthetic/fonts"):
        (tmp_path / name).symlink_to(ROOT / name)

    detection = tmp_path / "detection"
    insert_after(detection / "records.py", r'    BODY = "body"\n', indent(ROLE, "    "))
    insert_after(detection / "registry.py", r"\n_REGION_TYPES = \(\n.*?\n(?=\)\n)", f"{REGION_TYPE},\n")
    method = '"apparatus": "detection.baselines.footnotes.apparatus:WithApparatus",'
    insert_after(detection / "registry.py", r'Task\(\s+"footnotes",.*?methods=\{', method)
    (detection / "baselines" / "footnotes" / "apparatus.py").write_text(DETECTOR)

    command = [sys.executable, "-m", "pytest", "-q", "tests/detection/with_new_region_type.py"]
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
