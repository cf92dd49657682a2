"""Compares one page's record with the truth. docs/methods.md defines each measure.

Every measure is a share, so a page gives its part and its whole, and those of a book are their sums.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from detection.evaluation.whole_books.outputs import PageRecord
from detection.evaluation.whole_books.truth import PageTruth
from detection.evaluation.whole_books.words import words

_BODY_ROLES = frozenset({"body", "heading", "table"})
_FEWEST_BODY_WORDS = 30  # a page with fewer is a title or a plate, whose words have no one order
_FEWEST_LETTERS = 4  # of a word that anyone would search notes for
_WORDS_THAT_MAY_RUN_ON = 60  # the truth gives a note whole on the page of its call, wherever it ends
_LETTERS_PER_EDIT = 3  # so that a misread anchor still counts as the right word


class Tally(NamedTuple):
    """One page's contribution to a measure."""

    measure: str
    part: int
    whole: int
    faults: int  # how much of it went wrong, by which the worst pages are chosen


def _successes(measure: str, part: int, whole: int) -> Tally:
    return Tally(measure, part, whole, whole - part)


def _failures(measure: str, part: int, whole: int) -> Tally:
    return Tally(measure, part, whole, part)


def page_tallies(truth: PageTruth, record: PageRecord) -> Iterator[Tally]:
    """Yields a tally for each measure whose truth is known on this page. A page that failed has found nothing."""
    yield from _presence("footnote", truth.has_footnote, record)
    yield from _presence("side_note", truth.has_side_note, record)
    yield from _presence("illustration", truth.has_illustration, record)
    yield from _presence("table", truth.has_table, record)
    yield _failures("flagged_as_handwritten", bool(_regions(record, "handwritten")), 1)
    body = "\n".join(line["text"] for line in record["lines"] if line["role"] in _BODY_ROLES)
    yield from word_errors("word_error", truth, body)
    yield from _footnote_words(truth, record)
    if truth.side_notes or truth.has_side_note is False:
        yield from _note_words("side_note", _search_words(truth.side_notes), record)
    yield from _anchors(truth, record)
    if truth.printed_number is not None:
        found = (record["printed_number"] or "").strip("[]")
        yield _successes("page_numbers_right", found.lower() == truth.printed_number.lower(), 1)
    yield _failures("failed_pages", "error" in record, 1)


def word_errors(measure: str, truth: PageTruth, text: str) -> Iterator[Tally]:
    """Yields the edit distance in words between the true body and a text, again by itself if the page has no notes."""
    if len(true := words(truth.body or "")) >= _FEWEST_BODY_WORDS:
        edits = Levenshtein.distance(true, words(text))
        yield _failures(measure, edits, len(true))
        if truth.has_footnote is False and truth.has_side_note is False:
            yield _failures(f"{measure}_without_notes", edits, len(true))


def _regions(record: PageRecord, region_type: str) -> list[PageRecord]:
    return [region for region in record["regions"] if region["type"] == region_type]


def _presence(region_type: str, is_there: bool | None, record: PageRecord) -> Iterator[Tally]:
    if is_there is not None:
        is_found = bool(_regions(record, region_type))
        yield _successes(f"{region_type}_precision", is_found and is_there, is_found)
        yield _successes(f"{region_type}_recall", is_found and is_there, is_there)
        yield _failures(f"{region_type}_false_alarms", is_found and not is_there, not is_there)


def _search_words(texts: Sequence[str]) -> list[str]:
    return [word for text in texts for word in words(text) if len(word) >= _FEWEST_LETTERS]


def _footnote_words(truth: PageTruth, record: PageRecord) -> Iterator[Tally]:
    """Leaves out a page whose text of notes is not known, such as one that has only the rest of an earlier note."""
    texts = [note.text for note in truth.footnotes if note.text is not None]
    is_known = len(texts) == len(truth.footnotes) if truth.footnotes else truth.has_footnote is False
    if is_known and len(true := _search_words(texts)) < _WORDS_THAT_MAY_RUN_ON:
        yield from _note_words("footnote", true, record)


def _note_words(region_type: str, true: Sequence[str], record: PageRecord) -> Iterator[Tally]:
    found = _search_words([region["text"] for region in _regions(record, region_type)])
    yield _successes(f"{region_type}_word_recall", sum(word in found for word in true), len(true))
    yield _successes(f"{region_type}_word_precision", sum(word in true for word in found), len(found))


def _anchors(truth: PageTruth, record: PageRecord) -> Iterator[Tally]:
    """Pairs each found anchor with at most one true one, the closest pairs first. One that has no pair is wrong."""
    calls_are_known = truth.footnotes or truth.body is not None or not truth.has_footnote
    if truth.has_footnote is None or not calls_are_known:
        return
    true = [_last_word(note.anchor) for note in truth.footnotes if note.anchor]
    found = [_last_word(note["anchor"]["word"]) for note in _regions(record, "footnote") if note.get("anchor")]
    pairs: dict[int, int] = {}
    for edits, i, j in sorted(
        (Levenshtein.distance(true_word, found_word), i, j)
        for i, true_word in enumerate(true)
        for j, found_word in enumerate(found)
    ):
        if edits <= len(true[i]) // _LETTERS_PER_EDIT and i not in pairs and j not in pairs.values():
            pairs[i] = j
    yield _successes("anchors_right", len(pairs), len(truth.footnotes))
    yield _failures("anchors_wrong", len(found) - len(pairs), len(truth.footnotes))


def _last_word(text: str) -> str:
    return "".join(words(text)[-1:])
