"""Running heads, the furniture of the hand press, page numbers and sections, from text alone."""

import textwrap
import tomllib
from importlib.resources import files
from itertools import groupby

import numpy as np
import pytest

from detection.furniture.page_numbers import printed_numbers
from detection.methods import REGISTRY, Methods
from detection.pipeline import analyze_book
from detection.records import Box, Line, Page, Region, Role, line_roles
from detection.sections.features import BASIC_CLASSES, book_features
from detection.sections.labellers import decode, network_input, trees_input

_BOOK = tomllib.loads(files("detection.synthetic").joinpath("specimen.toml").read_text(encoding="utf-8"))
_TEXT = " ".join(chapter["text"] for chapter in _BOOK["chapters"]).replace("*", "")
PROSE = [line for width in range(50, 60) for line in textwrap.wrap(_TEXT, width)]


def prose(index, count=23):
    return PROSE[index * count : (index + 1) * count]


def page(*lines):
    return Page(tuple(map(Line, lines)))


def roles(pages, **methods):
    found = analyze_book(pages, Methods(methods))
    return [line_roles(len(page.lines), findings.regions) for page, findings in zip(pages, found, strict=True)]


def sections(pages, **methods):
    return [findings.section.label for findings in analyze_book(pages, Methods(methods))]


def numbers(*heads):
    return printed_numbers(
        [page() if head is None else page(*[head][: bool(head)], *prose(i)) for i, head in enumerate(heads)]
    )


@pytest.mark.parametrize("method", REGISTRY["furniture"])
def test_alternating_heads_are_found_through_ocr_errors(method):
    heads = [f"{n} HISTORY OF PAPER" if n % 2 else f"THE MILLS OF KENT {n}" for n in range(11, 27)]
    heads[6] = "l7 HISTOBY OF PAPEK"
    found = roles([page(head, *prose(i)) for i, head in enumerate(heads)], furniture=method)
    assert all(page_roles[0] == Role.HEADER and set(page_roles[1:]) == {Role.BODY} for page_roles in found)


def test_heads_that_change_on_every_page_but_not_a_chapter_heading():
    heads = [
        "RAGS",
        "A WALK BY THE RIVER",
        "Sizing",
        "MR. WHATMAN",
        "THE EXCISE",
        "WIRE MARKS",
        "DRYING LOFTS",
        "A FIRE",
    ]
    pages = [page(str(40 + i), head.upper() + ".", *prose(i)) for i, head in enumerate(heads)]
    pages.insert(4, page("CHAPTER IV.", "Of the Vat.", *prose(20)))
    found = roles(pages)
    assert set(found.pop(4)) == {Role.BODY}
    assert all(page_roles[:3] == [Role.PAGE_NUMBER, Role.HEADER, Role.BODY] for page_roles in found)


def test_signatures_and_catchwords():
    signatures = {0: "B", 2: "B 2", 8: "C", 10: "C 2"}
    pages = [
        page(f"( {i + 1} )", *prose(i), *[signatures.get(i)][: i in signatures], prose(i + 1)[0].split()[0])
        for i in range(14)
    ]
    for i, page_roles in enumerate(roles(pages)[:-1]):
        assert page_roles[-2:] == [Role.SIGNATURE if i in signatures else Role.BODY, Role.CATCHWORD], i


def test_a_lone_page_keeps_what_the_page_model_saw_unless_it_opens_a_chapter():
    def lone(head):
        return Page(
            (Line(head), *map(Line, prose(0))), regions=(Region(Role.HEADER, Box(0, 0, 9, 9), head, 0.9, (0,)),)
        )

    assert [roles([lone(head)])[0][0] for head in ("Of Paper.", "CHAPTER II.")] == [Role.HEADER, Role.BODY]


def test_numbers_through_misreadings_and_unnumbered_pages():
    assert numbers("", "", "3", "4 HEAD", "HEAD S", "", "7", "HEAD 8") == ["[1]", "[2]", "3", "4", "5", "[6]", "7", "8"]
    assert numbers("110", "111", "172", "113", "114") == ["110", "111", "112", "113", "114"]


def test_a_roman_count_then_a_restart():
    assert numbers("", "ii", "iii", "iv", "", "2", "3", "4") == ["[i]", "ii", "iii", "iv", "[1]", "2", "3", "4"]


