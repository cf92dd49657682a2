"""The structure that TEI and the reading view share, as the TEI shows it."""

import tracemalloc
from dataclasses import replace

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from hypothesis import HealthCheck, given, settings
from lxml import html

from corpus.exports.document import assembly
from corpus.exports.document.hyphens import Vocabulary
from corpus.exports.document.notes import mark_span, without_mark
from corpus.views import reading
from detection.records import Box, Chapter, Line, Region, Role
from tests.reading.books import (
    PARAGRAPHS,
    PROSE,
    VERSES,
    marked,
    on,
    printed,
    random_books,
    set_lines,
    tokens,
    turned,
    without_boxes,
)
from tests.support.books import page, store_book
from tests.support.tei import exported, texts

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize("form", [lambda p: p, lambda p: turned(p, 90), lambda p: turned(p, 180), without_boxes])
def test_paragraphs_and_verse_are_told_apart(client, form):
    tei = exported(client, store_book(form(printed(PROSE))))
    assert texts(tei, "//body//p") == PARAGRAPHS
    assert texts(tei, "//lg/l") == VERSES


def test_stanzas_keep_their_indents_and_a_long_verse_is_one_line(client):
    long_verse = "And teach the act of order to a peopled|\n      kingdom|"
    poem = f"So work the bees,|\n  By nature led,|\n{long_verse}\n  With one head.|"
    tei = exported(client, store_book(printed(f"{poem}\n\nThey have a king,|\nAnd officers of sorts.|")))
    assert [len(stanza) for stanza in tei.iter("lg")] == [4, 2]
    assert texts(tei, "//l[@rend]") == ["By nature led,", "With one head."]
    assert texts(tei, "//l")[2] == "And teach the act of order to a peopled kingdom"


def test_a_paragraph_runs_on_through_columns_plates_and_furniture(client):
    left, right = (
        set_lines("  One two three\nfour five six\nseven and Mr.", 20, 250),
        set_lines("Eight nine ten\nand ele-\nele", 320, 250),
    )
    plate = printed("", section="none", regions=(Region(Role.ILLUSTRATION, Box(9, 9, 300, 300), "", 0.9),))
    last = marked(printed("OF BEES|\nven and twelve more\nof them.|\n  The end of it all is\nhere.|"), "header", [0])
    tei = exported(client, store_book(marked(printed("", lines=left + right), "catchword", [5]), plate, last))
    first = "One two three four five six seven and Mr. Eight nine ten and eleven and twelve more of them."
    assert texts(tei, "//body//p") == [first, "The end of it all is here."]
    assert [node.tag for node in tei.xpath("//body//p")[0]] == ["fw", "pb", "figure", "pb", "fw"]


def test_the_lines_on_a_plate_are_its_legend_and_an_initial_is_known(client):
    initial = Region(Role.ORNAMENT, Box(0, 40, 45, 50), "", 0.9)
    plate = printed("A HIVE|\nAfter Butler.|", regions=(Region(Role.ILLUSTRATION, Box(0, 100, 600, 700), "", 0.9),))
    first = printed("He bees are kept\nin hives of", regions=(initial,))
    tei = exported(client, store_book(first, marked(plate, "heading", [0]), printed("straw.|")))
    assert texts(tei, "//body//p") == ["He bees are kept in hives of straw."]
    assert texts(tei, "//figure/head") == ["A HIVE After Butler."] and tei.xpath("//figure/@subtype") == ["initial"]


def test_a_repeated_quotation_mark_does_not_part_a_word(client):
    assert texts(exported(client, store_book(printed("“A hope compa-\n“ rable to ours.”|"))), "//body//p") == [
        "“A hope comparable to ours.”"
    ]


def test_a_short_line_ends_a_paragraph_at_the_foot_of_a_page(client):
    first = printed("The bees of this country are\nkept in hives of straw and\nset in rows.|")
    tei = exported(client, store_book(first, printed("They are fed in the winter\nwith sugar.|")))
    assert len(tei.xpath("//body//p")) == 2


