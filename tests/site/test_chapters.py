"""Chapters on the book's page, in IIIF and in results, and how they and the index's links are kept."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from corpus.models import Book, Chapter, Finding, IndexTerm
from corpus.pipeline.removal import remove_book
from tests.support.apparatus import annotated, citing, handwriting, index_page, opening
from tests.support.books import page, rerun, store_book

pytestmark = pytest.mark.django_db

PAGES = (
    page("word", "title"),
    page("word before any chapter"),
    opening(("Book I", 1, 0), ("Of Ideas", 2, 1), body="BOOK I\nOf Ideas\nword"),
    page("", "none"),
    page("word"),
    opening(("Of <b>Words</b>", 2, 1), body="word ending\nOf Words\nbeginning"),
    opening("Book II", body="word"),
    index_page({"word": [5]}),
    page("word", "none"),
)
OUTLINE = [
    ("Title page", [1], []),
    ("Text", [2], []),
    ("Book I", [3], [("Of Ideas", [3, 4, 5], []), ("Of <b>Words</b>", [6], [])]),
    ("Book II", [7], []),
    ("Index", [8], []),
]


def test_the_book_s_page_nests_chapters_in_place_of_the_text(client):
    def tree(division):
        return division.title, [page.number for page in division.pages], list(map(tree, division.children))

    response = client.get(store_book(*PAGES).get_absolute_url())
    assert list(map(tree, response.context["divisions"])) == OUTLINE
    assert "Of &lt;b&gt;Words" in response.text and "<b>Words" not in response.text


def test_both_manifests_have_the_same_ranges(client):
    book = store_book(*PAGES)
    new, old = (client.get(f"/iiif/{version}/books/{book.pk}/manifest").json() for version in (3, 2))
    numbers = {canvas["id"]: number for number, canvas in enumerate(new["items"], 1)}
    by_id = {part["@id"]: part for part in old["structures"]}

    def of_new(part):
        pages = [numbers[item["id"]] for item in part["items"] if item["type"] == "Canvas"]
        return part["label"]["none"][0], pages, [of_new(item) for item in part["items"] if item["type"] == "Range"]

    def of_old(name):
        part = by_id[name]
        return part["label"], [numbers[c] for c in part.get("canvases", ())], list(map(of_old, part.get("ranges", ())))

    assert of_new(new["structures"][0]) == of_old(new["structures"][0]["id"]) == ("Sections (detected)", [], OUTLINE)


def test_a_result_says_in_which_chapter_its_first_hit_stands(client):
    def chapters(q):
        return {
            r["page"]: r["chapters"] for r in client.get("/api/search/", {"q": q}).json()["results"] if r["chapter"]
        }

    store_book(*PAGES)
    ideas = ["Book I", "Of Ideas"]
    assert chapters("word") == {3: ideas, 5: ideas, 6: ideas, 7: ["Book II"]}
    assert chapters("beginning") == {6: ["Book I", "Of <b>Words</b>"]}
    assert "<bdi>Book I</bdi> › <bdi>Of &lt;b&gt;Words" in client.get("/search/?q=beginning").text


def test_a_chapter_keeps_its_line_through_a_correction_a_new_run_and_an_undo(editor):
    start = opening(("Two", 1, 2), body="misread hand\nend of one\nCHAPTER TWO\nword")
    book = store_book(start)

    def heading():
        return book.pages.get().content.lines[Chapter.objects.get().line], Chapter.objects.get().line

    editor.add(book.pages.get(), (40, 35, 200, 30), type="handwritten")
    assert heading() == ("CHAPTER TWO", 1)
    rerun(book, start)
    assert heading() == ("CHAPTER TWO", 1)
    editor.undo()
    assert heading() == ("CHAPTER TWO", 2)


def test_a_corrected_heading_corrects_the_title(editor):
    store_book(opening(("C1 ap. III. Of Words", 1, 1), ("Of Names", 2, 1), heading="C1 AP. III."))
    editor.review(Finding.objects.get(), text="CHAP. III.")
    assert [chapter.title for chapter in Chapter.objects.all()] == ["CHAP. III. Of Words", "Of Names"]
    editor.undo()
    assert Chapter.objects.first().title == "C1 ap. III. Of Words"


def test_relabelling_the_index_queues_the_book_stage_and_other_labels_do_not(editor):
    book = store_book(*PAGES)
    editor.relabel(book, 2, 2, "preface")
    assert Book.objects.get().status == "ready"
    editor.relabel(book, 8, 8, "text")
    assert Book.objects.get().status == "processing"


def test_removing_a_book_removes_them():
    remove_book(store_book(*PAGES))
    assert not (Chapter.objects.exists() or IndexTerm.objects.exists())


def test_the_number_of_queries_is_the_same_for_any_number_of_them(client):
    def queries(size):
        pages = [
            kind
            for i in range(size)
            for kind in (opening(f"Chapter {i}"), citing((f"Name{i}", f"Name{i}")), annotated(handwriting("a", b=0)))
        ]
        books = [store_book(*pages, index_page({"text": range(1, 3 * size)})) for _ in range(size)]
        paths = ["/search/?q=text", "/api/search/?q=index:text", "/search/?q=cites:na*", "/search/?view=cited"]
        paths += [
            f"{root}/{books[0].pk}/{rest}"
            for root, rest in (("/books", ""), ("/api/books", "pages/"), ("/iiif/2/books", "manifest"))
        ]
        counts = []
        for path in paths:
            with CaptureQueriesContext(connection) as made:
                assert client.get(path).status_code == 200
            counts.append(len(made))
        return counts

    assert queries(4) == queries(2)
