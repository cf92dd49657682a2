"""Real processes are killed, hang, and run out of disk. Each time, every page ends up there once."""

import json
import os
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from tests.support.books import blank_image
from tests.support.library import Library
from tests.support.needs import missing
from tests.support.processes import eventually
from tests.support.whole import assert_whole, scanned_folder, scans

STAGES = [
    {"module": "corpus.storage.book_files", "function": "BookFiles.save", "after": True},
    {"module": "corpus.pipeline.page_sync", "function": "append_pages", "after": True},
    {"module": "detection.pipeline", "function": "analyze_page", "after": True},
    {"module": "corpus.corrections.publishing", "function": "republish", "after": True},  # the end of storing
    {"module": "corpus.search.engines.embedded", "function": "_add", "after": True},  # before the index commits
    {"module": "corpus.search.indexing", "function": "index_book", "after": True},
]


def lay(installation, traps):
    folders = [Path(__file__).parents[1] / "support" / "traps", os.environ.get("PYTHONPATH")]
    installation.settings |= {
        "TRAPS": json.dumps(traps),
        "PYTHONPATH": os.pathsep.join(map(str, filter(None, folders))),
    }


@pytest.mark.parametrize("fate", ["kill worker", "kill everything"])
def test_kill_9_at_every_stage(installation, tmp_path, fate):
    markers = [tmp_path / f"sprung-{i}" for i in range(len(STAGES))]
    lay(installation, [trap | {"fate": fate, "marker": str(path)} for trap, path in zip(STAGES, markers, strict=True)])
    installation.run("add", scanned_folder(tmp_path / "book", 4), "--workers", 1, status=-signal.SIGKILL)
    if fate == "kill everything":
        for marker in markers[1:]:
            assert installation.start("worker", "--workers", 1).wait(120) == -signal.SIGKILL
            assert marker.exists()
    assert_whole(installation.serve(), book=4)
    assert all(marker.exists() for marker in markers)


def test_pages_that_crash_or_hang_the_ocr_engine_fail_alone(installation, library):
    pages = scans("book", 6)
    pages[1], pages[3] = (blank_image(height=901), None), (blank_image(height=902), None)
    engine = {"module": "detection.recognition.ocr", "function": "recognise"}
    lay(installation, [engine | {"fate": "crash", "height": 901}, engine | {"fate": "hang", "height": 902}])
    installation.settings["PERITEXT_PAGE_SECONDS"] = "6"
    log = installation.run("add", library.shelve_book("book", pages), "--workers", 2, status=3).stderr
    for number in (2, 4):
        assert f"book 1, page {number}" in log
    assert log.count("crashed or hung on it 3 times") == 2
    assert_whole(installation.serve(workers=0), failed=("book2", "book4"), book=6)


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=24m", "tmpfs", disk], capture_output=True).returncode:
        missing("only root can mount a small disk")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_full_disk(small_disk, installation, library, tmp_path):
    installation.home = small_disk / "home"
    site = installation.serve()
    with library.stalling("/images/book-3/"):
        installation.start("add", library.shelve_book("book", scans("book", 12)))
        eventually(lambda: library.asked("/images/book-3/"))
        with suppress(OSError), (small_disk / "ballast").open("wb", buffering=0) as ballast:
            while True:
                ballast.write(bytes(4096))
    refused = installation.run("add", scanned_folder(tmp_path / "other", 2), status=1).stderr
    assert "disk is full" in refused or "no space left" in refused
    assert site.get("/books/1/").is_success
    assert site.get("/api/books/1/").json()["status"] != "ready"
    (small_disk / "ballast").unlink()
    installation.run("add", tmp_path / "other")
    assert_whole(site, book=12, other=2)
    installation.run("doctor")


def test_a_half_written_message_ends_no_worker(installation, tmp_path):
    site = installation.serve()
    (message := installation.home / "queue" / "1_a.peritext.msg").touch()
    eventually(lambda: not message.exists())
    installation.run("add", scanned_folder(tmp_path / "book", 2))
    assert_whole(site, book=2)
    assert "ended" not in installation.log


def test_a_slow_library_holds_up_no_other(installation, library):
    site, quick = installation.serve(workers=1), Library()
    with library.stalling("/images/"):
        installation.start("add", library.shelve_book("slow", scans("slow", 8)))
        eventually(lambda: library.asked("/images/"))
        installation.run("add", quick.shelve_book("quick", scans("quick", 8)))
        assert [book["status"] for book in site.get("/api/books/").json()["results"]] == ["processing", "ready"]
        assert len(library.asked("/images/")) <= 3
    quick.close()
    assert_whole(site, slow=8, quick=8)


def test_the_same_folder_added_twice_at_once_to_a_new_home(installation, tmp_path):
    folder = scanned_folder(tmp_path / "book", 6)
    assert [adding.wait(120) for adding in [installation.start("add", folder, "--workers", 1) for _ in range(2)]] == [
        0,
        0,
    ]
    assert_whole(installation.serve(workers=0), book=6)


def test_doctor_finds_and_repairs(installation, tmp_path):
    installation.run("add", scanned_folder(tmp_path / "book", 2))
    for file in (installation.home / "index").glob("build-*/meta.json"):
        file.write_text("rubbish")
    (stray := installation.home / "files" / "books" / "1" / "stray.png").touch()
    os.utime(stray, (0, 0))
    report = installation.run("doctor", status=1).stdout
    assert "--repair` will rebuild it" in report
    assert "1 belong to no book" in report
    installation.run("doctor", "--repair")
    assert not stray.exists()
    next(stray.parent.glob("*.png")).unlink()
    assert "some of its files are missing" in installation.run("doctor", status=1).stdout
    installation.run("add", tmp_path / "book")
    report = installation.run("doctor").stdout
    assert all(f"OK      {subject}:" in report for subject in ("Database", "Files", "Models", "Search", "Workers"))
    site = installation.serve(workers=0)
    assert_whole(site, book=2)
