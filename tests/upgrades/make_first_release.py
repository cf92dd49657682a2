"""Makes first-release.tar.xz: what a library would have stored with release 0.1.0 (commit 676c6be).

This script calls that release's code, not today's. To run it, install a checkout of that commit with its `test`
extra, and then, in that checkout: PYTHONPATH=. .venv/bin/python PATH/TO/make_first_release.py

The archive must not be made again with later code: its use is that it stays as the release wrote it. It holds:

    home/         three books, corrections of every kind, a set of models in use, and work that is not finished
    backup/       `peritext backup` of that home
    truth/        `peritext export ground-truth` of that home
    answers.json  what the release's API answered for that home, by path
"""

import io
import json
import lzma
import os
import shutil
import socket
import tarfile
import tempfile
import zipfile
from datetime import timedelta
from pathlib import Path

SCRATCH = Path(tempfile.mkdtemp()).resolve()
STORED = SCRATCH / "stored"
SEARCHES = ("footnote:locke", "footnote:hobbes", "marginalia:quite", "marginalia:overlooked", "tulips", "margin")
NOTES = ("The tulips came from the Levant.*\n* See Clusius.", "They were sold by weight.\nQuery the price.", "Finis.")


def main():
    os.environ["PERITEXT_HOME"] = str(STORED / "home")
    socket.gethostname = lambda: "library"  # Celery signs each message with it
    from django.test.utils import setup_test_environment

    from peritext.home import open_home

    open_home()
    setup_test_environment()
    from tests.support.editors import Editor

    editor = Editor("eve")
    texts, scans, supplied = add_books()
    correct_texts(editor, texts)
    correct_scans(editor, scans)
    switch_to_new_models()
    leave_work_unfinished(supplied)
    forget_this_machine()
    write_archive(Path(__file__).with_name("first-release.tar.xz"))
    shutil.rmtree(SCRATCH)


def add_books():
    """Returns a book of plain text, one of scans without OCR, and one of scans with hOCR."""
    import cv2

    from detection.synthetic.specimen import write_specimen
    from tests.support.books import add, blank_image, hocr, text_folder

    write_specimen(SCRATCH / "specimen")
    scans, supplied = SCRATCH / "scans", SCRATCH / "supplied"
    scans.mkdir()
    supplied.mkdir()
    shutil.copy(SCRATCH / "specimen/book.json", scans)
    for name in ("05", "06"):
        grey = cv2.imread(str(SCRATCH / f"specimen/{name}.jpg"), cv2.IMREAD_GRAYSCALE)
        grey[grey > 190] = 225  # the grain of the paper would be most of the archive
        cv2.imwrite(str(scans / f"{name}.jpg"), grey, [cv2.IMWRITE_JPEG_QUALITY, 35])
    for number, word in enumerate(("hyacinths", "anemones"), 1):
        (supplied / f"{number}.png").write_bytes(blank_image())
        (supplied / f"{number}.hocr").write_bytes(hocr("", "", "", "", "", f"A chapter of {word}"))
    return add(text_folder(SCRATCH / "texts", *NOTES, title="Of Tulips", year=1720)), add(scans), add(supplied)


def correct_texts(editor, book):
    """Its last page is corrected and then withdrawn from the source."""
    from tests.support.books import add

    first, second, third = book.pages.all()
    editor.judge(first.findings.get(type="footnote"))
    editor.add(second, type="side_note", first_line=2)
    editor.relabel(book, 1, 3, "preface")
    editor.add(third, type="catchword", first_line=1)
    (SCRATCH / "texts/3.txt").unlink()
    add(SCRATCH / "texts")


def correct_scans(editor, book):
    """The second page's id is 5, so it is the one that the export holds out."""
    first, second = book.pages.all()
    editor.judge(first.findings.get(type="footnote"), text="* See Locke, and Hobbes too.", mark="†")
    editor.add(first, (20, 700, 110, 90), type="handwritten", text="overlooked")
    editor.add(first, (20, 900, 110, 90), type="side_note", text="a slip of the mouse")
    editor.undo()
    editor.judge(second.findings.filter(type="handwritten").first(), text="quite true\nsee Locke")
    editor.judge(second.findings.get(type="page_number"), text="22")
    editor.judge(second.findings.get(type="header"), reject="1")
    editor.vouch(second)
    for finding in first.findings.filter(type="page_number"):
        x, y, w, h = finding.box.padded(6)
        editor.judge(finding, type="signature", x=x, y=y, w=w, h=h)


def switch_to_new_models():
    """The set is the release's smallest model under a new version, so the scans are outdated once it is in use."""
    import onnx

    from corpus.learning import model_sets
    from corpus.models import ModelSet
    from detection.models import PACKAGED
    from tests.support.books import work_off

    model = onnx.load_from_string(lzma.decompress((PACKAGED / "footnotes-joined.onnx.xz").read_bytes()))
    model.doc_string = "Trained by the library"
    digest, files = model_sets.take_in(zipped("footnotes-joined.onnx.xz", lzma.compress(model.SerializeToString())))
    ModelSet.objects.create(name="Our footnotes", digest=digest, files=files)
    work_off()
    model_sets.switch_to(ModelSet.objects.get())


def leave_work_unfinished(book):
    """A run is stopped with one page read and the other held by a dead worker. An upload and a message are waiting."""
    from django.core.files.storage import default_storage
    from django.utils import timezone

    from corpus.models import Book, Import
    from corpus.pipeline import scheduling, steps
    from peritext.celery import app
    from tests.support.books import reprocess

    reprocess(Book.objects.filter(pk=book.pk))
    steps.READ.take(book=book.pk)
    lease = {"lease_holder": "library:1", "lease_until": timezone.now() - timedelta(days=365), "attempts": 1}
    assert book.pages.filter(state="pending").update(**lease) == 1
    upload = default_storage.save("uploads/file", zipped("1.txt", b"A chapter of ranunculuses"))
    Import.objects.create(name="Uploaded.zip", upload=upload)
    scheduling.top_up(app, 1)


def zipped(name, content):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as files:
        files.writestr(name, content)
    archive.seek(0)
    return archive


def forget_this_machine():
    from django.contrib.auth.models import User
    from django.contrib.sessions.models import Session

    from corpus.models import Book

    for book in Book.objects.all():
        Book.objects.filter(pk=book.pk).update(location=f"/books/{Path(book.location).name}")
    User.objects.update(password="!")
    Session.objects.all().delete()


def answers():
    from django.test import Client

    from corpus.models import Page

    paths = [f"/api/books/{book}/pages/{number}/" for book, number in Page.objects.values_list("book", "number")]
    paths += ["/api/books/", *(f"/api/search/?sort=page&q={query}" for query in SEARCHES)]
    return {path: json.loads(Client().get(path).text.replace("http://testserver", "")) for path in paths}


def write_archive(path):
    from django.db import connection

    from peritext.cli import cli

    (STORED / "answers.json").write_text(json.dumps(answers(), ensure_ascii=False, indent=1), encoding="utf-8")
    cli(["backup", str(STORED / "backup")], standalone_mode=False)
    cli(["export", "ground-truth", "--out", str(STORED / "truth")], standalone_mode=False)
    connection.cursor().execute("VACUUM")  # so that no deleted row stays in the file
    connection.close()
    (STORED / "home/secret-key").unlink()  # the next start writes another
    with tarfile.open(path, "w:xz", preset=9) as archive:
        for part in sorted(STORED.iterdir()):
            archive.add(part, part.name, filter=anonymous)


def anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


if __name__ == "__main__":
    main()
