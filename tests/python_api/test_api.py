"""The Python API, as a notebook uses it."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from random import Random

import numpy as np
import PIL.Image
import pytest
from click.testing import CliRunner

import peritext
from detection.imaging.images import encode_image
from detection.synthetic.handwriting import write_line
from peritext import api_types
from peritext.cli import cli
from tests.support.books import blank_image, hocr, text_folder

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def book(specimen, tmp_path_factory):
    """A folder with two pages of the specimen: one with a footnote, and one with handwriting."""
    folder = tmp_path_factory.mktemp("notebook") / "book"
    folder.mkdir()
    for name in ("05.jpg", "06.jpg"):
        shutil.copy(specimen / name, folder)
    return folder


@pytest.fixture
def line(tmp_path):
    path = tmp_path / "line.png"
    path.write_bytes(encode_image(write_line("the other book", Random(0), "marck-script-latin-400-normal"), ".png"))
    return path


def python(code, folder):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("DJANGO")}
    environment |= {"PYTHONPATH": str(ROOT), "PERITEXT_HOME": str(folder / "home")}
    return subprocess.check_output([sys.executable, "-c", code], cwd=folder, env=environment, text=True)


@pytest.mark.slow
def test_the_manuals_example_runs_without_django_or_a_home(book):
    [example] = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.S)
    folder = book.parent
    printed = python(f"{example}\nimport sys; print('django' in sys.modules)", folder)
    assert len(example.splitlines()) <= 10
    assert "handwritten" in printed
    assert printed.endswith("False\n")
    assert (folder / "footnotes.csv").read_text().splitlines()[1].startswith("footnote,")
    assert not (folder / "home").exists()


def test_importing_peritext_loads_nothing_heavy(tmp_path):
    code = "import sys, peritext.cli; print({'numpy', 'cv2', 'django'} & set(sys.modules), 'analyze' in dir(peritext))"
    assert python(code, tmp_path) == "set() True\n"


def test_records_have_the_declared_fields(book):
    pages = peritext.analyze(book)
    regions = [region for page in pages for region in page["regions"]]
    assert {region["type"] for region in regions} >= {"footnote", "handwritten"}
    for declared, records in (
        (peritext.PageRecord, pages),
        (api_types.LineRecord, pages[0]["lines"]),
        (api_types.RegionRecord, regions),
    ):
        for record in records:
            assert declared.__required_keys__ <= record.keys() <= declared.__annotations__.keys()


def test_records_equal_the_commands_lines_and_a_bad_page_stops_no_other(tmp_path):
    (tmp_path / "1.png").write_bytes(blank_image())
    (tmp_path / "1.txt").write_text("Of ideas.")
    (tmp_path / "2.png").write_bytes(b"not an image")
    good, bad = peritext.analyze(tmp_path, methods={"sections": "crf"}, jobs=1)
    output = CliRunner().invoke(cli, ["analyze", str(tmp_path), "--method", "sections=crf"]).stdout
    assert [good, bad] == [json.loads(line) for line in output.splitlines()]
    assert good["lines"][0]["text"] == "Of ideas."
    assert bad["error"]


def test_supplied_text_can_be_read_again(tmp_path):
    (tmp_path / "1.png").write_bytes(blank_image())
    (tmp_path / "1.txt").write_text("Words that the image does not show.")
    [page] = peritext.analyze(tmp_path, reread="always")
    assert page["lines"] == []
    assert json.loads(CliRunner().invoke(cli, ["analyze", str(tmp_path), "--reread", "always"]).stdout) == page


def test_the_books_of_one_folder_are_told_apart(tmp_path):
    first, second = (text_folder(tmp_path / name, "Of ideas.", title=name) for name in ("first", "second"))
    assert [page["book"] for page in peritext.analyze(tmp_path)] == [str(first), str(second)]
    assert "book" not in peritext.analyze(first)[0]


def test_a_collection_goes_on_past_a_missing_book(library, tmp_path):
    manifest = library.shelve_book("kept", [(blank_image(), hocr("supplied"))])
    members = [{"id": url, "type": "Manifest"} for url in (manifest.replace("kept", "lost"), manifest)]
    (tmp_path / "shelf.json").write_text(json.dumps({"type": "Collection", "items": members}))
    with pytest.warns(UserWarning, match="Cannot read .*lost"):
        [page] = peritext.analyze(tmp_path / "shelf.json")
    assert (page["manifest"], page["lines"][0]["text"]) == (manifest, "supplied")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "no such file"),
        ({"methods": {"footnotes": "guess"}}, "no method “guess”"),
        ({"jobs": 0}, "1 or more"),
        ({"reread": "often"}, "never, poor, always"),
    ],
)
def test_a_refusal_names_its_cause(tmp_path, options, cause):
    with pytest.raises(peritext.PeritextError, match=cause):
        peritext.analyze(tmp_path / "gone", **options)


def test_a_line_reads_the_same_in_every_form(line):
    expected = peritext.transcribe(line)
    assert expected["text"] == "the other book"
    image = PIL.Image.open(line)
    ink_alone = np.dstack([np.zeros((*np.shape(image), 3), np.uint8), 255 - np.asarray(image)])
    forms = [str(line), line.read_bytes(), image, image.convert("P"), np.asarray(image.convert("RGB")), ink_alone]
    assert [peritext.transcribe(form) for form in forms] == [expected] * len(forms)


@pytest.mark.parametrize(
    ("image", "cause"),
    [
        ("gone.png", "Cannot read gone.png: no such file"),
        (b"", "empty"),
        (np.zeros((40, 200)), "float64"),
        (np.zeros((0, 200), np.uint8), r"\(0, 200\)"),
        (None, "not an 8-bit"),
    ],
)
def test_what_is_no_image_is_refused(image, cause):
    with pytest.raises(peritext.PeritextError, match=cause):
        peritext.transcribe(image)
