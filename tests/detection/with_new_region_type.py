"""What the site must do with the apparatus of docs/extending.md. `test_extending.py` runs this in a patched copy."""

import csv

import pytest
from django.core.management import call_command

from tests.support.books import add, blank_image, hocr


@pytest.fixture
def book(db, tmp_path):
    folder = tmp_path / "edition"
    folder.mkdir()
    for number, lines in enumerate([("arma virumque cano", "12 cano] canto Mediceus"), ("Troiae qui primus",)], 1):
        (folder / f"{number}.png").write_bytes(blank_image(tone=250 - number))
        (folder / f"{number}.hocr").write_text(hocr(*lines).decode())
    (folder / "book.json").write_text('{"title": "Aeneis", "year": 1860}')
    return add(folder)


def text_of(response):
    assert response.status_code == 200
    return response.getvalue().decode("utf-8-sig")


def test_it_needs_no_migration(db):
    call_command("makemigrations", "--check", "--dry-run")


def test_it_is_a_search_part_and_a_facet(book, client):
    def pages(**query):
        return [result["page"] for result in client.get("/api/search/", query).json()["results"]]

    assert pages(q="Mediceus", scope="variants") == pages(q="Mediceus") == pages(variants="true") == [1]
    assert pages(q="Mediceus", scope="body") == []
    assert pages(variants="false") == [2]


def test_the_site_shows_it(book, client):
    for path in ("/", "/search/?q=cano", "/trends/"):
        assert "Variant readings" in text_of(client.get(path)), path
    assert "?with=variants" in text_of(client.get(f"/books/{book.pk}/"))
    assert "Apparatus" in text_of(client.get(f"/books/{book.pk}/pages/1/"))
    assert "#7a3e00" in text_of(client.get("/regions.css"))


def test_editors_review_it(book, editor):
    assert "canto Mediceus" in text_of(editor.client.get("/review/"))


def test_it_is_published_and_exported(book, client):
    manifest = client.get(f"/iiif/3/books/{book.pk}/manifest").json()
    annotations = (text_of(client.get(link["id"])) for link in manifest["items"][0]["annotations"])
    assert any("Apparatus" in page for page in annotations)
    rows = csv.DictReader(text_of(client.get(f"/books/{book.pk}/pages.csv")).splitlines())
    assert [row["variants"] for row in rows] == ["1", "0"]
    assert 'type="other"' in text_of(client.get(f"/books/{book.pk}/pages/1/page.xml"))
