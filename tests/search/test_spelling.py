"""Elisions, the iota subscript and reference marks."""

import re

import pytest

from corpus.search.completion import completions
from corpus.search.folding import fold
from corpus.search.spelling import expand_pattern, spelling_pattern
from tests.support.books import page, store_book

MARKED = ["Locke¹²", "Lockeᵃ", "Lockeª", "Locke*", "Locke†", "Locke‖", "Locke(a)", "Locke[A]", "Locke(12)", "Locke⁽ᵇ⁾"]


@pytest.mark.parametrize(
    ("modern", "printed"),
    [
        ("loved", "lov'd"),
        ("received", "receiv’d"),
        ("passed", "paſſʼd"),
        ("cried", "cry'd"),
        ("lovest", "lov'st"),
        ("heavenly", "Heav'nly"),
        ("flowers", "flow'rs"),
        ("every", "ev'ry"),
        ("never", "ne'er"),
        ("favourite", "fav'rite"),
        ("business", "bus'ness"),
        ("traveller", "trav'ller"),
        ("ἀρχῇ", "ἀρχῆι"),
    ],
)
def test_a_word_and_its_old_form_find_each_other(modern, printed):
    for typed, wanted in ((modern, printed), (printed, modern)):
        pattern = spelling_pattern(fold(typed))
        assert re.fullmatch(pattern, fold(wanted))
        assert fold(wanted) in expand_pattern(pattern, 1000)


@pytest.mark.parametrize("text", ["Locke's", "we'll", "he'd", "don't", "l'esprit", "qu'il", "th'earth", "O'Neill"])
def test_an_apostrophe_between_two_words_parts_them(text):
    assert fold(text).split() == text.lower().split("'")


def test_elisions_are_old_spellings(found):
    store_book("he lov'd her, and Heav’n's will", "he loved her")
    assert found("loved") == found("lov’d") == found('"he loved her"') == found("love*") == [1, 2]
    assert found("heaven") == found("lov'd", spelling="exact") == [1]
    assert found("loved", spelling="exact") == [2]


def test_an_iota_subscript_is_an_accent(found):
    store_book("ἐν ἀρχῇ", "ἐν ἀρχη\u0342\u0345", "ᾍδης")
    assert found("αρχη", spelling="exact") == found("ἀρχῇ", spelling="exact") == [1, 2]
    assert found("αδης") == [3]


def test_a_reference_mark_is_no_part_of_its_word(ask, found):
    book = store_book(*(f"as {word} says" for word in MARKED), "as Locke (a) says")
    every_page = list(range(1, book.page_count + 1))
    assert found('"as locke says"') == found("Locke(a) says") == found("Locke¹²") == every_page
    assert found("a OR 12 OR lockea") == []
    snippets = [result["snippets"][0] for result in ask("locke", sort="page")["results"]]
    assert [snippet["text"].split()[1] for snippet in snippets[:-1]] == MARKED
    assert {snippet["text"][start:end] for snippet in snippets for start, end in snippet["highlights"]} == {"Locke"}
    assert completions(book, "lo") == [("locke", book.page_count)]


def test_hits_in_context_leave_marks_out_of_the_hit(db, client):
    store_book(page("x", footnote="¹Locke† says"))
    [(_, _, *line)] = client.get("/search/", {"q": "locke", "view": "kwic"}).context["lines"]
    assert line == ["¹", "Locke", "† says"]
