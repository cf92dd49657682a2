"""Every file of a folder or zip is used or accounted for, and a folder of books is many books."""

import os

import numpy as np
import pytest

from corpus.ingest.inspection import inspect
from corpus.ingest.paths import source_address
from corpus.ingest.sources import iter_books
from tests.ingest.sources import (
    FETCHER,
    IMAGE,
    all_books,
    alto,
    book_djvu,
    book_hocr,
    left_out,
    loaded,
    numbered,
    opened,
    page_xml,
    pdf,
    saved,
    texts,
    write,
    zipped,
)

SCANS = numbered("{:04}.png", 2)
WORDS = ["word1", "word2"]
PDF = pdf("")


def word(number):
    return f"word{number}"


def ocr(number):
    return alto(word(number))


def tiff(*tones):
    return saved(*(np.full((90, 60), tone, np.uint8) for tone in tones))


@pytest.fixture(params=["folder", "zip"])
def source(request, tmp_path):
    def make(files):
        if request.param == "zip":
            return write(tmp_path, {"Source.zip": zipped(files)}) / "Source.zip"
        return write(tmp_path / "Source", files)

    return make


# The files that are used, those that are left out, and the text of each page.
ONE_BOOK = {
    "OCR in a subfolder": (SCANS | numbered("page/{:04}.xml", 2, lambda n: page_xml(word(n))), {}, WORDS),
    "OCR in a sibling folder": (numbered("images/{}.png", 2) | numbered("ocr/{}.txt", 2, word), {}, WORDS),
    "folders named for the book": (numbered("r_tif/{}.png", 2) | numbered("r_alto/{}.xml", 2, ocr), {}, WORDS),
    "a folder named for another": (numbered("a_b/{}.png", 2) | numbered("a_b_txt/{}.txt", 2, word), {}, WORDS),
    "a damaged METS file": (SCANS, {"mets.xml": "<mets><file"}, [None, None]),
    "folders of any name": (numbered("May/{}.png", 2) | numbered("engine 5/{}.xml", 2, ocr), {}, WORDS),
    "OCR above the images": (numbered("May/{}.png", 2) | numbered("{}.xml", 2, ocr), {}, WORDS),
    "OCR with another prefix": (numbered("img_{:03}.png", 2) | numbered("ocr_{}.xml", 2, ocr), {}, WORDS),
    "OCR that names its image": (
        SCANS | {"b.xml": alto("word1", image="C:\\scans\\0001.tif"), "a.xml": alto("word2", image="0002.png")},
        {},
        WORDS,
    ),
    "markup before text": (SCANS | numbered("alto/{:04}.xml", 2, ocr), numbered("{:04}.txt", 2, "other"), WORDS),
    "text before bare layout": (SCANS | numbered("{:04}.txt", 2, word), numbered("{:04}.xml", 2, page_xml("")), WORDS),
    "one hOCR file": (SCANS | {"all.html": book_hocr(*WORDS)}, {"all.xml": book_djvu("a", "b")}, WORDS),
    "loose HTML": (SCANS | {"all.hocr": book_hocr("word1<br>", "word2")}, {}, WORDS),
    "hOCR of some pages": (SCANS | {"all.hocr": book_hocr("word2", images=["x/0002.tif"])}, {}, [None, "word2"]),
    "OCR of another length": (SCANS, {"all.xml": book_djvu("a", "b", "c")}, [None, None]),
    "form feeds": (SCANS | {"all.txt": "word1\fword2\f"}, {}, WORDS),
    "a TIFF with its OCR": ({"b.tif": tiff(250, 251), "b.hocr": book_hocr(*WORDS)}, {}, WORDS),
    "a TIFF with a text a page": ({"b.tif": tiff(250, 251)} | numbered("page{}.txt", 2, word), {}, WORDS),
    "a TIFF among pages": ({"1.tif": tiff(250), "2.tif": tiff(250, 251)}, {}, [None] * 3),
    "more plates than pages": (SCANS, numbered("plates/{:04}.png", 5), [None, None]),
    "plates called images": (SCANS, numbered("images/fig{}.png", 5), [None, None]),
    "an unknown subfolder": (SCANS, numbered("Stiche/{}.png", 5), [None, None]),
    "plates beside the pages": (numbered("Essay/{}.png", 2), numbered("plates/{}.png", 5), [None, None]),
    "plates beside text": (numbered("{}.txt", 2, word), numbered("illustrations/{}.png", 5), WORDS),
    "figures beside text": (numbered("{}.txt", 2, word), numbered("images/fig{}.png", 5), WORDS),
    "a cover above the pages": (numbered("pages/{}.png", 2), {"cover.jpg": IMAGE, "back.jpg": IMAGE}, [None, None]),
    "thumbnails": (SCANS, numbered("thumbs/{:04}.png", 3) | numbered("{:04}_thumb.png", 2), [None, None]),
    "masters and copies": (numbered("tif/{}.tif", 2), numbered("jpg/{}.jpg", 2), [None, None]),
    "covers beside text": (numbered("p_{}.txt", 2, word), {"front.jpg": IMAGE, "portrait.png": IMAGE}, WORDS),
    "few images among texts": (numbered("p_{}.txt", 3, word) | {"p_2.png": IMAGE}, {}, [*WORDS, "word3"]),
    "stray texts": (
        numbered("{:04}.txt", 2, word),
        {"00_README.txt": "a", "reid1898.txt": "word1 word2", "todo.txt": "a", ".DS_Store": "a", "a.doc": "a"},
        WORDS,
    ),
    "unnumbered front matter": (numbered("{}.txt", 2, word) | {"title.txt": "T"}, {}, [*WORDS, "T"]),
    "OCR without images": (numbered("alto/{}.xml", 2, ocr), {}, WORDS),
    "a PDF of the same pages": (SCANS, {"book.pdf": pdf("", "")}, [None, None]),
    "a PDF for each page": (numbered("{:04}.pdf", 2, PDF), {}, [None, None]),
    "a PDF with its cover": ({"Essay.pdf": PDF}, {"Essay.jpg": IMAGE, "Essay.txt": "a"}, [None]),
    "an edited transcription": (SCANS, numbered("edition/{:04}.txt", 2, word), [None, None]),
    "a chosen text folder": (
        SCANS | numbered("edition/{:04}.txt", 2, word) | {"book.json": {"text_folder": "edition"}},
        {},
        WORDS,
    ),
    "chosen chapters": (
        {"b/1.txt": "word1", "a/1.txt": "word2", "book.json": {"page_folders": ["b", "a"]}},
        {"c/1.txt": "a"},
        WORDS,
    ),
}


