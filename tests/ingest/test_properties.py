"""Whatever a package holds, it gives sound books or clear refusals. The examples are the same on every run."""

import gzip
import io
import json
import os
import re
import zipfile
from contextlib import suppress
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from corpus.ingest.records import RejectedSource
from detection.errors import UnreadableError
from detection.formats import book_ocr
from tests.ingest import test_packages as packages
from tests.ingest.sources import (
    IMAGE,
    PROSE,
    all_books,
    alto,
    as_bytes,
    book_abbyy,
    book_djvu,
    book_hocr,
    left_out,
    loaded,
    numbered,
    opened,
    pdf,
    saved,
    show,
    write,
    zipped,
)

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", 100)),
    suppress_health_check=list(HealthCheck),
)
SCANS = numbered("{}.png", 2)
TIFF = saved(*[np.zeros((3, 3), np.uint8)] * 3)
# In each, the first file is the one to be spoilt.
SOURCES = [
    {"mets.xml": packages.mets({"IMG": "{}.png", "FULLTEXT": packages.ROOT + "/{}"}, pages=(3,)), "3.png": IMAGE},
    *({"mets.xml": packages.mets({"IMG": "{}.png"}, record)} | SCANS for record in (packages.MARC, packages.GOOBI)),
    {"07.xml": packages.gale("07")} | numbered("07000{}0.TIF", 2),
    {"roe_meta.xml": packages.META} | packages.LEAVES,
    {"roe_scandata.xml": packages.SCANDATA, "roe_meta.xml": packages.META} | packages.LEAVES,
    *({"all.xml": whole("a b", "c")} | SCANS for whole in (book_abbyy, book_djvu, book_hocr)),
    {"1.xml": alto([(text, (5, 9 * row, 50, 8)) for row, text in enumerate(PROSE)], "", "mm10"), "1.png": IMAGE},
    {"book.json": {"title": "a", "authors": [{"name": "b"}], "year": 1750, "page_folders": ["."]}} | SCANS,
    {"a.pdf": pdf(show("one two three four", 20, 30), page="/CropBox[0 0 20 400]", info="/Title(a)")},
    {"a.tif": TIFF},
    {"a.zip": zipped(SCANS)},
    {"all_abbyy.gz": gzip.compress(book_abbyy("a", "b").encode(), mtime=0)} | SCANS,
]
ODD = st.sampled_from(
    (
        b"",
        b"0",
        b"-1",
        b"9" * 30,
        b"nan",
        b"..",
        b"/",
        b"\0",
        b"\xff",
        b"&#0;",
        b"\\ud800",
        b"<",
        b"[",
        b"http://[",
        b"1.png",
    )
)


@st.composite
def spoilt_sources(draw):
    files = dict(draw(st.sampled_from(SOURCES)))
    name = next(iter(files))
    pieces = re.findall(rb"(?s)[\w.]+|.", as_bytes(files[name]))
    for _ in range(draw(st.integers(1, 3))):
        pieces[draw(st.integers(0, len(pieces) - 1))] = draw(ODD)
    return files | {name: b"".join(pieces)}


def assert_sound(book):
    assert len({page.key for page in book.pages}) == len(book.pages) > 0
    stored = [asdict(book.description), [asdict(page) for page in book.pages], book.report.lines(), book.location]
    assert "\\u0000" not in json.dumps(stored, ensure_ascii=False).encode().decode()
    for index, page in enumerate(book.pages[:2]):
        with suppress(UnreadableError):
            if not (page.links or page.remote) and (read := loaded(book, index).input).grey is not None:
                height, width = read.grey.shape
                boxes = [box for line in read.lines or () for box in line.word_boxes]
                assert all(0 <= box.x < box.right <= width and 0 <= box.y < box.bottom <= height for box in boxes)


@seeded
@given(spoilt_sources())
def test_spoilt_files(tmp_path_factory, files):
    for book in all_books(write(tmp_path_factory.mktemp("spoilt"), files)):
        if not isinstance(book, RejectedSource):
            assert_sound(book)


