"""A chapter as flowing text."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from lxml import html

from corpus.models import Book
from corpus.views import reading
from detection.records import Chapter, Citation
from tests.reading.books import PARAGRAPHS, PROSE, VERSES, marked, on, printed
from tests.support.books import page, store_book
from tests.support.plates import plate

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("unindexed")]


def shown(client, path):
    response = client.get(path)
    assert response.status_code == 200
    return html.fromstring(response.text)


def words(node):
    return " ".join(node.text_content().split())


def neighbours(view):
    return [next(iter(view.xpath(f"//a[@rel='{rel}']/@href")), None) for rel in ("prev", "next")]


def chaptered():
    return store_book(
        page("BEES", "title"),
        printed("BOOK I.|", chapters=(Chapter("Book I"),)),
        printed(
            "Of hives.|\n  They are made of straw\nand clay.|", chapters=(Chapter("Of hives", 2),), printed_number="3"
        ),
        printed("  The last of hives.|\nOf swarms.|\n  They fly in May.|", chapters=(Chapter("Of swarms", 2, 1),)),
    )


def test_text_flows_and_each_page_leads_to_its_scan(client):
    book = store_book(printed(PROSE, printed_number="7"), printed("flight.|"))
    view = shown(client, f"/books/{book.pk}/read/")
    assert [words(p) for p in view.xpath("//article/p[not(span)]")] == [
        *PARAGRAPHS[:2],
        f"{PARAGRAPHS[2]} scan 2 flight.",
    ]
    assert [words(verse) for verse in view.find_class("verse")] == VERSES
    assert [(link.text, link.get("href")) for link in view.find_class("page-break")] == [
        *(("p. 7", f"/books/{book.pk}/pages/1/"), ("scan 2", f"/books/{book.pk}/pages/2/"))
    ]


def test_chapters_follow_each_other_and_a_parts_title_stands_over_its_first(client):
    start = f"/books/{chaptered().pk}/read/"
    first, last = shown(client, start), shown(client, f"{start}3/")
    assert [words(h2) for h2 in first.iter("h2")] == ["BOOK I.", "Of hives."]
    assert words(first.find(".//article")).endswith("The last of hives.")
    assert words(last.find(".//article")) == "scan 4 Of swarms. They fly in May."
    assert (neighbours(first), neighbours(last)) == ([f"{start}?page=1", f"{start}3/"], [f"{start}2/", None])
    assert last.xpath("//nav[@aria-label='Contents']//a/text()") == ["Title page", "Book I", "Of hives", "Of swarms"]
    assert last.xpath("//a[@aria-current]/text()") == ["Of swarms"]


def test_the_link_to_a_scan_opens_the_part_that_has_its_page_break(client):
    book = chaptered()
    for scan in range(1, 5):
        assert shown(client, f"/books/{book.pk}/read/?page={scan}").xpath(f"//*[@id='scan-{scan}']")


@pytest.mark.parametrize("rest", ["4/", "0/", "?page=5", "?page=x", "?page=" + "9" * 30])
def test_what_the_book_lacks_is_not_found(client, rest):
    assert client.get(f"/books/{chaptered().pk}/read/{rest}").status_code == 404


def test_a_book_without_pages_or_not_yet_read_says_so(client):
    empty, unread = Book.objects.create(location="none", title="Empty"), store_book("text")
    unread.pages.update(record=None, section="none")
    assert "has no pages" in words(shown(client, f"/books/{empty.pk}/read/"))
    assert "has not been read" in words(shown(client, f"/books/{unread.pk}/read/"))
    Book.objects.filter(pk=unread.pk).update(page_count=500)  # as while its files are being copied
    assert client.get(f"/books/{unread.pk}/read/?page=400").status_code == 200


def test_a_note_follows_its_mark_and_stays_text(client):
    given = printed("The <b>bees</b>* are kept.|\n* See Locke <img src=x>.|")
    book = store_book(
        marked(given, "footnote", [1], mark="*", anchor=on(0, 1), citations=(Citation("Locke", "Locke"),))
    )
    [paragraph] = shown(client, f"/books/{book.pk}/read/").xpath("//article/p")
    called, note = paragraph
    assert (paragraph.text, called.text) == ("The ", "<b>bees</b>") and called[0].get("popovertarget") == note.get("id")
    assert words(note) == "* See Locke <img src=x>." and "cites" in note.find_class("cited")[0].get("href")


def test_pictures_and_tables_are_shown(client):
    view = shown(client, f"/books/{store_book(plate(90)).pk}/read/")
    assert [figure.get("class") for figure in view.iter("figure")] == ["illustration", "table", "ornament"]
    assert view.xpath("//svg/@aria-label")[0] == "Illustration: Fig. 1. A hive" and view.xpath("//td/text()")


def test_a_long_chapter_comes_in_parts_that_begin_with_a_paragraph(client, monkeypatch):
    monkeypatch.setattr(reading, "PAGES_IN_A_PART", 3)
    leaf = marked(
        printed("ning on and on to\nits end.|\n  Another* is run-\n* A note."), "footnote", [3], anchor=on(2, 0)
    )

    def second_part(length):
        book = store_book(*[leaf] * length)
        with CaptureQueriesContext(connection) as queries:
            view = shown(client, f"/books/{book.pk}/read/?page=6")
        return words(view.find(".//article")), len(queries)

    text, queries = second_part(9)
    assert text.startswith("scan 4 Another") and text.endswith("its end.") and text.count("running") == 3
    assert second_part(30) == (text, queries)
