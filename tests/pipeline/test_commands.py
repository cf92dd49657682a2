"""The command line, in real processes with real workers."""

import re
import socket
import sqlite3
from contextlib import closing

import cv2
import pytest

from tests.support.books import blank_image, hocr, text_folder
from tests.support.processes import eventually


def count(installation, condition):
    try:
        with closing(sqlite3.connect(f"file:{installation.home}/peritext.sqlite3?mode=ro", uri=True)) as database:
            return database.execute(f"SELECT count(*) FROM corpus_page WHERE {condition}").fetchone()[0]
    except sqlite3.OperationalError:
        return 0


@pytest.mark.smoke
def test_the_first_start_shows_a_password_once_and_it_works(installation, tmp_path):
    first = installation.run("add", text_folder(tmp_path / "a b", "one", "two"))
    password = re.search(r"Password: (\S+)", first.stderr)[1]
    assert first.stdout == ""
    assert "Password" not in installation.run("add", tmp_path / "a b", "--specimen").stderr
    assert (installation.home / "secret-key").stat().st_mode & 0o077 == 0

    site = installation.serve()
    assert [book["title"] for book in site.get("/api/books/").json()["results"]] == ["a b"]
    site.get("/admin/login/")
    form = {"username": "admin", "password": password, "csrfmiddlewaretoken": site.cookies["csrftoken"]}
    assert site.post("/admin/login/?next=/admin/", data=form).status_code == 302
    assert site.get("/static/site.css").is_success


def test_adding_while_the_site_runs_and_twice_at_once(installation, request):
    site = installation.serve()
    # The site was started without PERITEXT_ALLOW_HOSTS; what `add` is allowed, its workers are too.
    library = request.getfixturevalue("library")
    url = library.shelve_book("a", [(blank_image(), hocr(f"word {n}")) for n in range(5)])
    assert [process.wait(120) for process in [installation.start("add", url) for _ in range(2)]] == [0, 0]
    assert site.get("/api/books/").json()["count"] == 1
    assert site.get("/api/search/").json()["count"] == len(library.asked("/images/")) == 5


def test_after_a_kill_the_next_start_resumes_by_itself(installation, library):
    installation.settings["PERITEXT_HOST_RATE"] = "6"
    adding = installation.start("add", library.shelve_book("a", [(blank_image(), hocr("word"))] * 12))
    eventually(lambda: count(installation, "state = 'done'") >= 2)
    adding.kill()
    adding.wait()
    assert count(installation, "state = 'pending'") > 0
    site = installation.serve()
    assert eventually(lambda: site.get("/api/search/").json()["count"] == 12)


def test_a_good_source_is_added_beside_bad_ones(installation, tmp_path):
    folder = tmp_path / "book"
    folder.mkdir()
    (folder / "1.png").write_bytes(blank_image())
    (folder / "2.png").write_bytes(b"rubbish")
    messages = installation.run("add", tmp_path / "gone", folder, status=3).stderr
    assert "there is no such file or folder" in messages
    assert "Page 2 (2.png): the image is damaged" in messages
    assert "some pages failed" in installation.run("doctor").stdout
    (folder / "2.png").write_bytes(blank_image(tone=240))
    assert "1 of 2 pages to read" in installation.run("add", folder).stderr


def test_reprocess_reindex_and_export(installation, tmp_path):
    installation.run("add", text_folder(tmp_path / "book", "Größe one", "two"))
    assert "2 pages of 1 book to do" in installation.run("reprocess", 1).stderr
    assert "Indexed 2 pages" in installation.run("reindex").stderr
    assert [row["page"] for row in installation.records("export", "pages", "--format", "jsonl")] == [1, 2]
    [row] = installation.records("export", "search", "-q", "grosse", "--filter", "footnotes=false", "--format", "jsonl")
    assert row["snippets"][0].startswith("Größe one")
    installation.run("export", "books", "--out", tmp_path / "books.csv")
    assert "footnote_share" in (tmp_path / "books.csv").read_text(encoding="utf-8")
    assert "no filter “fotnotes”" in installation.run("export", "search", "--filter", "fotnotes=true", status=1).stderr
    assert "no book 7" in installation.run("export", "text", 7, status=1).stderr


@pytest.mark.smoke
def test_analyze_needs_no_home_and_gives_a_line_for_every_page(installation, tmp_path):
    folder = text_folder(tmp_path / "book", "one\n\n  two\n", "")
    (folder / "3.txt").write_bytes(bytes(range(1, 200)))
    first, blank, broken = installation.records("analyze", folder, "--method", "sections=forest", status=3)
    assert {"source": str(folder), "page": 1, "file": "1.txt", "width": None}.items() <= first.items()
    assert first["lines"] == [{"text": text, "box": None, "role": "body"} for text in ("one", "two")]
    assert (blank["lines"], broken["page"]) == ([], 3)
    assert "not a text file" in broken["error"]
    assert not installation.home.exists()


def test_transcribe(installation, specimen, tmp_path):
    cv2.imwrite(str(tmp_path / "line.png"), cv2.imread(str(specimen / "06.jpg"))[548:615, 30:270])
    [reading] = installation.records("transcribe", tmp_path / "line.png", tmp_path / "gone.png", status=3)
    assert "Locke" in reading["text"]
    assert 0.5 < reading["confidence"] <= 1


def test_doctor_says_what_is_missing_and_how_to_get_it(installation, tmp_path):
    installation.run("add", text_folder(tmp_path / "book", "ord", language="Georgian"))
    assert "apt install tesseract-ocr-kat" in installation.run("doctor").stdout


@pytest.mark.parametrize(
    ("arguments", "variables", "cause"),
    [
        (["inspect", "gone.json"], {}, "no such file"),
        (["inspect", "ftp://library.example/a"], {}, "not an http or https URL"),
        (["analyze", ".", "--method", "footnotes=magic"], {}, "no method “magic”"),
        (["analyze", ".", "--method", "footnotes"], {}, "TASK=NAME"),
        (["evaluate", "--data", "."], {}, "has no"),
        (["add"], {}, "Name a source"),
        (["reindex"], {"PERITEXT_BASE_URL": "books.example"}, "PERITEXT_BASE_URL must look like"),
        (["reindex"], {"PERITEXT_HOME": __file__}, "as the home"),
    ],
)
def test_a_refusal_is_one_sentence(installation, arguments, variables, cause):
    installation.settings |= variables
    refused = installation.run(*arguments, status=1)
    assert cause in refused.stderr.splitlines()[-1]
    assert refused.stdout == ""


def test_a_port_in_use(installation):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "already in use" in installation.run("serve", "--port", taken.getsockname()[1], status=1).stderr
