"""Each whole-book measure follows its definition in docs/methods.md."""

from pathlib import Path

import pytest

from detection.evaluation.whole_books.outputs import BookOutput, TesseractOutput
from detection.evaluation.whole_books.scores import score_book, totals, totals_by_period, worst_pages
from detection.evaluation.whole_books.truth import PageTruth, ProofreadBook
from detection.evaluation.whole_books.words import words

THIRTY = [f"word{number}" for number in range(30)]


def record(*regions, lines=(), number=None):
    lines = [{"role": role, "text": text} for role, text in lines]
    return {"lines": lines, "regions": list(regions), "printed_number": number}


def region(kind, text="", anchor=None):
    return {"type": kind, "text": text, "anchor": anchor and {"word": anchor}}


def scored(*pages, year=1850, **output):
    """Each page is the fields of its truth, and its record."""
    truths = tuple(PageTruth(image=f"{n}.png", **truth) for n, (truth, _) in enumerate(pages, 1))
    records = [found | {"file": f"{n}.png"} for n, (_, found) in enumerate(pages, 1)]
    return score_book(ProofreadBook(Path("book"), year, truths), BookOutput(records, **output))


def counts(*pages):
    return totals([scored(*pages)])["counts"]


def notes(*texts, anchors=()):
    footnotes = [{"text": text} for text in texts] + [{"text": "", "anchor": anchor} for anchor in anchors]
    return {"footnotes": footnotes, "has_footnote": True}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Rais’d, tho' Cæſar's ﬁrſt Œuvre", "raisd tho caesars first oeuvre"),
        ("fellow-crea-\ntures of 1726; ex¬ \n amined", "fellow creatures of 1726 examined"),
        ("Déjà—λόγος_x", "deja λογοσ x"),
        ("a dash -\nstays apart", "a dash stays apart"),
    ],
)
def test_words_are_normalised(text, expected):
    assert words(text) == expected.split()


@pytest.mark.parametrize("kind", ["footnote", "side_note", "illustration", "table"])
def test_regions_count_by_page_and_an_unknown_page_is_left_out(kind):
    found, nothing = record(region(kind), region(kind)), record()
    cases = [(True, found), (True, nothing), (True, nothing), (False, found), *[(False, nothing)] * 3, (None, found)]
    result = counts(*(({f"has_{kind}": truth}, page) for truth, page in cases))
    assert [result[f"{kind}_{name}"] for name in ("precision", "recall", "false_alarms")] == [[1, 2], [1, 3], [1, 4]]


def test_word_error_takes_body_headings_and_tables_in_the_order_given():
    truth = {"body": " ".join(THIRTY)}
    lines = [("heading", THIRTY[0]), ("body", " ".join(THIRTY[1:28])), ("table", " ".join(THIRTY[28:]))]
    others = [("header", "A Title"), ("footnote", "A note"), ("caption", "A plate")]
    assert counts((truth, record(lines=lines + others)))["word_error"] == [0, 30]
    assert counts((truth, record(lines=lines[1:] + lines[:1])))["word_error"] == [2, 30]
    assert counts((truth, record(lines=lines + lines[2:])))["word_error"] == [2, 30]
    assert counts((truth, record()))["word_error"] == [30, 30]


def test_word_error_leaves_out_short_and_unknown_pages_and_tells_those_without_notes():
    body, plain = " ".join(THIRTY), {"has_footnote": False, "has_side_note": False}
    truths = [
        plain | {"body": " ".join(THIRTY[1:])},
        plain | {"body": None},
        plain | {"body": body},
        plain | {"body": body, "has_side_note": True},
        plain | {"body": body, "has_footnote": None},
    ]
    result = counts(*((truth, record()) for truth in truths))
    assert (result["word_error"], result["word_error_without_notes"]) == ([90, 90], [30, 30])


def test_words_of_notes_have_four_letters_and_are_of_the_same_kind():
    truth = notes("See Locke, Essay", "Bayle's Dictionary") | {"side_notes": ["Tulips"], "has_side_note": True}
    found = record(region("footnote", "* See Locke, Eflay Dic-\ntionary Tulips"), region("side_note", "Bayle’s"))
    result = counts((truth, found))
    assert (result["footnote_word_recall"], result["footnote_word_precision"]) == ([2, 4], [2, 4])
    assert (result["side_note_word_recall"], result["side_note_word_precision"]) == ([0, 1], [0, 1])


def test_words_of_footnotes_that_may_run_on_are_left_out():
    found = record(region("footnote", "word"))
    result = counts((notes("word " * 59), found), (notes("word " * 30, "word " * 30), found), (notes(), found))
    assert (result["footnote_word_recall"], result["footnote_word_precision"]) == ([59, 59], [1, 1])


def test_an_anchor_is_right_within_one_edit_for_each_three_letters_and_only_once():
    truth = notes(anchors=["society", "of", "ideas", "fellow-creatures"])
    found = [region("footnote", anchor=word) for word in ("foclety,", "or", "ideas.", "ideas", "creatures", None)]
    false_alarm = ({"has_footnote": False}, record(region("footnote", anchor="stray")))
    unknown = ({"has_footnote": None}, record(region("footnote", anchor="stray")))
    result = counts((truth, record(*found)), false_alarm, unknown)
    assert (result["anchors_right"], result["anchors_wrong"]) == ([3, 4], [3, 4])


def test_page_numbers_may_be_inferred_and_handwriting_counts_on_every_page():
    pairs = [("xii", "XII"), ("13", "[13]"), ("14", "41"), ("15", None), (None, "16")]
    pages = [({"printed_number": true}, record(number=found)) for true, found in pairs]
    result = counts(*pages, ({}, record(region("handwritten"))))
    assert (result["page_numbers_right"], result["flagged_as_handwritten"]) == ([2, 4], [1, 6])


def test_totals_pool_pages_by_period_with_tesseract_beside_them():
    truth, half = {"body": " ".join(THIRTY)}, " ".join(THIRTY[:15])
    peer = TesseractOutput({"1.png": half}, 4.0)
    old = scored((truth, record()), year=1799, seconds=1.0, tesseract=peer)
    new = scored(*[(truth, record(lines=[("body", half)]))] * 2, year=1800, seconds=5.0, tesseract=peer)
    periods = totals_by_period([old, new])
    assert {name: scores["word_error"] for name, scores in periods.items()} == {"old": 1, "new": 0.5, "all": 0.6667}
    assert (periods["old"]["tesseract_word_error"], periods["all"]["time_over_tesseract"]) == (0.5, 0.75)
    assert "time_over_tesseract" not in totals([old, scored((truth, record()), seconds=1.0)])


def test_the_worst_pages_have_the_most_faults():
    pages = [({"body": " ".join(THIRTY)}, record(lines=[("body", " ".join(THIRTY[:n]))])) for n in (30, 20, 5, 29)]
    assert worst_pages([scored(*pages)], 2) == {
        "word_error": [{"image": "book/3.png", "faults": 25, "of": 30}, {"image": "book/2.png", "faults": 10, "of": 30}]
    }
