"""A short run of the citation tagger's trainer, and the readers of its data."""

import json
import lzma

import pytest

from detection.errors import PeritextError
from detection.models import prefer_weights
from detection.records import Region, Role
from detection.references.citations.finder import CitationFinder
from detection.references.citations.tagger import Field

ANYSTYLE = "<dataset><sequence><author>Pell, J.</author><title>Tides.</title><date>1901.</date></sequence></dataset>"
LINKED_BOOKS = """\
Rossi author b-secondary b-r
, author i-secondary i-r
Le title i-secondary i-r

isole title i-secondary i-r
p pagination i-secondary i-r
. pagination i-secondary i-r
4 pagination e-secondary e-r
"""


@pytest.fixture
def data(tmp_path):
    line = "It was so. Then Mr. Harwood saw the tower of the church in Lincoln again. " * 5
    book = {"work": "a", "year": 1800, "language": "en", "text_kind": "keyed", "line_breaks": False}
    book |= {"furniture_marked": "none", "pages": [{"label": "text", "lines": [line]}]}
    for folder in ("books", "references"):
        (tmp_path / folder).mkdir()
    (tmp_path / "books/train.jsonl.xz").write_bytes(lzma.compress(json.dumps(book).encode()))
    (tmp_path / "references/a.xml").write_text(ANYSTYLE)
    (tmp_path / "references/b.txt").write_text(LINKED_BOOKS)
    return tmp_path


def test_a_trained_tagger_is_used_in_place_of_ours(data):
    from detection.training.citations import train

    packaged = CitationFinder().version
    prefer_weights(train(data, data / "out", effort=0.008).parent)
    try:
        finder = CitationFinder()
    finally:
        prefer_weights(None)
    [[note]] = finder.cite([[Region(Role.FOOTNOTE, None, "Rom. viii. 28.", 1)]])
    assert finder.version != packaged
    assert [citation.osis for citation in note.citations] == ["Rom.8.28"]


def test_both_sets_of_references_are_read(data):
    from detection.training.citations.reference_sets import read_references

    assert [
        [(text.strip(), field) for text, field, _ in example] for [example] in read_references(data / "references")
    ] == [
        [("Pell, J.", Field.AUTHOR), ("Tides.", Field.WORK), ("1901.", Field.DETAILS)],
        [("Rossi,", Field.AUTHOR), ("Le isole", Field.WORK), ("p. 4", Field.LOCUS)],
    ]
    (data / "references/a.xml").write_text("<dataset>")
    with pytest.raises(PeritextError, match=r"a\.xml is not a set of references"):
        read_references(data / "references")


def test_a_note_is_found_by_its_digest_and_given_its_labels():
    from detection.training.citations.labelled_notes import labelled_notes

    assert labelled_notes(["A note without labels.", "* Ubi Supra."]) == [
        [("* ", Field.NONE, False), ("Ubi Supra", Field.BACK_REFERENCE, True), (".", Field.NONE, False)]
    ]
