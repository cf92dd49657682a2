"""What release 0.1.0 stored opens whole: a home, a backup, a ground-truth export and a set of models.

make_first_release.py says what the archive holds, and how it was made.
"""

import json
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path

import pytest

from detection.evaluation.datasets import labelled_books, labelled_lines, labelled_pages
from detection.evaluation.evaluate import evaluate
from detection.imaging.images import decode_image
from detection.methods import Methods
from detection.pipeline import PageInput, analyze_page
from tests.support.books import text_folder
from tests.support.processes import Installation, eventually

SETTLED = ("id", "type", "box", "standing", "text_is_checked")  # of a finding that a person has reviewed


@pytest.fixture
def stored(tmp_path):
    with tarfile.open(Path(__file__).with_name("first-release.tar.xz")) as archive:
        archive.extractall(tmp_path / "stored", filter="data")
    return tmp_path / "stored"


@pytest.fixture
def upgraded(stored):
    with Installation(stored / "home") as installation:
        yield installation


def old_answers(stored, fragment):
    answers = json.loads((stored / "answers.json").read_text(encoding="utf-8"))
    return {path: answer for path, answer in answers.items() if fragment in path}


def answer(site, path):
    return json.loads(site.get(path).raise_for_status().text.replace(str(site.base_url).rstrip("/"), ""))


def without_new_fields(new, old):
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: without_new_fields(new[key], old[key]) for key in old if key in new}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return list(map(without_new_fields, new, old))
    return new


def assert_same_books(site, stored):
    for path, old in old_answers(stored, "/api/books/").items():
        assert without_new_fields(answer(site, path), old) == old, path


def assert_same_hits(site, stored):
    def hits(found):
        return [(hit["book"], hit["page"]) for hit in found["results"]]

    for path, old in old_answers(stored, "/api/search/").items():
        assert hits(answer(site, path)) == hits(old) != [], path


def corrections(page):
    """Returns all that people have settled on a page of the API."""
    return {
        "findings": {
            region["id"]: [region[name] for name in SETTLED] + [region["text_is_checked"] and region["text"]]
            for region in page["regions"]
            if region["standing"] != "machine"
        },
        "section": page["section_is_checked"] and page["section"],
        "checked_at": page["checked_at"],
        "printed_number": page["checked_at"] and page["printed_number"],
        "all_findings": page["checked_at"] and sorted(region["id"] for region in page["regions"]),
    }


def test_the_home_answers_as_it_did(upgraded, stored):
    site = upgraded.serve(workers=0)
    assert_same_books(site, stored)
    for path, page in old_answers(stored, "/api/books/2/pages/").items():
        assert site.get(page["url"]).status_code == 200, path
        for region in page["regions"]:
            link = f"/pages/{page['page'] + 3}/notes/{region['id']}/"  # the first book has taken three ids
            assert site.get(link, follow_redirects=True).status_code == 200, link
    for version in (2, 3):
        assert "Discourse of Margins" in site.get(f"/iiif/{version}/books/2/manifest").text
    assert "Traceback" not in upgraded.log


@pytest.mark.slow
def test_its_unfinished_work_is_done_and_its_corrections_survive_reprocessing(upgraded, stored, tmp_path):
    site = upgraded.serve()
    eventually(lambda: [book["status"] for book in answer(site, "/api/books/")["results"]] == ["ready"] * 4, 120)
    eventually(lambda: upgraded.records("runs", 1)[0]["state"] == "done")
    assert answer(site, "/api/search/?q=ranunculuses")["count"] == 1
    assert_same_hits(site, stored)

    upgraded.run("reprocess", "--outdated")
    assert_same_hits(site, stored)
    for path, old in old_answers(stored, "/pages/").items():
        assert corrections(answer(site, path)) == corrections(old), path
    [(path, old)] = old_answers(stored, "/books/2/pages/1/").items()
    before, after = ({r["type"]: r for r in page["regions"]} for page in (old, answer(site, path)))
    assert after["header"]["version"] != before["header"]["version"], "the machine's own findings are new"
    assert after["footnote"]["mark"] == "†"
    assert "side_note" not in after, "what was undone stays undone"

    # The corrected page that its source had withdrawn comes back.
    first, second = ("\n".join(line["text"] for line in page["lines"]) for page in texts(stored))
    source = text_folder(tmp_path / "texts", first, second, "Finis.", title="Of Tulips", year=1720).resolve()
    with closing(sqlite3.connect(upgraded.home / "peritext.sqlite3", timeout=60)) as database, database:
        database.execute("UPDATE corpus_book SET location = ? WHERE id = 1", [str(source)])
    upgraded.run("add", source)
    [region] = answer(site, "/api/books/1/pages/3/")["regions"]
    assert (region["type"], region["text"], region["standing"]) == ("catchword", "Finis.", "added")
    assert "Traceback" not in upgraded.log


def texts(stored):
    return old_answers(stored, "/books/1/pages/").values()


@pytest.mark.slow
def test_the_backup_is_restored_with_its_editors_and_models(installation, stored):
    installation.run("restore", stored / "backup")
    site = installation.serve(workers=0)
    assert_same_books(site, stored)
    assert_same_hits(site, stored)
    script = """
from corpus.models import Edit, ModelSet
print(ModelSet.objects.get(in_use=True), Edit.objects.count(), Edit.objects.first().made_by.has_perm("corpus.correct"))
"""
    assert "Our footnotes 12 True" in installation.run("manage", "shell", "-c", script).stdout
    assert [path.name for path in installation.home.glob("files/models/*/*")] == ["footnotes-joined.onnx.xz"]


def test_the_ground_truth_export_is_still_labelled_data(stored):
    truth = stored / "truth"
    [page] = labelled_pages(truth, "dev")
    assert (page.grey().shape, len(page.boxes("handwritten"))) == ((1800, 1200), 1)
    assert page.complete.isdisjoint({"illustration", "table"}), "no one was asked to look for these"
    assert [line.text for line in labelled_lines(truth, "dev")] == ["quite true", "see Locke"]
    assert [book.sections for book in labelled_books(truth, "train")] == [["preface", "preface"]]
    assert evaluate("marginalia", truth, "dev", Methods())["recall"] == 1


def test_the_set_of_models_still_runs_under_its_method(stored, monkeypatch):
    methods = Methods({"footnotes": "page-model"})
    packaged = methods.provenance("footnotes")
    monkeypatch.setenv("PERITEXT_WEIGHTS", str(next(stored.glob("home/files/models/*"))))
    scans = (decode_image(path.read_bytes()) for path in stored.glob("home/files/books/2/*.jpg"))
    [note] = [r for grey in scans for r in analyze_page(PageInput(grey), methods).regions if r.type == "footnote"]
    assert "Locke" in note.text
    assert note.method == "page-model" and note.version != packaged["version"]
