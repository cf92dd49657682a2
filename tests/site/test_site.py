import csv
import subprocess
import sys

import pytest
from django.core.management import call_command

from corpus.models import Book
from tests.support.books import page, store_book

pytestmark = pytest.mark.django_db
MARKUP = '"><img/src=x>'


@pytest.fixture
def book():
    return store_book(
        page("A Title", section="title"),
        page(
            f"the under-\nstanding {MARKUP} of ideas and im-", header="ESSAY", footnote=f"* Locke {MARKUP}", printed="1"
        ),
        page("pressions follows", handwritten=f"Locke {MARKUP}"),
        page("Locke, 1", section="index"),
        title=MARKUP,
        year=1700,
        **dict.fromkeys(("authors", "subjects"), (MARKUP,)),
        **dict.fromkeys(("place", "publisher", "rights", "attribution"), MARKUP),
    )


def test_every_page_shows_a_librarys_text_as_text(client, book):
    searches = [
        f"/search/?q=locke&{extra}" for extra in ("", "view=kwic", "view=footnotes", "view=marginalia", "group=book")
    ]
    pages = [f"/books/{book.pk}/{rest}" for rest in ("", "pages/2/?q=locke", "pages/3/")]
    for path in ["/", "/trends/?split=subject", *searches, *pages]:
        response = client.get(path)
        assert response.status_code == 200, path
        assert "<img/src" not in response.text, path
        assert "&lt;img/src" in response.text, path


def test_highlights_follow_the_reader_into_the_page_and_over_its_end(client, book):
    link = f"/books/{book.pk}/pages/2/?q=impressions"
    assert f'href="{link}"' in client.get("/search/?q=impressions").text
    assert "<mark>im-</mark>" in client.get(link).text
    following = client.get(f"/books/{book.pk}/pages/3/?q=impressions")
    assert "<mark>pressions</mark> follows" in following.text
    assert {"kind": "hit", "box": (50, 40, 90, 20)} in following.context["marks"]


def test_running_text_has_no_furniture_notes_or_front_and_back_matter(client, book):
    text = client.get(f"/books/{book.pk}/text.txt").getvalue().decode()
    assert text == f"the understanding {MARKUP} of ideas and impressions\n\nfollows\n\n"


def test_tables_of_pages_and_of_the_book(client, book):
    def rows(name):
        return list(
            csv.DictReader(client.get(f"/books/{book.pk}/{name}.csv").getvalue().decode("utf-8-sig").splitlines())
        )

    assert [(row["footnote_probability"], row["footnotes"]) for row in rows("pages")][:2] == [
        ("0.1", "0"),
        ("0.9", "1"),
    ]
    assert [(row["footnote_share"], row["marginalia_pages"]) for row in rows("summary")] == [("0.25", "1")]


def test_the_api_gives_books_and_pages(client, book):
    listing = client.get("/api/books/").json()
    assert listing.keys() == {"count", "next", "previous", "results"}
    assert {"id": book.pk, "year": 1700, "status": "ready", "failed_pages": 0}.items() <= listing["results"][0].items()
    assert client.get(f"/api/books/{book.pk}/pages/").json()["count"] == 4
    roles = [line["role"] for line in client.get(f"/api/books/{book.pk}/pages/2/").json()["lines"]]
    assert roles == ["body", "body", "header", "footnote"]


@pytest.mark.parametrize(
    "path",
    [
        "/books/99/",
        "/books/99/pages/1/",
        f"/books/{10**30}/text.txt",
        "/api/books/99/pages/",
        "/iiif/3/images/99/info.json",
    ],
)
def test_what_is_not_there(client, path):
    assert client.get(path).status_code == 404


def test_the_openapi_schema_is_valid_and_its_docs_load_nothing_from_elsewhere(client, tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yml")
    assert "footnote_probability" in client.get("/api/schema/").text
    assert "https://" not in client.get("/api/docs/").text


def test_only_an_admin_reprocesses_or_removes(client, admin_client, book):
    action = {"action": "reprocess_books", "_selected_action": book.pk}
    client.post("/admin/corpus/book/", action)
    assert Book.objects.get().status == "ready"
    admin_client.post("/admin/corpus/book/", action)
    assert Book.objects.get().status == "processing"
    assert client.get("/api/search/?q=locke").json()["count"] == 3
    assert admin_client.get(f"/admin/corpus/book/{book.pk}/change/").status_code == 200
    admin_client.post(f"/admin/corpus/book/{book.pk}/delete/", {"post": "yes"})
    assert client.get("/api/search/").json()["count"] == Book.objects.count() == 0


def test_the_models_need_no_new_migration():
    call_command("makemigrations", "--check", "--dry-run")


def test_the_web_process_loads_no_model(installation):
    script = "import sys, peritext.wsgi, peritext.urls, peritext.workers; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], env=installation.environment, capture_output=True, text=True, check=True
    )
    assert {"onnxruntime", "tesserocr", "torch", "sklearn"}.isdisjoint(loaded.stdout.split())


def test_going_to_a_printed_page_and_seeing_where_leaves_are_missing(client):
    book = store_book(*(page("text", printed=number) for number in ("IV", "[1]", "2", "7", "2")))

    def go(number):
        return client.get(f"/books/{book.pk}/go/", {"page": number})

    assert [go(number).url for number in ("iv", "1", " p. 7")] == [f"/books/{book.pk}/pages/{n}/" for n in (1, 2, 4)]
    assert "2 pages are numbered" in go("2").text
    assert go("9").status_code == go("<b>").status_code == 404
    shown = client.get(book.get_absolute_url())
    assert [(a.number, b.number) for a, b in shown.context["jumps"]] == [(3, 4)]
    assert "Leaves may be missing" in shown.text