@pytest.mark.parametrize(
    ("end", "start", "whole"),
    [
        ("a bee-", "hive,", "a bee-hive,"),  # as the book has it
        ("a honey-", "comb", "a honeycomb"),
        ("ſelf-", "love", "ſelf-love"),  # like the book's other compounds
        ("in-", "to", "into"),
        ("Anglo-", "Saxon", "Anglo-Saxon"),
        ("CHAP-", "TER", "CHAPTER"),
        ("Bie⸗", "nen", "Bienen"),
        ("1770-", "1780", "1770-1780"),
        ("Ein-", "und", None),
        ("so -", "then", None),
        ("so", "then", None),
    ],
)
def test_a_hyphen_stays_where_the_book_shows_it_to_be_real(end, start, whole):
    book = Vocabulary([["The bee-hive and the honeycomb in self-", "will, self-denial and self-command lead to love."]])
    assert book.rejoined(end, start) == whole


@pytest.mark.parametrize(
    ("line", "mark", "rest"),
    [
        ("a hive.* And", "*", "a hive. And"),
        ("a hive¹², and", "12", "a hive, and"),
        ("a hive (a). And", "(a)", "a hive. And"),
        ("a hive ; † and", "†", "a hive ; and"),
        ("a hive.⁸ And", "3", "a hive. And"),
        ("a hive 1 mile off", "1", "a hive 1 mile off"),
        ("a hive and more*", "*", "a hive and more*"),
    ],
)
def test_only_a_notes_own_mark_leaves_the_text(line, mark, rest):
    start, end = mark_span(line, 1, mark)
    assert line[:start] + line[end:] == rest


def test_a_note_keeps_a_first_word_that_only_begins_like_its_mark():
    cases = [("(a) See", "a"), ("¹See", "1"), ("and see", "a"), ("1776 was", "1"), ("*See", "*")]
    assert [without_mark(*case) for case in cases] == ["See", "See", "and see", "1776 was", "See"]


def test_notes_stand_at_their_anchors_whole_and_none_is_dropped(client):
    first = printed("The bees* are kept in\nhives of straw by all\n† Lost its anchor.|\n* So says Vir-")
    first = marked(marked(first, "footnote", [2], mark="†"), "footnote", [3], mark="*", anchor=on(0, 1), runs_on=True)
    middle = marked(printed("who have\ngil, and also"), "footnote", [1], is_continuation=True, runs_on=True)
    last = marked(printed("any.|\nPliny.|"), "footnote", [1], is_continuation=True)
    tei = exported(client, store_book(first, middle, last))
    assert texts(tei, "//body//p") == ["The bees are kept in hives of straw by all who have any."]
    assert texts(tei, "//note[@place='bottom']") == ["So says Virgil, and also Pliny.", "Lost its anchor."]
    assert [(note.get("n"), note.get("anchored")) for note in tei.xpath("//p/note")] == [("*", None), ("†", "false")]
    assert tei.xpath("//body//p")[0].text == "The bees"


def test_on_a_spread_each_leafs_note_finds_its_own_continuation(client):
    lines = set_lines("left* leaf\n* One", 20, 250) + set_lines("right† leaf\nand two.\n† Three", 320, 250)
    spread = marked(printed("", lines=lines), "footnote", [1], mark="*", anchor=on(0, 0), runs_on=True)
    spread = marked(spread, "footnote", [3], is_continuation=True)
    spread = marked(spread, "footnote", [4], mark="†", anchor=on(2, 0), runs_on=True)
    tei = exported(
        client, store_book(spread, marked(printed("more\nand four."), "footnote", [1], is_continuation=True))
    )
    assert texts(tei, "//note[@place='bottom']") == ["One and two.", "Three and four."]


def test_a_side_note_stands_before_its_line(client):
    lines = (*set_lines("The bees are kept in\nhives of straw by all"), Line("Of hives.", Box(500, 70, 80, 20)))
    tei = exported(client, store_book(marked(printed("", lines=lines), "side_note", [2])))
    [note] = tei.xpath("//p/note[@place='margin']")
    assert (note.text, note.tail.strip()) == ("Of hives.", "hives of straw by all")


