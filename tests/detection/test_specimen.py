"""All four detectors, with the shipped weights, on a book whose contents we know."""

import pytest

from corpus.ingest.sources import iter_books
from corpus.ingest.web.fetcher import Fetcher
from corpus.pipeline.standalone import analyze
from detection.imaging.images import decode_image
from detection.layout.scan import Scan
from detection.methods import REGISTRY, Methods
from detection.pipeline import PageInput, analyze_page
from detection.records import Box, Line


@pytest.fixture(scope="module")
def pages(specimen):
    [book] = iter_books(str(specimen), Fetcher())
    return list(analyze(book, Fetcher(), Methods(), 2, lambda _: None))


def having(pages, kind):
    found = {page["page"]: " ".join(r["text"] for r in page["regions"] if r["type"] == kind) for page in pages}
    return {number: " ".join(text.split()) for number, text in found.items() if text}


def test_sections(pages):
    assert [page["section"]["label"] for page in pages] == ["title", "none", "preface", "toc", *["text"] * 6, "index"]


def test_running_heads_and_page_numbers(pages):
    heads = having(pages, "header")
    assert list(heads) == [5, 6, 7, 8, 9, 10]
    assert all(("MARGINS" if number % 2 else "DISCOURSE") in text for number, text in heads.items())
    assert [page["printed_number"] for page in pages[5:9]] == ["2", "3", "4", "5"]


def test_footnotes(pages):
    notes = having(pages, "footnote")
    assert "See Locke" in notes[5] and notes[5].endswith("foot of a page.")
    assert list(notes) == [
        page["page"] for page in pages if any(line["text"].startswith("* ") for line in page["lines"])
    ]
    assert all((page["footnote_probability"] > 0.5) == (page["page"] in notes) for page in pages)


def test_each_note_has_its_mark_and_its_word(pages):
    notes = [(page, region) for page in pages for region in page["regions"] if region["type"] == "footnote"]
    assert [(note["mark"], note["anchor"]["word"]) for _, note in notes] == [
        ("*", word) for word in ("experience", "brevity", "quarrel", "knife", "together")
    ]
    assert all(Box(*note["anchor"]["box"]).bottom < note["box"][1] for _, note in notes)


@pytest.mark.parametrize("name", REGISTRY["footnotes"])
def test_every_footnote_method_rates_pages_with_notes_above_those_without(specimen, name):
    method = Methods({"footnotes": name}).load("footnotes")

    def mean(*numbers):
        return sum(method.find(Scan(decode_image((specimen / f"{n:02}.jpg").read_bytes())))[0] for n in numbers) / len(
            numbers
        )

    assert 0 <= mean(1, 3, 4, 6, 11) < mean(5, 7, 8, 9, 10) <= 1


def test_marginalia_are_read_and_kept_out_of_the_text(pages):
    notes = having(pages, "handwritten")
    assert list(notes) == [6, 8, 9]
    assert "Locke" in notes[6]
    margin = next(Box(*region["box"]) for region in pages[5]["regions"] if region["type"] == "handwritten")
    assert all(Box(*line["box"]).x >= margin.right for line in pages[5]["lines"])


def test_plain_text_beside_an_image_finds_its_place(pages, specimen):
    read = pages[4]["lines"]
    given = PageInput(decode_image((specimen / "05.jpg").read_bytes()), [Line(line["text"]) for line in read])
    page = analyze_page(given, Methods())
    boxes = {line["text"]: Box(*line["box"]) for line in read}
    pairs = [(line, boxes[line.text]) for line in page.lines if len(line.text) > 25 and line.text in boxes]
    assert len(pairs) > 20
    assert all(line.box.shared_height(box) > 10 for line, box in pairs)
    assert any("See Locke" in region.text for region in page.regions if region.type == "footnote")
