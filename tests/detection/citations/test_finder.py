"""The packaged tagger, on notes written here."""

import subprocess
import sys
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from detection.records import Citation, Region, Role
from detection.references.citations.finder import CitationFinder
from detection.references.citations.tokens import join_lines


@pytest.fixture(scope="module")
def finder():
    return CitationFinder()


def note(text, role=Role.FOOTNOTE, **fields):
    return Region(role, None, text, 1, **fields)


def cited(finder, *notes):
    """Return the citations of each note, of which each stands on a page of its own."""
    pages = finder.cite([[note(each) if isinstance(each, str) else each] for each in notes])
    return [region.citations for [region] in pages]


def fields(citations):
    return [(citation.author, citation.work, citation.locus) for citation in citations]


def test_a_note_is_split_into_citations(finder):
    [citations] = cited(
        finder, "* See Mr. Locke's Eſſay on Human Under-\nſtanding, book ii. ch. 27; Cic. de Off. i. 4."
    )
    assert citations == (
        Citation(
            "Mr. Locke's Eſſay on Human Underſtanding, book ii. ch. 27",
            "Mr. Locke",
            "Essay on Human Understanding",
            "book ii. ch. 27",
        ),
        Citation("Cic. de Off. i. 4.", "Cic.", "de Off.", "i. 4"),
    )


@pytest.mark.parametrize(
    ("text", "authors"),
    [
        ("The harbour was then much deeper (Strabo, lib. v.), and held a fleet.", ["Strabo"]),
        ("Dr. Thorold, in his History of Lincoln, says that the tower fell in a storm.", ["Dr. Thorold"]),
        ("Nihil est ab omni parte beatum. Hor. Od. ii. 16.", ["Hor."]),
        ("Harwood and Pell, Elements of Surveying, p. 12.", ["Harwood", "Pell"]),
        ("Aug. de Civ. Dei, l. 3. c. 4. Tertul. Apol. c. 39.", ["Aug.", "Tertul."]),
        ("Sir John Harwood, afterwards Governor of Jamaica, died in 1742.", []),
        ("See above, p. 27.", []),
        ("He observes that it was not so.", []),
    ],
)
def test_authors_are_those_who_are_cited(finder, text, authors):
    assert [citation.author for citation in cited(finder, text)[0]] == authors


@pytest.mark.parametrize(
    ("text", "osis"),
    [
        ("1 Cor. xv. 22. Matth. 5. 3.", ["1Cor.15.22", "Matt.5.3"]),
        ("He alludes to the words of the prophet, Eſay 53. 5, which follow.", ["Isa.53.5"]),
        ("Chrysost. in Rom. 8. 28.", ["Rom.8.28"]),
        ("Euseb. Hist. Eccl. v. 8.", []),
        ("Dion. Hal. Ant. Rom. ii. 14.", []),
        ("Cic. Phil. ii. 12.", []),
        ("Milton, Par. Lost, ii. 9. Rev. xii. 4.", ["Rev.12.4"]),
        ("Stat. 21 James I. c. 2.", []),
        ("Hamlet, Act iii. Sc. 2.", []),
        ("In the reign of James II. the charter was lost.", []),
    ],
)
def test_the_bible_is_told_from_its_namesakes(finder, text, osis):
    assert [citation.osis for citation in cited(finder, text)[0] if citation.osis] == osis


def test_brackets_and_quotation_marks_are_balanced(finder):
    [[quoted], [bracketed]] = cited(finder, "Fuller's “Worthies.”", "Pliny (N. H. viii. 21) says that it is so.")
    assert (quoted.text, bracketed.text) == ("Fuller's “Worthies.”", "Pliny (N. H. viii. 21)")


def test_only_an_abbreviated_author_keeps_a_full_stop(finder):
    assert [citation.author for [citation] in cited(finder, "See Locke.", "See Cic.")] == ["Locke", "Cic."]


