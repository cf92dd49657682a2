import json
import shutil
import zipfile

import pytest

from tests.ingest.sources import loaded, opened, write
from tests.support.books import blank_image, hocr


def test_a_folder_and_its_zip_are_the_same_book(tmp_path):
    folder = tmp_path / "Essay"
    (folder / "__MACOSX").mkdir(parents=True)
    for name in ("p10.PNG", "p2.png", "p1.jpg", "p1.tif", "._p1.png", "__MACOSX/p3.png"):
        (folder / name).write_bytes(blank_image())
    for name in ("p2.HOCR", "p2.txt", "p10.alto.xml", "Thumbs.db", "README.txt"):
        (folder / name).write_bytes(hocr("some words"))
    (folder / "Book.JSON").write_text(json.dumps({"author": "Locke", "year": "[1690?]", "language": "eng"}), "utf-16")
    for book in (opened(folder), opened(shutil.make_archive(str(folder), "zip", tmp_path, "Essay"))):
        assert [(page.key, page.text_file and page.text_file.split("/")[-1]) for page in book.pages] == [
            ("p1.tif", None),
            ("p2.png", "p2.HOCR"),
            ("p10.PNG", "p10.alto.xml"),
        ]
        about = book.description
        assert (about.title, about.authors, about.year, about.languages) == ("Essay", ["Locke"], 1690, ["en"])
        assert loaded(book, 1).input.lines[0].text == "some words"


def test_a_zip_of_text_pages_as_hathitrust_gives_them(tmp_path):
    with zipfile.ZipFile(tmp_path / "volume.zip", "w") as archive:
        for name in ("39015/00000002.txt", "39015/00000001.txt", "39015/39015.mets.xml", "39015/README.txt"):
            archive.writestr(name, f"in {name}")
    book = opened(tmp_path / "volume.zip")
    assert [page.key for page in book.pages] == ["00000001.txt", "00000002.txt"]
    assert loaded(book).input.grey is None


def test_broken_ocr_gives_way_to_our_own_with_a_warning(tmp_path):
    (tmp_path / "1.png").write_bytes(blank_image())
    (tmp_path / "1.xml").write_text("<alto><Layout>")
    page = loaded(opened(tmp_path))
    assert page.input.lines is None
    assert "not well-formed XML" in page.warning


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.pdf", b"%PDF-1.4 and no more", "PDF is damaged"),
        ("a.zip", b"PK\x03\x04 and no more", "zip is damaged"),
        ("a.doc", b"words", "not a IIIF manifest"),
    ],
)
def test_damaged_files(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    assert cause in str(opened(tmp_path / name))


def test_folders_that_are_not_one_book(tmp_path):
    assert "no page images" in str(opened(tmp_path))
    assert "no such file" in str(opened(tmp_path / "gone"))
    write(tmp_path, {"1.txt": "a", "book.json": "{title}"})
    assert "book.json cannot be read" in str(opened(tmp_path))
