"""A book saved in another way is the same book."""

import zipfile

import pytest

from corpus.ingest.loading import PageLoader
from corpus.ingest.sources import iter_books
from corpus.ingest.web.fetcher import Fetcher
from tests.support.books import blank_image, hocr

TEXT = "Größe und Maß der Dinge\nà côté de l’été, déjà vu\n"
STRAY = ("Thumbs.db", "desktop.ini", ".DS_Store", "._1.png", "._1.txt", "__MACOSX/._2.png", "~$1.txt", "README.txt")
ALTO = "<?xml version='1.0'?>\n<alto><Layout><Page WIDTH='600' HEIGHT='900'>\n{}</Page></Layout></alto>"
_LINE = "<TextLine HPOS='9' VPOS='{}' WIDTH='300' HEIGHT='20'><String CONTENT='{}'/></TextLine>\n"


def files_of(kind):
    about = {"book.json": '{\n"title": "Größe à côté de l’été, déjà vu"\n}'}
    if kind == "text":
        return about | {"1.txt": TEXT, "2.txt": TEXT * 2}
    alto = ALTO.format("".join(_LINE.format(30 * row, text) for row, text in enumerate(TEXT.splitlines())))
    texts = {"1.hocr": hocr(*TEXT.splitlines()).decode(), "2.xml": alto, "3.txt": TEXT}
    return about | texts | {f"{number}.png": blank_image() for number in (1, 2, 3)}


def read(path, files, encoding="utf-8", line_end="\n", rename=str, stray=()):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (files | dict.fromkeys(stray, b"\0\5\x16\7")).items():
            data = content.replace("\n", line_end).encode(encoding) if isinstance(content, str) else content
            archive.writestr(rename(name), data)
    zipfile.ZipFile(path).extractall(path.with_suffix(""))
    results = []
    for source in (path, path.with_suffix("")):
        [book] = iter_books(str(source), Fetcher())
        loader = PageLoader(Fetcher(), book.files, len(book.pages), (), None)
        results.append((book.description, [loader.load(page).input.lines for page in book.pages]))
    assert results[0] == results[1]
    return results[0]


@pytest.mark.parametrize("kind", ["text", "scans"])
@pytest.mark.parametrize(
    "way",
    [
        *({"encoding": name} for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "mac_roman")),
        {"line_end": "\r\n"},
        {"line_end": "\r"},
        {"rename": str.upper},
        {"rename": "./Book/{}".format},
        {"stray": STRAY},
    ],
    ids=lambda way: "-".join(f"{key} {value}"[:20] for key, value in way.items() if not callable(value)) or "rename",
)
def test_the_result_is_that_of_clean_files(tmp_path, kind, way):
    clean = read(tmp_path / "clean.zip", files_of(kind))
    assert [line.text for line in clean[1][0]] == TEXT.splitlines()
    assert read(tmp_path / "other.zip", files_of(kind), **way) == clean
