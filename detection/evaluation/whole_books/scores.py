"""Sums the measures of pages over whole books, and finds the pages that did worst."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from detection.errors import PeritextError
from detection.evaluation.citation_scores import PageCitations, citation_tallies
from detection.evaluation.metrics import Scores, ratio
from detection.evaluation.whole_books.measures import Tally, page_tallies, word_errors
from detection.evaluation.whole_books.outputs import BookOutput
from detection.evaluation.whole_books.reference_measures import contents_tallies, index_tallies
from detection.evaluation.whole_books.truth import CONTENTS_TRUTH, INDEX_TRUTH, ProofreadBook

_FIELDS_SCORED = frozenset({"file", "lines", "regions", "printed_number"})


@dataclass(frozen=True)
class ScoredBook:
    """A book's tallies, each with the file name of its page or its truth, and our processor time beside Tesseract's."""

    book: ProofreadBook
    tallies: Sequence[tuple[str, Tally]]
    seconds: float | None
    tesseract_seconds: float | None


def score_book(book: ProofreadBook, output: BookOutput, cited: Mapping[str, PageCitations] | None = None) -> ScoredBook:
    """Compares the output with the truth. It must have a record for every page that has a truth.

    `cited` has what the notes cite, by the file name of each page for which that is known.
    """
    records = {record["file"]: record for record in output.records if record.keys() >= _FIELDS_SCORED}
    tallies = []
    for truth in book.pages:
        if truth.image not in records:
            raise PeritextError(f"The output for {book.name} has no record of {truth.image}.")
        found = list(page_tallies(truth, records[truth.image]))
        if cited and truth.image in cited:
            found += citation_tallies(cited[truth.image], records[truth.image])
        if output.tesseract:
            found += word_errors("tesseract_word_error", truth, output.tesseract.texts.get(truth.image, ""))
        tallies += [(truth.image, tally) for tally in found]
    if book.contents:
        tallies += [(CONTENTS_TRUTH, tally) for tally in contents_tallies(book.contents, list(records.values()))]
    if book.index:
        tallies += [(INDEX_TRUTH, tally) for tally in index_tallies(book.index, list(records.values()))]
    return ScoredBook(book, tallies, output.seconds, output.tesseract.seconds if output.tesseract else None)


def totals(books: Sequence[ScoredBook]) -> Scores:
    """Returns each measure over all pages of these books, and under `counts` the part and whole that it comes from.

    A measure whose whole is zero is None. Times are given only if every book has them.
    """
    counts: defaultdict[str, list[int]] = defaultdict(lambda: [0, 0])
    for scored in books:
        for _, tally in scored.tallies:
            counts[tally.measure][0] += tally.part
            counts[tally.measure][1] += tally.whole
    pages = sum(len(scored.book.pages) for scored in books)
    scores: Scores = {"pages": pages} | {measure: ratio(*counts[measure]) for measure in sorted(counts)}
    if seconds := _sum_of_all([scored.seconds for scored in books]):
        scores["seconds_a_page"] = ratio(seconds, pages)
        if tesseract_seconds := _sum_of_all([scored.tesseract_seconds for scored in books]):
            scores["time_over_tesseract"] = ratio(seconds, tesseract_seconds)
    return scores | {"counts": dict(sorted(counts.items()))}


def totals_by_period(books: Sequence[ScoredBook]) -> dict[str, Scores]:
    """Returns the totals of the `old` books, the `new` ones and `all`. A period without books is left out."""
    periods = {
        "old": [scored for scored in books if scored.book.is_old],
        "new": [scored for scored in books if not scored.book.is_old],
        "all": books,
    }
    return {period: totals(members) for period, members in periods.items() if members}


def worst_pages(books: Sequence[ScoredBook], count: int) -> dict[str, list[dict[str, Any]]]:
    """Returns, for each measure that has faults, the pages with the most of them."""
    faulty = defaultdict(list)
    for scored in books:
        for image, tally in scored.tallies:
            if tally.faults:
                page = {"image": f"{scored.book.name}/{image}", "faults": int(tally.faults), "of": int(tally.whole)}
                faulty[tally.measure].append(page)
    return {
        measure: sorted(faulty[measure], key=itemgetter("faults"), reverse=True)[:count] for measure in sorted(faulty)
    }


def _sum_of_all(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) if len(known) == len(values) else None
