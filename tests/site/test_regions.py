"""Headings, pictures, captions, tables and ornaments, turned pages and spreads, wherever the site shows them."""

import csv
from dataclasses import replace

import cv2
import numpy as np
import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from lxml import etree, html

from corpus.learning.ground_truth import _checked_types
from corpus.models import Correction, Finding
from corpus.models.display_names import describe_word_error
from corpus.models.packing import PackedPage, pack
from corpus.views.galleries import FIGURES_AT_ONCE
from detection.records import Box, Region, Role
from detection.registry import REGION_TYPES
from tests.support.books import HEIGHT, WIDTH, page, rerun, store_book
from tests.support.plates import OUTLINE, PICTURE, plate

pytestmark = pytest.mark.django_db
TURNS = pytest.mark.parametrize("rotation", [0, 90, 180, 270])


def flow(client, book):
    shown = html.fromstring(client.get(f"/books/{book.pk}/pages/1/").text)
    return [
        (block.get("class").split()[1], " ".join(" ".join(block.xpath(".//*[@class='line']/text()")).split()))
        for block in shown.find_class("block")
    ]


@TURNS
def test_pictures_stand_where_they_are_read(client, rotation):
    assert flow(client, store_book(plate(rotation))) == [
        *(("heading", "OF BEES"), ("body", "above the hive beside it"), ("illustration", "")),
        *(("caption", "Fig. 1. A hive"), ("body", "below"), ("table", "June 12"), ("ornament", "")),
    ]


def test_a_decorated_initial_precedes_the_lines_beside_it(client):
    record, findings = page("above\nhe first\nand second\nand third")
    initial = Region(Role.ORNAMENT, Box(0, 72, 46, 80), "", 0.9)
    assert flow(client, store_book((record, replace(findings, regions=(initial,))))) == [
        *(("body", "above"), ("ornament", ""), ("body", "he first and second and third"))
    ]


