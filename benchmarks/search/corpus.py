"""Builds the benchmark's homes cheaply: real pages are stored once, in a seed, and then copied in SQL.

The text and sections are real. Lines are wrapped to a printed measure and given boxes. Descriptions, notes, citations
and word errors are dealt at random, so that every facet has work to do. Homes of one seed and one number of pages have
the same pages, however many books those are bound into. Each function here runs in a process whose home is open.
"""

import json
import textwrap
from collections.abc import Iterator
from dataclasses import asdict
from itertools import islice
from pathlib import Path
from random import Random
from string import ascii_lowercase

from django.contrib.auth.models import User
from django.db import connection, models, transaction

from benchmarks.search.site import EDITOR, PASSWORD
from corpus.models import Book, Collection, Finding, Page
from corpus.models.packing import pack
from corpus.search import engines
from corpus.search.engines import Filter
from corpus.search.plan import EVERY_PAGE
from detection import records
from detection.evaluation.datasets import labelled_books
from detection.formats.document import estimate_word_boxes
from detection.records import Box, Citation, Line, Role
from detection.references.citations.bible import BOOK_NAMES

_WIDTH, _HEIGHT, _MEASURE = 1200, 1800, 70
_SHARE_WITH = {Role.FOOTNOTE: 0.15, Role.HANDWRITTEN: 0.02, Role.ILLUSTRATION: 0.03, Role.ORNAMENT: 0.03}
_COLLECTIONS, _PLACES, _CITED_AUTHORS = 12, 120, 5000
_LANGUAGES = [["en"]] * 12 + [["de"], ["fr"], ["la"]] * 2 + [["en", "la"]]


def fill_seed(data: Path, page_count: int, line_count: int | None) -> None:
    """Stores the first pages of the training books as one book, each cut to `line_count` lines."""
    rng, pages, findings = Random(0), [], []
    book = Book.objects.create(location="seed", title="Seed", status=Book.Status.READY)
    labelled = (pair for book in labelled_books(data, "train") for pair in zip(book.pages, book.sections, strict=True))
    for number, (page, section) in enumerate(islice(labelled, page_count), 1):
        lines = tuple(islice(_set_lines(page), line_count))
        types = [role for role, share in _SHARE_WITH.items() if rng.random() < share and len(lines) > 3]
        row = Page(book=book, number=number, source={"key": str(number)}, state=Page.State.DONE, section=section)
        row.record, row.image = pack(records.Page(lines, _WIDTH, _HEIGHT)), "none.jpg"
        row.width, row.height, row.word_error = _WIDTH, _HEIGHT, min(1, rng.expovariate(12))
        row.footnote_probability = rng.uniform(0, 0.5) + 0.5 * (Role.FOOTNOTE in types)
        pages.append(row)
        for role in [Role.HEADER] * bool(lines) + types:
            taken = {Role.HEADER: [0], Role.FOOTNOTE: [len(lines) - 2, len(lines) - 1]}.get(role, [])
            text = "very true" if role == Role.HANDWRITTEN else "\n".join(lines[i].text for i in taken)
            finding = Finding(page=row, key=role, type=role, xywh=[9, 9, 90, 90], lines=taken, text=text)
            finding.confidence = rng.uniform(0.5, 1)
            finding.citations = _citations(rng) if role == Role.FOOTNOTE else []
            findings.append(finding)
    Page.objects.bulk_create(pages)
    Finding.objects.bulk_create(findings)
    Collection.objects.bulk_create(Collection(location=f"c{i}", title=f"Collection {i}") for i in range(_COLLECTIONS))
    User.objects.create_superuser(EDITOR, password=PASSWORD)


