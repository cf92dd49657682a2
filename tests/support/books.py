"""Small books for tests: as files to import, or stored directly with the findings that a test wants."""

import json
import uuid
from html import escape

import cv2
import numpy as np

from corpus.ingest.sources import iter_books
from corpus.ingest.web.fetcher import Fetcher
from corpus.models import Book, Page
from corpus.models.packing import pack
from corpus.pipeline import reprocessing
from corpus.pipeline.registration import register_book
from corpus.pipeline.store import store
from corpus.tasks import operations
from detection import records
from detection.formats.document import estimate_word_boxes
from detection.records import Box, Findings, Line, Region, Role, Section, SectionLabel

WIDTH, HEIGHT = 600, 900


def blank_image(width=WIDTH, height=HEIGHT, suffix=".png", tone=250):
    return cv2.imencode(suffix, np.full((height, width), tone, np.uint8))[1].tobytes()


def line_at(row, text):
    """Returns a line with its word boxes, in one of the 28 rows of a page."""
    box = Box(50, 40 + 30 * row, 10 * len(text), 20)
    return Line(text, box, estimate_word_boxes(text, box))


def hocr(*texts, width=WIDTH, height=HEIGHT):
    """Returns an hOCR file with one line for each text."""

    def span(kind, box, content):
        return f"<span class='{kind}' title='bbox {box.x} {box.y} {box.right} {box.bottom}'>{content}</span>"

    lines = [line_at(row, text) for row, text in enumerate(texts)]
    words = [zip(line.text.split(), line.word_boxes, strict=True) for line in lines]
    spans = [" ".join(span("ocrx_word", box, escape(word)) for word, box in pairs) for pairs in words]
    body = "".join(span("ocr_line", line.box, inner) for line, inner in zip(lines, spans, strict=True))
    return f"<html><body><div class='ocr_page' title='bbox 0 0 {width} {height}'>{body}</div></body></html>".encode()


def text_folder(folder, *pages, **description):
    """Writes a book of text pages, with a book.json if any field is given, and returns its folder."""
    folder.mkdir(exist_ok=True)
    for number, text in enumerate(pages, 1):
        (folder / f"{number}.txt").write_text(text, encoding="utf-8")
    if description:
        (folder / "book.json").write_text(json.dumps(description))
    return folder


def run_pending_work():
    """Does the workers' work in this process, until there is nothing left to do."""
    in_order = (
        operations.INDEX,
        operations.FINISH,
        operations.PLAN,
        operations.SCORE,
        operations.IMPORT,
        operations.READ,
    )
    reprocessing.advance()
    while any(operation.take() for operation in in_order):
        reprocessing.advance()


def reprocess(books, *tasks, **options):
    return reprocessing.create_run(books, None, tasks, **options)


def add(source):
    """Imports one book in this process, as `peritext add` would, and returns it."""
    [found] = iter_books(str(source), Fetcher())
    book = register_book(found)
    run_pending_work()
    return Book.objects.get(pk=book.pk)


def page(body="", section="text", probability=None, printed=None, **notes):
    """Returns a page's record and findings. Each further keyword is a role, with one region's text or a list."""
    texts = [line for line in body.split("\n") if line]
    regions = []
    for role, value in notes.items():
        for text in [value] if isinstance(value, str) else value:
            if role == Role.HANDWRITTEN:
                regions.append(Region(Role.HANDWRITTEN, Box(500, 100 + 90 * len(regions), 90, 80), text, 0.9))
                continue
            indexes = range(len(texts), len(texts) + text.count("\n") + 1)
            texts += text.split("\n")
            box = Box.around(line_at(i, texts[i]).box for i in indexes)
            regions.append(Region(Role(role), box, text, 0.9, tuple(indexes), "test", "1"))
    likely = (0.9 if "footnote" in notes else 0.1) if probability is None else probability
    record = records.Page(tuple(line_at(*pair) for pair in enumerate(texts)), WIDTH, HEIGHT, (), likely)
    return record, Findings(tuple(regions), SectionLabel(Section(section), 0.8, "test", "1"), printed, likely)


def store_book(*pages, title="A Book", **fields):
    """Stores and indexes a book. A page is its body text, or what `page` returns."""
    span = {"earliest": fields.get("year"), "latest": fields.get("year")}
    book = Book.objects.create(location=uuid.uuid4().hex, title=title, page_count=len(pages), **span | fields)
    Page.objects.bulk_create(
        Page(book=book, number=n, key=str(n), source={"key": str(n)}, state="done", image="x.png")
        for n in range(1, len(pages) + 1)
    )
    rerun(book, *pages)
    return book


def rerun(book, *pages):
    """Stores and indexes other results for a book's pages, as a new model would."""
    content, findings = zip(*(page(given) if isinstance(given, str) else given for given in pages), strict=True)
    for row, record in zip(book.pages.all(), content, strict=True):
        Page.objects.filter(pk=row.pk).update(staged=pack(record))
    store(book, Book.objects.filter(pk=book.pk), content, findings)
    operations.INDEX.take(pk=book.pk)
    book.refresh_from_db()