def test_a_table_has_rows_and_cells(client):
    cells = [(0, 50, 390, "Honey of two years"), (1, 50, 90, "Month"), (1, 250, 40, "1801"), (1, 400, 40, "1802")]
    cells += [(row, x, 40, f"{row}.{x}") for row in range(2, 6) for x in (50, 250, 400) if (row, x) != (3, 250)]
    by_column = sorted(cells, key=lambda cell: cell[1])
    lines = tuple(Line(text, Box(x, 40 + 30 * row, width, 20)) for row, x, width, text in by_column)
    tei = exported(client, store_book(turned(marked(printed("", lines=lines), "table", range(len(lines))), 270)))
    rows = [texts(row, "cell") for row in tei.iter("row")]
    assert rows[:2] == [["Honey of two years"], ["Month", "1801", "1802"]] and rows[3] == ["3.50", "", "3.400"]
    assert tei.xpath("//cell/@cols") == ["3"]


def test_front_body_and_back_hold_nested_chapters(client):
    def opening(text, *chapters, section="text"):
        return printed(text, chapters=tuple(Chapter(*chapter) for chapter in chapters), section=section)

    book = store_book(
        *(page("BEES", "title"), page("", "none"), page("To the reader.", "preface")),
        marked(opening("BOOK I.|", ("Book I", 1, 0), section="none"), "heading", [0]),
        marked(opening("BEES|\nOf Hives.|\nThey are of straw.|", ("Of hives", 2, 1)), "header", [0]),
        *(page("More."), page("Mistaken.", "ad_card"), page("Still more.")),
        opening("The end.|\nSwarms fly in May.|", ("Of swarms", 2, 1)),
        *(page("Bees, 1", "index"), page("Hives, 2", "index"), page("Mistaken too.")),
    )
    tei = exported(client, book)
    assert tei.xpath("//front/div/@type") == ["titlePage", "preface"] and tei.xpath("//back/div/@type")[0] == "index"
    assert texts(tei, "//body/div/head") == ["BOOK I."]
    assert texts(tei, "//body/div/div/head") == ["Of Hives.", "Of swarms"]
    assert texts(tei, "//head/supplied") == ["Of swarms"]
    hives, swarms = tei.xpath("//body/div/div")
    assert [node.tag for node in hives][:3] == ["pb", "fw", "head"] and texts(hives, "p")[-1].endswith("The end.")
    assert texts(swarms, "p") == ["Swarms fly in May."]


@settings(max_examples=25, deadline=None, suppress_health_check=list(HealthCheck))
@given(random_books())
def test_no_word_is_lost_or_doubled(client, unindexed, monkeypatch, made):
    monkeypatch.setattr(reading, "PAGES_IN_A_PART", 2)
    monkeypatch.setattr(assembly, "PAGES_AT_ONCE", 2)
    pages, words = made
    book = store_book(*pages)
    tei = exported(client, book)
    assert tokens(" ".join(tei.xpath("//text//text()[not(parent::supplied)]"))) == words
    assert len(tei.xpath("//pb")) == len(pages)

    shown, path = tokens(" ".join(tei.xpath("//fw/text()"))), f"/books/{book.pk}/read/?page=1"
    while path:
        part = html.fromstring(client.get(path).text)
        shown += tokens(part.find(".//article").text_content())
        path = next(iter(part.xpath("//a[@rel='next']/@href")), None)
    assert sorted(shown) == words


def test_a_long_book_takes_no_more_memory_and_few_queries(unindexed, monkeypatch):
    monkeypatch.setattr(assembly, "PAGES_AT_ONCE", 10)
    monkeypatch.setattr(assembly, "_MOST_PAGES_HELD", 5)
    endless = marked(printed("and on and on\n" * 12 + "a note"), "footnote", [12], runs_on=True, is_continuation=True)
    endless = replace(endless[0], lines=tuple(Line(line.text * 20, line.box) for line in endless[0].lines)), endless[1]

    def cost(book):
        blocks = assembly.read_document(book, [])
        with CaptureQueriesContext(connection) as queries:
            tracemalloc.start()
            held = max(
                sum(len(part) for part in getattr(block, "content", ()) if isinstance(part, str)) for block in blocks
            )
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        return held, peak, len(queries)

    short, long = cost(store_book(*[endless] * 20)), cost(store_book(*[endless] * 60))
    assert long[0] <= 1.2 * short[0] and long[1] < 2 * short[1] and (short[2], long[2]) == (2 * 2, 6 * 2)
