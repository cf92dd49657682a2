"""Checked pages become ground truth, and a new model is scored on them before it is used."""

import io
import lzma
import shutil
import zipfile
from unittest import mock

import onnx
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from corpus.learning.ground_truth import SPLITS, split_of, write_split
from corpus.models import Book, Finding, ModelSet
from corpus.tasks import operations
from detection.evaluation.datasets import labelled_books, labelled_lines, labelled_pages
from detection.formats.ocr_files import read_ocr
from detection.models import PACKAGED, prefer_weights
from detection.training.ground_truth import ground_truth_lines, ground_truth_pages
from tests.support.books import add, hocr, reprocess, run_pending_work

pytestmark = pytest.mark.django_db
FINDER = "marginalia-second-look.onnx.xz"


@pytest.fixture
def book(specimen, tmp_path, editor):
    """Five checked copies of a page with a note in its margin, of which one is held out."""
    (tmp_path / "book").mkdir()
    for number in range(5):
        shutil.copy(specimen / "06.jpg", tmp_path / f"book/{number}.jpg")
        (tmp_path / f"book/{number}.hocr").write_bytes(
            hocr("", "", "", "", "", "", " " * 30 + "printed", width=300, height=900)
        )
    book = add(tmp_path / "book")
    for page in book.pages.all():
        note = page.findings.get(type="handwritten")
        editor.review(note, text="\n".join(f"line {i}" for i, _ in enumerate(note.text.splitlines())))
        editor.mark_checked(page)
    yield book
    prefer_weights(None)


def test_the_export_is_read_back_by_the_trainers(book, tmp_path, client):
    out, note = tmp_path / "truth", Finding.objects.filter(type="handwritten").first()
    rows = note.text.splitlines()
    counts = [write_split(Book.objects.all(), out, split, pytest.fail) for split in SPLITS]
    assert [(count["page"], count["line"]) for count in counts] == [(4, 4 * len(rows)), (1, len(rows))]
    for pages in (labelled_pages(out, "dev"), ground_truth_pages(out / "pages/dev")):
        assert [(page.boxes("handwritten"), page.grey().shape) for page in pages] == [([note.box], (1800, 1200))]
        assert "handwritten" in pages[0].complete
    for lines in (labelled_lines(out, "dev"), ground_truth_lines(out / "pages/dev")):
        assert [(line.text, line.image.min() < 130) for line in lines] == [(row, True) for row in rows]
    assert [len(labelled.pages) for labelled in labelled_books(out, split_of(book))] == [5]
    [single] = read_ocr(client.get(f"/books/{book.pk}/pages/1/page.xml").getvalue()).pages
    assert [line.text for line in single.lines][-len(rows) :] == rows


def test_the_command_says_when_there_is_nothing_to_export(installation, tmp_path):
    assert "--out" in installation.run("export", "ground-truth", status=1).stderr
    assert "nothing to export" in installation.run("export", "ground-truth", "--out", tmp_path / "t", status=1).stderr


def blind_finder():
    model = onnx.load_from_string(lzma.decompress((PACKAGED / FINDER).read_bytes()))
    onnx.helper.set_model_props(model, {"calibration": "[0, 0, 0, -9]"})
    return lzma.compress(model.SerializeToString(), preset=0)


def upload(admin_client, name, content):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as files:
        files.writestr(f"models/{name}", content)
    fields = {"name": "Ours", "archive": SimpleUploadedFile("models.zip", archive.getvalue())}
    return admin_client.post("/admin/corpus/modelset/add/", fields)


def act(admin_client, action):
    admin_client.post("/admin/corpus/modelset/", {"action": action, "_selected_action": ModelSet.objects.get().pk})
    return ModelSet.objects.get()


def test_a_new_model_is_scored_before_an_admin_can_switch_to_it(book, admin_client, specimen, tmp_path):
    upload(admin_client, FINDER, blind_finder())
    assert not act(admin_client, "switch").in_use
    operations.SCORE.take()
    scores = ModelSet.objects.get().scores["marginalia"]
    assert (scores["current"]["recall"], scores["new"]["recall"], scores["new"]["pages"]) == (1, 0, 1)
    shown = admin_client.get(f"/admin/corpus/modelset/{ModelSet.objects.get().pk}/change/").text
    assert "<td>recall</td><td>1.000</td><td>0.000</td>" in shown

    other = add(specimen / "06.jpg")
    notes = Finding.objects.filter(page__book=other, type="handwritten")
    for action, count in (("score_again", 1), ("switch", 0), ("switch_back", 1)):
        operations.SCORE.take(pk=act(admin_client, action).pk)
        reprocess(Book.objects.filter(pk=other.pk))
        run_pending_work()
        assert notes.count() == count, action


def test_models_that_cannot_be_scored_are_refused_with_the_cause(admin_client):
    assert "none of the files" in upload(admin_client, "notes.txt", b"").text
    upload(admin_client, FINDER, b"rubbish")
    operations.SCORE.take()
    assert "damaged" in ModelSet.objects.get().error and not act(admin_client, "switch").in_use
    ModelSet.objects.all().delete()
    upload(admin_client, FINDER, blind_finder())
    operations.SCORE.take()
    prefer_weights(None)
    assert "no checked page" in ModelSet.objects.get().error


@pytest.mark.slow
def test_a_print_reader_is_kept_in_a_set_and_scored_on_checked_text(admin_client, editor, specimen):
    reader = PACKAGED / "print-lines.onnx.xz"
    book = add(specimen / "05.jpg")
    note = Finding.objects.filter(page__book=book, type="footnote").first()
    editor.review(note, text=note.text + " and words that are not there")
    upload(admin_client, reader.name, reader.read_bytes())
    assert ModelSet.objects.get().files == [reader.name]
    with mock.patch("corpus.learning.ground_truth.split_of", return_value="dev"):
        operations.SCORE.take()
    prefer_weights(None)
    scores = ModelSet.objects.get().scores["print"]
    assert 0 < scores["new"]["cer"] == scores["current"]["cer"] < 0.7