def multiply(page_count: int, book_count: int) -> None:
    """Turns a copy of the seed into so many pages, shared out equally among so many books."""
    seed_pages, each = Page.objects.count(), page_count // book_count
    # The seed is book 1, and its pages have the ids from 1. The copies follow them.
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("PRAGMA cache_size = -500000")
        described = ("location", "title", "authors", "year", "earliest", "latest", "languages", "subjects", "place")
        new_book = _copy(Book, "id = 1", page_count=str(each), **dict.fromkeys(described, "%s"))
        cursor.executemany(new_book, list(_descriptions(book_count)))
        cursor.execute(
            "INSERT INTO corpus_book_collections (book_id, collection_id) "
            f"SELECT id, 1 + id % {_COLLECTIONS} FROM corpus_book WHERE id > 1"
        )
        for start in range(0, each * book_count, seed_pages):
            count, shift = min(seed_pages, each * book_count - start), seed_pages + start
            place = f"({start} + id - 1)"
            columns = {"id": f"id + {shift}", "book_id": f"2 + {place} / {each}", "number": f"1 + {place} % {each}"}
            cursor.execute(_copy(Page, f"id <= {count}", **columns))
            cursor.execute(_copy(Finding, f"page_id <= {count}", page_id=f"page_id + {shift}"))
        cursor.execute(f"DELETE FROM corpus_finding WHERE page_id <= {seed_pages}")
        cursor.execute("DELETE FROM corpus_page WHERE book_id = 1")
        cursor.execute("DELETE FROM corpus_book WHERE id = 1")


def adopt_index() -> bool:
    """Makes the index of an earlier run the one in use, if it is whole. The engines take turns in one home."""
    if sum(engines.count_all(EVERY_PAGE, Filter(), "year").values()) != Page.objects.count():
        return False
    Book.objects.update(indexed_in=engines.current().name, status=Book.Status.READY)
    return True


def _citations(rng: Random) -> list[dict[str, str | None]]:
    """Returns what a footnote cites: up to two authors, a few of whom are cited often, and at times the Bible."""
    names = [f"Writer{_letters(int(_CITED_AUTHORS * rng.random() ** 3))}" for _ in range(rng.randrange(3))]
    citations = [Citation(name, rng.choice(("", "Mr. ", "Dr. ")) + name) for name in names]
    citations += [Citation("i. 1", osis=f"{rng.choice(list(BOOK_NAMES))}.1.1")] * (rng.random() < 0.1)
    return list(map(asdict, citations))


def _letters(number: int) -> str:
    return "".join(ascii_lowercase[int(figure)] for figure in str(number))


def _descriptions(book_count: int) -> Iterator[list[str | int]]:
    """Yields the values for each book. As in a catalogue, more books have more authors and more subjects."""
    rng = Random(0)

    def names(kind: str, among: int, count: int) -> str:
        return json.dumps([f"{kind} {int(among * rng.random() ** 2)}" for _ in range(count)])

    for i in range(book_count):
        year, authors = rng.randint(1700, 1922), names("Author", book_count // 2, 1 + (rng.random() < 0.1))
        languages, subjects = json.dumps(rng.choice(_LANGUAGES)), names("Subject", 400 + book_count // 50, 2)
        yield [str(i), f"Book {i}", authors, year, year, year, languages, subjects, f"Place {rng.randrange(_PLACES)}"]


def _copy(model: type[models.Model], condition: str, **changed: str) -> str:
    """Returns the SQL that copies some rows of a table, with expressions in place of some of their columns."""
    table = model._meta.db_table
    kept = [f'"{f.column}"' for f in model._meta.concrete_fields if f.column not in ("id", *changed)]
    names, values = ", ".join([*changed, *kept]), ", ".join([*changed.values(), *kept])
    return f"INSERT INTO {table} ({names}) SELECT {values} FROM {table} WHERE {condition}"


def _set_lines(page: records.Page) -> Iterator[Line]:
    texts = (text for line in page.lines for text in textwrap.wrap(line.text, _MEASURE, break_on_hyphens=False))
    for row, text in enumerate(texts):
        box = Box(100, 100 + 40 * (row % 40), 14 * len(text), 32)
        yield Line(text, box, estimate_word_boxes(text, box))
