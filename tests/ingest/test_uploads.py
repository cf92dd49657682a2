from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from corpus.models import Book, Import
from tests.ingest.sources import book_djvu, numbered, zipped
from tests.support.books import run_pending_work


def test_an_upload_of_two_books_reports_on_its_files(db):
    files = numbered("Essay/{}.txt", 2, "some words") | {"Diary/all.xml": book_djvu(*"abc"), "list.doc": "a"}
    request = Import.objects.create(
        name="shelf.zip", upload=default_storage.save("uploads/a", ContentFile(zipped(files)))
    )
    run_pending_work()
    request.refresh_from_db()
    books = request.books.order_by("title")
    assert [(b.title, b.page_count, b.status) for b in books] == [("Diary", 3, "ready"), ("Essay", 2, "ready")]
    assert Book.objects.get(title="Essay").location.endswith("/shelf.zip/Essay")
    assert "Left out: list.doc (not in a format that is read)." in request.report