@pytest.mark.parametrize("case", ONE_BOOK)
def test_one_book(source, case):
    used, unused, expected = ONE_BOOK[case]
    book = opened(source(used | unused))
    assert texts(book) == expected
    assert left_out(book) == sorted(unused)


TWO, THREE = numbered("{}.png", 2), numbered("{}.png", 3)


def inside(folder, files):
    return {f"{folder}/{name}": content for name, content in files.items()}


SHELVES = {
    "folders": inside("A", TWO) | inside("B", THREE),
    "folders of text": numbered("A/{}.txt", 2, word) | numbered("B/pages/{}.txt", 3, word),
    "scans and text": inside("A", TWO) | numbered("B/{}.txt", 3, word),
    "deep": inside("2020/May/A", TWO) | inside("2020/May/B/take 2", THREE),
    "by role, then by book": inside("images/A", TWO) | inside("images/B", THREE) | numbered("ocr/A/{}.xml", 2, ocr),
    "PDFs": {"A.pdf": pdf("", ""), "B.PDF": pdf("", "", "")},
    "zips": {"A.zip": zipped(TWO), "B.zip": zipped(inside("B", THREE))},
    "TIFFs": {"A.tif": tiff(1, 2), "B.tif": tiff(1, 2, 3)},
    "a PDF and a folder": {"A.pdf": pdf("", "")} | inside("B", THREE),
    "a book inside a book": TWO | {"book.json": {"title": "A"}} | inside("B", THREE | {"book.json": {}}),
    "names that differ by a role": inside("A_jp2", TWO | {"book.json": {"title": "A"}})
    | inside("A_tif", THREE | {"book.json": {"title": "B"}}),
    "a book called Maps": inside("A", TWO | {"book.json": {}}) | inside("Maps", THREE | {"book.json": {"title": "B"}}),
}


@pytest.mark.parametrize("case", SHELVES)
def test_a_folder_of_books_is_many_books(source, case):
    books = all_books(source(SHELVES[case] | {"list.txt": "A and B"}))
    assert [(book.description.title, len(book.pages)) for book in books] == [("A", 2), ("B", 3)]
    assert left_out(*books) == ["list.txt"]
    assert all(loaded(book, 1).input for book in books)
    # The second can be added by itself, under the location that it has as one of many.
    assert len(opened(books[1].location).pages) == 3


