"""The work that the database does for a view stays the same as books are added. It is counted, not timed."""

from functools import partial

import pytest
from django.db import connection

from corpus.corrections.citations import parse_again
from corpus.models import Book, Finding, Page
from tests.support.books import page, store_book
from tests.support.plates import plate

pytestmark = pytest.mark.django_db


def add_books(count):
    """Adds books of ten pages, each page with an unchecked finding of four types."""
    start = Book.objects.count()
    books = Book.objects.bulk_create(Book(location=f"more {start + i}", title="More") for i in range(count))
    pages = Page.objects.bulk_create(Page(book=book, number=n, source={"key": ""}) for book in books for n in range(10))
    types = ("footnote", "header", "illustration", "ornament")
    Finding.objects.bulk_create(
        Finding(page=row, key=kind, type=kind, confidence=0.5) for row in pages for kind in types
    )


def sqlite_steps(action):
    steps = []
    connection.connection.set_progress_handler(lambda: steps.append(None), 10)
    try:
        action()
    finally:
        connection.connection.set_progress_handler(None, 0)
    return len(steps)


def test_no_view_of_a_book_and_no_queue_grows_with_the_corpus(admin_client, monkeypatch):
    monkeypatch.setattr("corpus.corrections.review_queue.MOST_COUNTED", 20)
    book = store_book(plate(), page("text", footnote="* A note", printed="2"))
    paths = ["/review/", "/review/?kind=header", "/review/?kind=catchword", "/review/?confidence=0.5&after=9"]
    paths += [
        "/gallery/",
        "/gallery/?kind=ornament",
        f"/review/?book={book.pk}",
        f"/review/?book={book.pk}&kind=header",
    ]
    paths += [
        f"/books/{book.pk}/{rest}" for rest in ("", "?with=footnotes", "gallery/", "pages/1/", "history/", "read/")
    ]
    paths += [f"/api/books/{book.pk}/", f"/api/books/{book.pk}/pages/"]

    paths += [f"/books/{book.pk}/citations.csv", f"/iiif/2/books/{book.pk}/manifest", "/api/search/?q=index:a+OR+text"]

    def visit(path):
        response = admin_client.get(path)
        assert response.status_code == 200 and response.getvalue(), path

    def steps():
        book.save()  # a changed book's manifest is built again
        actions = {path: partial(visit, path) for path in paths} | {"a corrected note": partial(parse_again, book.pk)}
        return {name: sqlite_steps(action) for name, action in actions.items()}

    add_books(5)
    small = steps()
    add_books(100)
    assert {path: (small[path], large) for path, large in steps().items() if large > 1.2 * small[path] + 2} == {}