@TURNS
def test_a_crop_of_a_turned_page_is_upright(client, rotation):
    book, upright = store_book(plate(rotation)), np.full((HEIGHT, WIDTH), 255, np.uint8)
    upright[PICTURE.y : PICTURE.y + 50, PICTURE.x : PICTURE.x + 50] = 0
    stored = cv2.imencode(".png", np.rot90(upright, rotation // 90))[1].tobytes()
    name = f"turned-{rotation}.png"  # decoded images are cached by name
    default_storage.save(f"books/{book.pk}/{name}", ContentFile(stored))
    book.pages.update(image=name)
    link = client.get(Finding.objects.get(type="illustration").permalink, follow=True).context["crop_url"]
    crop = cv2.imdecode(np.frombuffer(client.get(link).content, np.uint8), cv2.IMREAD_GRAYSCALE)
    assert crop.shape == (PICTURE.h + 16, PICTURE.w + 16) and crop[20:50, 20:50].max() < 50
    assert (f"turned-{rotation}" in client.get(book.get_absolute_url()).text) == bool(rotation)


def test_the_api_iiif_and_exports_give_the_new_fields(client):
    book = store_book(plate(word_error=0.047, warning="a part of it is in Hebrew"), plate(270))
    first, second = client.get(f"/api/books/{book.pk}/pages/").json()["results"]
    assert [(row["rotation"], row["word_error"]) for row in (first, second)] == [(0, 0.047), (270, None)]
    assert [region["polygon"] for region in first["regions"][:2]] == [None, list(map(list, OUTLINE))]
    shown = client.get(f"/books/{book.pk}/pages/1/").text
    assert first["word_error_note"] in shown and "A part of it is in Hebrew." in shown

    book.pages.filter(number=1).update(source={"key": "1", "canvas_size": [2 * WIDTH, 2 * HEIGHT]})
    newer = client.get(f"/iiif/3/books/{book.pk}/pages/1/findings").json()["items"][1]
    box, outline = (selector["value"] for selector in newer["target"]["selector"])
    assert (newer["body"][0]["value"], box) == ("Fig. 1. A hive", "xywh=100,260,800,400")
    assert etree.fromstring(outline)[0].get("d") == "M100,260 L900,260 L900,660 L500,660 L500,460 L100,460 Z"
    older = client.get(f"/iiif/2/books/{book.pk}/pages/1/findings").json()["resources"][1]["on"]["selector"]
    assert (older["default"]["value"], older["item"]["value"]) == (box, outline)

    rows = list(csv.DictReader(client.get(f"/books/{book.pk}/pages.csv").getvalue().decode("utf-8-sig").splitlines()))
    assert [rows[0][name] for name in ("illustrations", "tables", "ornaments", "word_error")] == [
        "1",
        "1",
        "1",
        "0.047",
    ]
    xml = etree.fromstring(client.get(f"/books/{book.pk}/pages/2/page.xml").getvalue()).find("{*}Page")
    assert xml.get("orientation") == "-90" and xml.findtext("{*}TableRegion/{*}TextRegion//{*}Unicode") == "June 12"
    assert len(xml.find("{*}ImageRegion/{*}Coords").get("points").split()) == len(OUTLINE)
    assert xml.find("{*}GraphicRegion").get("type") == "decoration"


def test_a_packed_page_keeps_every_field():
    record, findings = plate(90, word_error=0.2, warning="faint")
    record = replace(record, regions=findings.regions)
    assert PackedPage(pack(record)).unpack() == record


@pytest.mark.parametrize(
    ("word_error", "words"), [(0, "fewer than 1 word in 100"), (0.047, "about 1 word in 20"), (0.9, "most words")]
)
def test_word_error_in_plain_words(word_error, words):
    assert describe_word_error(word_error) == f"By the machine’s estimate, {words} on this page may be misread."


@TURNS
def test_a_drawn_picture_takes_the_words_in_it_out_of_the_text_but_not_its_caption(client, editor, rotation):
    book = store_book(plate(rotation))
    before, picture = flow(client, book), Finding.objects.get(type="illustration")
    larger = picture.page.upright.inverse.box(Box(40, 120, 420, 290))
    editor.review(picture, **larger._asdict())
    rerun(book, plate(rotation))
    assert Finding.objects.get(type="illustration").polygon == []
    assert flow(client, book)[1:4] == [("body", "above the hive"), ("illustration", ""), ("caption", "Fig. 1. A hive")]
    assert [client.get(f"/api/search/?q={word}").json()["count"] for word in ("beside", "fig", "june")] == [0, 1, 1]
    editor.undo()
    assert flow(client, book) == before


@TURNS
def test_an_accepted_polygon_spares_the_text_beside_it_and_new_lines_go_where_they_are_read(client, editor, rotation):
    book = store_book(plate(rotation))
    picture = Finding.objects.get(type="illustration")
    editor.review(picture)
    record, findings = plate(rotation)
    rerun(book, (record, replace(findings, regions=findings.regions[:1])))
    assert Finding.objects.get(type="illustration").polygon == picture.polygon
    editor.add(picture.page, picture.page.upright.inverse.box(Box(50, 455, 200, 30)), type="heading", text="A TABLE")
    assert [line["text"] for line in client.get(f"/api/books/{book.pk}/pages/1/").json()["lines"]][2:] == [
        *("beside it", "Fig. 1. A hive", "below", "A TABLE", "June 12")
    ]


def test_ground_truth_is_complete_only_for_the_types_that_the_editor_could_see(editor):
    leaf = store_book(plate()).pages.get()
    editor.mark_checked(leaf)
    assert set(_checked_types(leaf)) == set(REGION_TYPES)
    Correction.objects.filter(subject=Correction.WHOLE_PAGE).update(value=True)
    assert set(REGION_TYPES) - set(_checked_types(leaf)) == {"heading", "illustration", "table", "ornament", "caption"}


def test_the_map_filters_colours_and_review_queue_have_every_type(client, editor):
    book = store_book("plain", plate())
    shown = html.fromstring(client.get(f"/books/{book.pk}/?with=tables").text)
    assert [cell.xpath("i/@class") for cell in shown.find_class("leaves-map")[0]] == [
        [],
        ["ornaments", "tables", "illustrations"],
    ]
    assert shown.xpath("//ul[contains(@class, 'leaves')]//a/@href") == [f"/books/{book.pk}/pages/2/"]
    assert f"--table: {REGION_TYPES['table'].colour};" in client.get("/regions.css").text
    assert "Is this an ornament?" in editor.client.get("/review/?kind=ornament").text


def test_galleries_are_paged_and_take_a_fixed_number_of_queries(client, django_assert_num_queries):
    first, second = store_book(*[plate()] * FIGURES_AT_ONCE), store_book("plain", plate(90))

    def figures(path):
        return [
            (figure.page.book_id, figure.page.number, figure.caption) for figure in client.get(path).context["figures"]
        ]

    for path in ("/gallery/", "/gallery/?page=2"):
        with django_assert_num_queries(4):
            assert ('rel="next"' in client.get(path).text) == (path == "/gallery/")
    assert figures("/gallery/?page=2") == figures(f"/books/{second.pk}/gallery/") == [(second.pk, 2, "Fig. 1. A hive")]
    assert figures(f"/books/{first.pk}/gallery/?kind=ornament") == [
        (first.pk, n + 1, "") for n in range(FIGURES_AT_ONCE)
    ]
    assert [client.get(f"/gallery/?{query}").status_code for query in ("kind=footnote", "page=0", "page=9")] == [
        404,
        404,
        200,
    ]


def test_a_spread_is_found_by_either_number(client):
    numbers = ("[i]–ii", "84–85", "86–[87]", None, "90–91", "96–97")
    book = store_book(*(page("text", printed=number) for number in numbers))
    for wanted, scan in (("I", 1), ("86", 3), ("87", 3), ("86-87", 3), ("pp. 90–91", 5)):
        assert client.get(f"/books/{book.pk}/go/", {"page": wanted}).url == f"/books/{book.pk}/pages/{scan}/"
    assert client.get(f"/books/{book.pk}/go/?page=88").status_code == 404
    assert [(a.citation, b.citation) for a, b in client.get(book.get_absolute_url()).context["jumps"]] == [
        ("pp. 90–91", "pp. 96–97")
    ]


def test_correcting_one_number_of_a_spread_keeps_the_other(editor):
    book = store_book(page("text", printed="36–[37]", page_number="36"))
    editor.review(Finding.objects.get(), text="86")
    assert book.pages.get().printed_number == "86–[37]"
    editor.add(book.pages.get(), (520, 10, 40, 20), type="page_number", text="87")
    assert book.pages.get().printed_number == "86–87"