def test_one_damaged_book_stops_no_other(source):
    path = source({"A.pdf": b"%PDF-1.4", "B.pdf": PDF, "C/1.txt": "a", "C/book.json": "[", "D.zip": b"PK"})
    found = inspect(str(path), FETCHER)
    assert (found["kind"], [book["title"] for book in found["books"]]) == ("books", ["B"])
    assert [item["source"] for item in found["refused"]] == [f"{path}/{name}" for name in ("A.pdf", "D.zip", "C")]


@pytest.mark.parametrize(
    ("files", "choice"),
    [
        (numbered("one/{}.png", 2) | numbered("two/{}.png", 2, first=3), '{"page_folders": ["one", "two"]}'),
        (inside("chapter 1", TWO) | inside("chapter 2", TWO), "add each by itself"),
        (inside("A", TWO) | inside("B", TWO) | {"book.json": {"title": "A"}}, '["A", "B"]'),
        (numbered("scans/{}.png", 2) | numbered("images/{}.png", 2, first=8), "different pages in images and scans"),
        (TWO | {"Essay.pdf": pdf(*[""] * 9)}, "Essay.pdf, which has more; add that by itself, or, to take the loose"),
        (TWO | inside("A", THREE) | inside("B", THREE), '{"page_folders": ["."]}'),
        (numbered("img{}.png", 2, first=7) | numbered("p{}.txt", 3, word), "name each text like its image"),
        (TWO | {"book.json": {"page_folders": "../x"}}, "is empty or not there"),
        ({"a.doc": "a", "b.tar": "b"}, "b.tar (an archive that must be unpacked first)"),
    ],
)
def test_where_two_readings_are_likely_the_refusal_says_how_to_choose(source, files, choice):
    assert choice in str(opened(source(files)))


def test_the_report_says_what_was_taken_and_what_was_not(source):
    files = numbered("scans/{}.png", 3) | numbered("alto/{}.xml", 2, ocr) | numbered("thumbs/{}.png", 4)
    path = source(files | {"book.json": {"title": "A", "shelfmark": "B"}, "notes.doc": "a"})
    assert opened(path).report.lines() == [
        "Pages: 3 images in scans/. Text: 2 ALTO files in alto/, and our OCR for 1 page. Description: book.json.",
        "Left out: notes.doc (not in a format that is read); 4 files in thumbs/ (thumbnails). "
        "Not understood in book.json: shelfmark.",
    ]
    assert {"reason": "not in a format that is read", "files": ["notes.doc"]} in inspect(str(path), FETCHER)["left_out"]


def test_a_wrapped_book_is_known_by_the_source_and_an_upload_by_its_name(source):
    path = source(inside("export/7/Essay", TWO))
    assert (opened(path).location, opened(path).description.title) == (str(path), "Source")
    shelf = write(path.parent, {"up.zip": zipped(SHELVES["folders"])}) / "up.zip"
    assert [book.location for book in iter_books(str(shelf), FETCHER, known_as="upload:1")] == [
        "upload:1/A",
        "upload:1/B",
    ]


def test_names_that_are_not_utf8(tmp_path):
    folder = tmp_path / os.fsdecode("Mémoires".encode("latin-1"))
    try:
        write(folder, {os.fsdecode(f"page é{n}.txt".encode("latin-1")): word(n) for n in (1, 2)})
    except OSError:
        pytest.skip("this file system allows only UTF-8")
    for book in (opened(folder), opened(tmp_path), opened(source_address(str(folder)))):
        assert ([page.key for page in book.pages], texts(book)) == (["page é1.txt", "page é2.txt"], WORDS)
    assert opened(folder).location == f"{tmp_path}/Mémoires"
    assert "no such file" in str(opened(folder / os.fsdecode(b"\xff"))).encode().decode()


def test_names_that_begin_with_a_tilde(tmp_path, monkeypatch):
    write(tmp_path, {"~scans/~1.txt": "word1", "~scans/~2.txt": "word2"})
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    assert texts(opened("~scans")) == texts(opened("~/~scans")) == WORDS
    assert "no such file" in str(opened("~nobody at all"))


def test_a_link_back_to_the_folder_is_not_followed(tmp_path):
    write(tmp_path, TWO)
    (tmp_path / "images").symlink_to(tmp_path)
    assert len(opened(tmp_path).pages) == 2