def test_back_references_are_resolved_through_the_book(finder):
    notes = cited(
        finder,
        "Hume, History of England, vol. ii. p. 30.",
        "Ibid. p. 41.",
        "Ibid.",
        "Gibbon, Decline and Fall, ch. 15.",
        "Id. Memoirs, p. 9.",
        "Hume, op. cit., p. 77.",
        "Gibbon, loc. cit.",
    )
    assert [fields(citations) for citations in notes[1:]] == [
        [("Hume", "History of England", "p. 41")],
        [("Hume", "History of England", "p. 41")],
        [("Gibbon", "Decline and Fall", "ch. 15")],
        [("Gibbon", "Memoirs", "p. 9")],
        [("Hume", "History of England", "p. 77")],
        [("Gibbon", "Memoirs", "p. 9")],
    ]


def test_back_references_to_the_bible(finder):
    notes = cited(finder, "Rom. iv. 5.", "Ibid. v. 6—8.", "Ver. 12.", "Ib. 14.", "Ibid.")
    assert [citation.osis for [citation] in notes] == ["Rom.4.5", "Rom.5.6-Rom.5.8", "Rom.5.12", "Rom.5.14", "Rom.5.14"]


def test_an_ibid_is_left_unresolved_rather_than_guessed(finder):
    margin = note("Ibid. p. 3.", Role.SIDE_NOTE)
    notes = cited(finder, "Hume, Essays, p. 30.", margin, "‖ ;; wn ¡l", "Ibid. p. 4.")
    assert fields(notes[1] + notes[3]) == [(None, None, "p. 3"), (None, None, "p. 4")]


def test_a_citation_that_runs_on_belongs_to_the_page_on_which_it_begins(finder):
    first = note("† The story is told in Burnet's His-", runs_on=True)
    second = note("tory of the Reformation, vol. i. p. 9. Luke ii. 1.", is_continuation=True)
    before, after = cited(finder, first, second)
    assert fields(before) == [("Burnet", "History of the Reformation", "vol. i. p. 9")]
    assert [citation.osis for citation in after] == ["Luke.2.1"]


def test_a_mark_is_not_taken_for_the_number_of_a_book(finder):
    notes = cited(finder, note("1 John iii. 16.", mark="1"), "1 John iii. 16.", note("2 Cor. v. 1.", mark="2"))
    assert [citation.osis for [citation] in notes] == ["John.3.16", "1John.3.16", "2Cor.5.1"]


def test_the_other_notes_settle_a_doubtful_name(finder):
    known = ["Harbottle, Wanderings, p. 4.", "Harbottle, Wanderings, p. 8."]
    *_, work, misread = cited(finder, *known, "Wanderings, p. 77.", "Harbcttle, ii. p. 5.")
    assert fields(work) == [(None, "Wanderings", "p. 77")]
    assert [(citation.text, citation.author) for citation in misread] == [("Harbcttle, ii. p. 5.", "Harbottle")]


def test_a_misread_surname_is_restored(finder):
    notes = cited(finder, "Tillotfon's Sermons, p. 4.", "Robertsou, History of America, p. 9.")
    assert [citation.author for [citation] in notes] == ["Tillotson", "Robertson"]


def test_earlier_citations_are_replaced_and_other_regions_left_alone(finder):
    corrected = note("A kind of boat.", citations=(Citation("Hume", "Hume"),))
    heading = note("John iii. 16.", Role.HEADING)
    assert finder.cite([[corrected, heading], []]) == [[replace(corrected, citations=()), heading], []]


PIECES = [
    "Ibid.",
    "1",
    "Cor.",
    "v.",
    "xv",
    "Hume's",
    "p.",
    "-\n",
    "—",
    "&",
    "²",
    "٣",
    "ſ",
    "\u0301",
    "Ver.",
    "Jude",
    " ",
]


@settings(max_examples=60, deadline=None)
@given(st.lists(st.lists(st.sampled_from(PIECES) | st.text(max_size=3), max_size=12).map(" ".join), max_size=4))
def test_a_citation_is_a_stretch_of_its_note_whatever_the_text(finder, texts):
    for text, citations in zip(texts, cited(finder, *texts), strict=True):
        assert all(citation.text and citation.text in join_lines(text) for citation in citations)


def test_the_site_can_group_names_without_loading_a_model():
    code = (
        "import sys, detection.references.citations.authors, detection.references.citations.bible; print(*sys.modules)"
    )
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "numpy" not in modules