def test_plates_are_not_counted():
    assert numbers("20", "21", "22", None, None, "", "24", "25", "26") == [
        "20",
        "21",
        "22",
        None,
        None,
        "[23]",
        "24",
        "25",
        "26",
    ]


def test_numbered_leaves_and_a_lone_page():
    assert numbers("7", "", "8", "", "9", "", "10") == ["7", None, "8", None, "9", None, "10"]
    assert numbers("[ 48 ]") == numbers("48 OF PAPER") == ["48"]


def test_a_year_or_a_chapter_number_is_no_page_number():
    assert numbers("1742", "", "IV.", "", "") == [None] * 5


HEADINGS = {
    "en": ("PREFACE.", "CONTENTS.", "CHAPTER I.", "INDEX."),
    "de": ("Vorrede.", "Inhalt.", "Erſtes Kapitel.", "Regiſter."),
    "fr": ("PRÉFACE.", "TABLE DES MATIÈRES.", "CHAPITRE PREMIER.", "TABLE ALPHABÉTIQUE."),
    "la": ("PRÆFATIO.", "CONSPECTUS CAPITUM.", "CAPUT PRIMUM.", "INDEX RERUM."),
    "it": ("PREFAZIONE.", "SOMMARIO.", "CAPITOLO PRIMO.", "INDICE ALFABETICO."),
    "misread": ("PBEFACE.", "C O N T E N T S.", "CHAPTEK I.", "INDEX."),
}


def book(preface, contents, chapter, index):
    entries = [f"{word}, {7 * i % 31 + 1}, {i + 5}." for i, word in enumerate(_BOOK["index"])]
    return [
        page("A", "HISTORY", "OF PAPER", "BY JOHN SMITH", "LONDON:", "PRINTED FOR T. CADELL.", "1805."),
        page(),
        page(preface, *prose(0)),
        page("iv", *prose(1)),
        page("v", *prose(2, 9)),
        page(contents, *(f"{n}. Of the {word} . . . {4 * n}" for n, word in enumerate(_BOOK["index"][::-3], 1))),
        page(chapter, *prose(3)),
        *(page(str(n), *prose(n + 3)) for n in range(2, 30)),
        page(index, *entries[:12]),
        page("31", *entries[12:]),
    ]


@pytest.mark.parametrize("headings", HEADINGS.values(), ids=HEADINGS)
def test_sections_come_in_runs_under_the_headings_of_five_languages(headings):
    runs = [(label, len(list(run))) for label, run in groupby(sections(book(*headings)))]
    assert runs == [("title", 1), ("none", 1), ("preface", 3), ("toc", 1), ("text", 29), ("index", 2)]


@pytest.mark.parametrize("method", REGISTRY["sections"])
def test_every_method_finds_the_title_and_the_text(method):
    found = sections(book(*HEADINGS["en"]), sections=method)
    assert (found[0], set(found[10:30])) == ("title", {"text"})


@pytest.mark.parametrize("part", [slice(15, 16), slice(15, 18), slice(12, 30)])
def test_a_fragment_from_the_middle_is_text(part):
    assert set(sections(book(*HEADINGS["en"])[part])) == {"text"}


def test_a_single_title_page_and_a_pamphlet():
    whole = book(*HEADINGS["en"])
    assert sections(whole[:1]) == ["title"]
    assert sections([whole[0], *whole[6:10]]) == ["title", *["text"] * 4]


def test_the_last_page_of_a_preface_is_no_advertisement():
    whole = book(*HEADINGS["en"])
    whole[4] = page(
        "v",
        "following books: Hunter's Papermaking, 2 vols. 8vo, published at",
        "London, and the second edition of Lalande, lately printed, of which",
        "the price is 10s. 6d. bound in cloth.",
        "J. S.",
    )
    assert sections(whole)[2:6] == ["preface"] * 3 + ["toc"]


def test_models_of_the_first_release_get_the_features_that_they_were_trained_on():
    features = book_features(book(*HEADINGS["en"]))
    assert network_input(features, BASIC_CLASSES).shape == (37, 121)
    assert trees_input(features).shape == (37, 324)
    probabilities = np.full((3, 10), 0.01, np.float32)
    probabilities[:, [4, 6]] = [[0.02, 0.9], [0.5, 0.42], [0.02, 0.9]]  # preface and text
    assert [found.label for found in decode(probabilities, probabilities)] == ["text"] * 3