CONTENTS = {"png": IMAGE, "jpg": IMAGE, "txt": "a", "xml": alto("a"), "pdf": pdf(""), "doc": "a"}
FOLDERS = st.lists(st.sampled_from(("A", "B", "images", "ocr", "plates", "thumbs", "A_tif")), max_size=2)
NAMES = st.tuples(
    FOLDERS, st.sampled_from(("1", "2", "3", "p1", "p2", "cover", "notes")), st.sampled_from(list(CONTENTS))
)


@seeded
@given(st.lists(NAMES, min_size=1, max_size=9))
def test_every_file_is_used_once_or_accounted_for(tmp_path_factory, names):
    files = {"/".join([*folders, f"{stem}.{kind}"]): CONTENTS[kind] for folders, stem, kind in names}
    books = all_books(write(tmp_path_factory.mktemp("any"), files))
    if not any(isinstance(book, RejectedSource) for book in books):
        used = [name for book in books for page in book.pages for name in page.file_names]
        assert sorted([name.partition("#")[0] for name in used] + left_out(*books)) == sorted(files)
        for book in books:
            assert_sound(book)


def test_zips_inside_zips_share_one_allowance_and_have_a_depth(tmp_path):
    nested = zipped(SCANS)
    for _ in range(3):
        nested = zipped({"a.zip": nested})
    assert "nested more than 3 deep" in str(opened(write(tmp_path, {"deep.zip": nested}) / "deep.zip"))
    inner = io.BytesIO()
    with zipfile.ZipFile(inner, "w") as archive:
        archive.writestr("1.txt", "a")
        archive.filelist[0].file_size = 300_000_000  # as its list of files will state
    write(tmp_path, {"big.zip": zipped({"a.zip": inner.getvalue(), "b.zip": inner.getvalue()})})
    assert "b.zip: the zip unpacks to more than" in " ".join(map(str, all_books(tmp_path / "big.zip")))


@pytest.mark.parametrize(
    ("limit", "content", "cause"),
    [
        ("MAX_STREAMED_OCR_BYTES", gzip.compress(book_abbyy(*["a" * 9] * 9).encode()), "MB of markup"),
        ("MAX_PARTS", book_abbyy("a" * 900).encode(), "tags"),
        ("MAX_PAGES", book_djvu(*"a" * 1001).encode(), "too many pages"),
    ],
    ids=["bytes", "tags", "pages"],
)
def test_the_limits_of_a_whole_books_ocr(monkeypatch, limit, content, cause):
    monkeypatch.setattr(book_ocr, "MAX_TEXT_BYTES", 500)
    monkeypatch.setattr(book_ocr, limit, 1000)
    with pytest.raises(UnreadableError, match=cause):
        book_ocr.split_book(io.BytesIO(content))


def test_a_tiff_whose_pages_go_round_in_a_circle(tmp_path):
    first = TIFF[4:8]
    end = int.from_bytes(first, "little") + 2 + 12 * TIFF[int.from_bytes(first, "little")]
    assert len(opened(write(tmp_path, {"a.tif": TIFF[:end] + first + TIFF[end + 4 :]})).pages) == 1


def test_entities_in_a_package_are_neither_expanded_nor_fetched(tmp_path):
    write(tmp_path, {"secret": "hidden"})
    entity = f'<!DOCTYPE book [<!ENTITY e SYSTEM "{(tmp_path / "secret").as_uri()}">]>'
    content = packages.gale("07").replace(b'<!DOCTYPE book SYSTEM "book.dtd">', entity.encode())
    book = opened(write(tmp_path / "a", {"07.xml": content.replace(b"Tables", b"&e;").replace(b">and", b">and&e;")}))
    assert "hidden" not in book.description.title
    assert loaded(book).input.lines[0].text == "Größe and"
