"""Compares the contents and the index that were found in a book with the true ones."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from rapidfuzz import fuzz

from detection.evaluation.whole_books.measures import Tally
from detection.evaluation.whole_books.outputs import PageRecord
from detection.evaluation.whole_books.truth import TrueContentsEntry, TrueIndexEntry
from detection.evaluation.whole_books.words import words

_LEAST_ALIKE = 80  # per cent


def contents_tallies(truth: Sequence[TrueContentsEntry], records: Sequence[PageRecord]) -> Iterator[Tally]:
    """An entry is right if its title is alike and its scan is right or, where that is not known, its number."""
    files = {record.get("page"): record["file"] for record in records}
    found = [entry for record in records for entry in record.get("contents_entries", ())]

    def agrees(true: int, entry: int) -> bool:
        if truth[true].image is None:
            return _same_number(truth[true].printed_number, found[entry]["printed_number"])
        return found[entry]["page"] is not None and files.get(found[entry]["page"]) == truth[true].image

    pairs = _pairs([entry.title for entry in truth], [entry["title"] for entry in found], agrees)
    yield from f_tallies("contents", len(pairs), len(found), len(truth))


def index_tallies(truth: Sequence[TrueIndexEntry], records: Sequence[PageRecord]) -> Iterator[Tally]:
    """An entry is right if its term is alike and it has a true number. A reference is one term with one number."""
    found: list[dict[str, Any]] = [entry for record in records for entry in record.get("index_entries", ())]
    numbers = [{reference["printed_number"].lower() for reference in entry["references"]} for entry in found]
    true_numbers = [{number.lower() for number in entry.printed_numbers} for entry in truth]
    true_terms, terms = [entry.term for entry in truth], [entry["term"] for entry in found]
    pairs = _pairs(true_terms, terms, lambda true, entry: bool(true_numbers[true] & numbers[entry]))
    yield from f_tallies("index", len(pairs), len(found), len(truth))

    true_references = [(term, n) for term, own in zip(true_terms, true_numbers, strict=True) for n in sorted(own)]
    references = sorted({(term, n) for term, own in zip(terms, numbers, strict=True) for n in own})
    pairs = _pairs(
        [term for term, _ in true_references],
        [term for term, _ in references],
        lambda true, reference: true_references[true][1] == references[reference][1],
    )
    yield from f_tallies("index_reference", len(pairs), len(references), len(true_references))


def f_tallies(measure: str, right: int, found: int, true: int) -> Iterator[Tally]:
    """Yields precision, recall and F, which is twice the right ones over the found and the true together."""
    for name, part, whole in (("precision", right, found), ("recall", right, true), ("f", 2 * right, found + true)):
        yield Tally(f"{measure}_{name}", part, whole, whole - part)


def _pairs(true: Sequence[str], found: Sequence[str], agrees: Callable[[int, int], bool]) -> dict[int, int]:
    """Pairs each true text with at most one found one that is alike and agrees with it, the most alike first."""
    true, found = ([" ".join(words(text)) for text in texts] for texts in (true, found))
    candidates = [
        (-alike, i, j)
        for i in range(len(true))
        for j in range(len(found))
        if agrees(i, j) and (alike := fuzz.ratio(true[i], found[j])) >= _LEAST_ALIKE
    ]
    pairs: dict[int, int] = {}
    taken = set()
    for _, i, j in sorted(candidates):
        if i not in pairs and j not in taken:
            pairs[i] = j
            taken.add(j)
    return pairs


def _same_number(true: str, found: str | None) -> bool:
    return true.lower() == (found or "").lower()
