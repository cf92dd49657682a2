"""Fills a home with as many pages as wanted, by shelving the labelled books again and again.

The text and sections are real. Lines are wrapped to a printed measure and given boxes; years, authors,
subjects, places, footnotes and marginalia are dealt at random, so that every facet has work to do.
"""

import textwrap
from collections.abc import Iterator
from itertools import chain, cycle
from pathlib import Path
from random import Random

from django.db import connection, models, transaction

from corpus.models import Book, Collection, Finding, Page
from corpus.models.packing import pack
from detection import records
from detection.evaluation.datasets import LabelledBook, labelled_books
from detection.formats.document import estimate_word_boxes
from detection.records import Box, Line, Role


def fill(data: Path, page_count: int) -> None:
    rng, originals = Random(0), []
    collections = [Collection.objects.create(location=f"c{i}", title=f"Collection {i}") for i in range(12)]
    shelved = 0
    for labelled in chain(labelled_books(data, "train"), labelled_books(data, "dev")):
        if shelved < page_count:
            with transaction.atomic():
                book = _book(min(len(labelled.pages), page_count - shelved), collections, rng)
                _add_pages(book, labelled, rng)
            originals.append(book)
            shelved += book.page_count
    for original in cycle(originals):
        if shelved >= page_count:
            break
        with transaction.atomic():
            book = _book(min(original.page_count, page_count - shelved), collections, rng)
            _copy_pages(original, book)
        shelved += book.page_count


def _book(page_count: int, collections: list[Collection], rng: Random) -> Book:
    year, name = rng.randint(1700, 1922), f"{rng.getrandbits(48):012x}"
    book = Book.objects.create(
        location=name,
        title=f"Book {name}",
        authors=[f"Author {rng.randrange(2500)}"],
        year=year,
        earliest=year,
        latest=year,
        languages=[rng.choice(["en", "en", "en", "de", "fr", "la"])],
        subjects=[f"Subject {rng.randrange(400)}" for _ in range(2)],
        place=f"Place {rng.randrange(120)}",
        page_count=page_count,
        status=Book.Status.READY,
    )
    book.collections.add(rng.choice(collections))
    return book


def _add_pages(book: Book, labelled: LabelledBook, rng: Random) -> None:
    pages, findings = [], []
    for number, (page, section) in enumerate(
        zip(labelled.pages[: book.page_count], labelled.sections, strict=False), 1
    ):
        lines = tuple(_set_lines(page))
        has_notes = len(lines) > 8 and rng.random() < 0.15
        row = Page(
            book=book,
            number=number,
            source={"key": str(number)},
            state=Page.State.DONE,
            record=pack(records.Page(lines, 1200, 1800)),
            image="none.jpg",
            width=1200,
            height=1800,
            section=section,
            footnote_probability=rng.uniform(0.5, 1) if has_notes else rng.uniform(0, 0.5),
        )
        pages.append(row)
        found = [(Role.HEADER, [0])] * bool(lines) + [(Role.FOOTNOTE, [len(lines) - 2, len(lines) - 1])] * has_notes
        for role, own in found + [(Role.HANDWRITTEN, [])] * (rng.random() < 0.02):
            text = "\n".join(lines[i].text for i in own) or "very true"
            findings.append(
                Finding(page=row, key=role, type=role, xywh=[9, 9, 90, 90], lines=own, text=text, confidence=1)
            )
    Page.objects.bulk_create(pages)
    Finding.objects.bulk_create(findings)


def _set_lines(page: records.Page) -> Iterator[Line]:
    texts = (text for line in page.lines for text in textwrap.wrap(line.text, 70, break_on_hyphens=False))
    for row, text in enumerate(texts):
        box = Box(100, 100 + 40 * (row % 40), 14 * len(text), 32)
        yield Line(text, box, estimate_word_boxes(text, box))


def _copy_pages(original: Book, book: Book) -> None:
    def columns(model: type[models.Model], *others: str) -> list[str]:
        return [f'"{f.column}"' for f in model._meta.concrete_fields if f.column not in ("id", *others)]

    of_page, of_finding = ", ".join(columns(Page, "book_id")), columns(Finding, "page_id")
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO corpus_page (book_id, {of_page}) SELECT %s, {of_page} FROM corpus_page "
            "WHERE book_id = %s AND number <= %s",
            [book.pk, original.pk, book.page_count],
        )
        cursor.execute(
            f"INSERT INTO corpus_finding (page_id, {', '.join(of_finding)}) "
            f"SELECT copy.id, {', '.join(f'f.{column}' for column in of_finding)} FROM corpus_page copy "
            "JOIN corpus_page source ON source.book_id = %s AND source.number = copy.number "
            "JOIN corpus_finding f ON f.page_id = source.id WHERE copy.book_id = %s",
            [original.pk, book.pk],
        )
