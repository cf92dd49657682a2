"""Compares the surnames and the chapters of the Bible that each page's notes are found to cite with the true ones."""

from collections.abc import Collection, Iterator
from pathlib import Path

from pydantic import BaseModel

from detection.evaluation.json_files import read_json
from detection.evaluation.whole_books.measures import Tally
from detection.evaluation.whole_books.outputs import PageRecord
from detection.evaluation.whole_books.reference_measures import f_tallies
from detection.evaluation.whole_books.words import words
from detection.references.citations.authors import author_name
from detection.references.citations.bible import chapter_of


class PageCitations(BaseModel, frozen=True):
    """The surnames that a page's notes cite, and their chapters of the Bible, as "John.3"."""

    authors: tuple[str, ...] = ()
    scripture: tuple[str, ...] = ()


def read_true_citations(path: Path) -> dict[str, dict[str, PageCitations]]:
    """Reads a JSON object that has the citations by book, and then by the file name of the scan."""
    return read_json(path, dict[str, dict[str, PageCitations]])


def citation_tallies(truth: PageCitations, record: PageRecord) -> Iterator[Tally]:
    """Yields precision, recall and F of one page's authors and scripture. Each counts once, however often cited."""
    citations = [citation for region in record["regions"] for citation in region.get("citations") or ()]
    true, found = _surnames(truth.authors), _surnames([c["author"] for c in citations if c["author"]])
    yield from f_tallies("cited_authors", len(true & found), len(found), len(true))
    true, found = set(truth.scripture), {chapter_of(c["osis"]) for c in citations if c["osis"]}
    yield from f_tallies("cited_scripture", len(true & found), len(found), len(true))


def _surnames(names: Collection[str]) -> set[str]:
    """Returns the last word of the name under which each is grouped. A misread letter makes it another surname."""
    return {word for name in names for word in words(author_name(name))[-1:]}
