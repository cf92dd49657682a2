import pytest

from detection.errors import PeritextError
from detection.evaluation.citation_scores import PageCitations, citation_tallies, read_true_citations


def test_each_surname_and_chapter_counts_once_on_a_page():
    found = [
        ("Cic.", None),
        ("Ciceronis", None),
        ("Mr. Lockc", None),
        (None, "John.3.16"),
        (None, "John.3.18-John.4.1"),
    ]
    record = {"regions": [{"citations": [{"author": author, "osis": osis} for author, osis in found]}, {}]}
    truth = PageCitations(authors=("Cicero", "Locke", "Hume"), scripture=("John.3", "Ps.23"))
    assert {tally.measure: (tally.part, tally.whole) for tally in citation_tallies(truth, record)} == {
        "cited_authors_precision": (1, 2),
        "cited_authors_recall": (1, 3),
        "cited_authors_f": (2, 5),
        "cited_scripture_precision": (1, 1),
        "cited_scripture_recall": (1, 2),
        "cited_scripture_f": (2, 3),
    }


def test_a_faulty_truth_is_named(tmp_path):
    (tmp_path / "citations.json").write_text('{"book": {"1.png": {"authors": "Hume"}}}')
    with pytest.raises(PeritextError, match=r"book\.1\.png\.authors"):
        read_true_citations(tmp_path / "citations.json")
