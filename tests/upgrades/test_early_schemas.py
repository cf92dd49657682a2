"""A home at one of the first migrations opens whole. Its rows are written here by hand."""

import json
import sqlite3
import struct
import zlib

import pytest

from tests.support.processes import eventually

pytestmark = pytest.mark.slow

FIRST_NOTE = {"type": "handwritten", "box": [400, 10, 90, 40], "text": "old reading", "confidence": 0.9, "lines": []}


def first_record(text_source="hocr"):
    header = {"lines": ["of ideas"], "box_counts": [1], "size": [600, 900], "regions": [FIRST_NOTE]}
    text = zlib.compress(json.dumps(header | {"footnote_probability": 0.1, "text_source": text_source}).encode())
    return struct.pack("<BI", 1, len(text)) + text + zlib.compress(struct.pack("<4i", 50, 20, 80, 20))


def insert(database, table, **values):
    blanks = {"integer": 0, "real": 0, "bool": 0, "datetime": "2026-01-01 00:00:00"}
    for _, name, kind, is_required, _, is_key in database.execute(f"PRAGMA table_info({table})"):
        if is_required and not is_key:
            values.setdefault(name, next((v for k, v in blanks.items() if k in kind.lower() or "int" in kind), "[]"))
    names, marks = ", ".join(f'"{name}"' for name in values), ", ".join("?" * len(values))
    database.execute(f"INSERT INTO {table} ({names}) VALUES ({marks})", list(values.values()))


def test_the_first_schema_and_record_format(installation):
    installation.run("manage", "migrate", "corpus", "0001")
    installation.run("manage", "migrate", "auth")
    with sqlite3.connect(installation.home / "peritext.sqlite3") as database:
        insert(database, "corpus_book", title="Old", page_count=1, status="processing", error="")
        page = {"source": '{"key": "1"}', "record": first_record(), "section": "text", "width": 600, "height": 900}
        insert(database, "corpus_page", book_id=1, number=1, state="done", error="", **page)
        note = {"type": "handwritten", "xywh": "[400, 10, 90, 40]", "text": "old reading", "mark": ""}
        insert(database, "corpus_finding", page_id=1, key="abc", **note)
    site = installation.serve()
    [region] = site.get("/api/books/1/pages/1/").json()["regions"]
    assert (region["text"], region["standing"], region["legibility"]) == ("old reading", "machine", "uncertain")
    # The book stage runs again on the old record, and the note keeps its address.
    eventually(lambda: site.get("/api/search/?q=marginalia:reading").json()["count"])
    assert "old reading" in site.get("/pages/1/notes/abc/", follow_redirects=True).text
    assert [found["id"] for found in site.get("/api/books/1/pages/1/").json()["regions"]] == ["abc"]
    editors = "from django.contrib.auth.models import *; print(Group.objects.get().permissions.get().codename)"
    assert "correct" in installation.run("manage", "shell", "-c", editors).stdout


def test_pages_read_by_the_first_ocr_count_as_outdated(installation):
    installation.run("manage", "migrate", "corpus", "0004")
    with sqlite3.connect(installation.home / "peritext.sqlite3") as database:
        insert(database, "corpus_book", title="Old", page_count=2, status="ready", error="")
        for number, source in enumerate(("hocr", "tesseract:eng"), 1):
            page = {"source": json.dumps({"key": str(number)}), "record": first_record(source)}
            insert(database, "corpus_page", book_id=1, number=number, state="done", **page)
        database.commit()
        installation.run("manage", "migrate")
        assert database.execute("SELECT made_with FROM corpus_page").fetchall() == [("",), ("print:none ",)]
