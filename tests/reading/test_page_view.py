"""What the view of a page makes of the book's apparatus."""

import json
from dataclasses import replace

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from lxml import html

from detection.records import Box, Chapter, Citation, ContentsEntry, IndexEntry, IndexReference, Line, Region, Role
from tests.reading.books import marked, printed, set_lines, turned, without_boxes
from tests.support.books import store_book

pytestmark = pytest.mark.django_db


def shown(client, book, number, query=""):
    return html.fromstring(client.get(f"/books/{book.pk}/pages/{number}/{query}").text)


def links(view, path):
    return [(link.text_content().strip(), link.get("href").split("/")[-2]) for link in view.xpath(path)]


def found_by(client, link):
    return [result["page"] for result in client.get(f"/api{link.get('href')}").json()["results"]]


def scan_links(view):
    marks = json.loads(view.get_element_by_id("marks").text)
    return [(mark["box"], mark["href"].split("/")[-2]) for mark in marks if "href" in mark]


@pytest.mark.parametrize("has_boxes", [True, False])
def test_an_entry_of_the_contents_leads_to_its_chapter(client, has_boxes):
    boxes = (Box(50, 70, 440, 50), Box(50, 130, 440, 20)) if has_boxes else (None, None)
    entries = (
        ContentsEntry("Of the bees of this country", 1, "7", 2, boxes[0]),
        ContentsEntry("Of wasps", box=boxes[1]),
    )
    given = printed("CONTENTS|\nOf the bees of this\ncountry 7\nOf wasps 99", section="toc", contents_entries=entries)
    view = shown(client, store_book(given if has_boxes else without_boxes(given), "text"), 1)
    assert links(view, "//a[@class='entry']") == [("Of the bees of this", "2"), ("country 7", "2")]
    assert scan_links(view) == [([50, 70, 440, 50], "2")] * has_boxes


@pytest.mark.parametrize("has_boxes", [True, False])
def test_each_number_of_the_index_leads_to_its_page(client, has_boxes):
    first, second = set_lines("Bees, 7,8, 99\nHives, 8-9")

    def reference(number, scan, line, word):
        return IndexReference(number, scan, line.word_boxes[word] if has_boxes else None)

    bees = (reference("7", 1, first, 1), reference("8", 2, first, 1), reference("99", None, first, 2))
    entries = (IndexEntry("Bees", bees), IndexEntry("Hives", (reference("8", 2, second, 1),)))
    given = printed("", lines=(first, second), section="index", index_entries=entries)
    book = store_book("one", "two", given if has_boxes else without_boxes(given))
    view = shown(client, book, 3)
    assert links(view, "//*[@class='line']/a") == [("7", "1"), ("8", "2"), ("8-9", "2")]
    assert view.find_class("line")[0].text_content().strip() == "Bees, 7,8, 99"
    assert len(scan_links(view)) == 3 * has_boxes

    bees_link, _ = terms = shown(client, book, 2, "?q=index:hives").xpath("//ul[@class='terms']//a")
    assert [(term.text_content(), len(term)) for term in terms] == [("Bees", 0), ("Hives", 1)]
    assert found_by(client, bees_link) == [1, 2]


def test_a_page_names_its_chapters(client):
    opening = printed("One", chapters=(Chapter("Book I"), Chapter("Of hives", 2)))
    book = store_book(
        opening, "two", printed("Three", chapters=(Chapter("Of swarms", 2),)), printed("A", section="index")
    )
    path = "//nav[@aria-label='In the book']/a"
    assert [links(shown(client, book, number), path) for number in (2, 3, 4)] == [
        *([("Book I", "1"), ("Of hives", "2")], [("Book I", "1"), ("Of swarms", "3")], [])
    ]


def test_a_citation_shows_its_printed_form_and_finds_its_page(client):
    cited = (Citation("Cic. de Off.", "Cic.", "de Off."), Citation("1 Cor. xv. 22", osis="1Cor.15.22-1Cor.15.23"))
    book = store_book(marked(printed("Text\n* Cic. de Off. 1 Cor. xv. 22"), "footnote", [1], citations=cited))
    items = shown(client, book, 1).xpath("//ul[@class='cites']/li")
    assert [[part.text for part in item] for item in items] == [
        *(["Cicero", "Cic. de Off."], ["1 Corinthians 15:22–15:23", "1 Cor. xv. 22"])
    ]
    for item in items:
        assert found_by(client, item[0]) == [1]


@pytest.mark.parametrize("rotation", [0, 90])
def test_marginal_notes_stand_at_their_lines(client, rotation):
    given = marked(
        printed("", lines=(*set_lines("one\ntwo\nthree"), Line("Side", Box(500, 70, 80, 20)))), "side_note", [3]
    )
    written = Region(Role.HANDWRITTEN, Box(0, 100, 40, 20), "written", 0.9, beside=(2,), reading_confidence=0.9)
    view = shown(
        client, store_book(turned((given[0], replace(given[1], regions=(*given[1].regions, written))), rotation)), 1
    )
    assert [line.text.strip() for line in view.find_class("line")] == ["one", "Side", "two", "written", "three"]
    assert view.xpath("//@data-beside") == view.xpath("//*[contains(@class, ' beside')]/@data-finding")


def test_no_guess_is_certain(client, editor):
    record, findings = marked(printed("Text\n* Note"), "footnote", [1], confidence=0.999)
    book = store_book((record, replace(findings, section=replace(findings.section, confidence=1.0))))
    for text in (client.get(f"/books/{book.pk}/pages/1/").text, editor.client.get("/review/").text):
        assert "99% sure" in text and "100%" not in text


def test_the_queries_are_as_many_however_much_apparatus_there_is(client):
    def queries(count):
        cited = tuple(Citation(f"Locke {i}", "Locke") for i in range(count))
        terms = tuple(IndexEntry(f"Term {i}", (IndexReference("1", 1),)) for i in range(count))
        given = printed("Text\n* Note", chapters=(Chapter("One"),) * count, index_entries=terms)
        book = store_book(marked(given, "footnote", [1], citations=cited))
        with CaptureQueriesContext(connection) as made:
            shown(client, book, 1)
        return len(made)

    assert queries(1) == queries(9)
