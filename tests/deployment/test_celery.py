"""Celery's own commands, in place of `peritext worker`."""

import json
import subprocess
import sys

import pytest

from tests.deployment.test_faults import lay
from tests.support.processes import eventually
from tests.support.whole import assert_whole, scanned_folder, scans

CELERY = [sys.executable, "-m", "celery", "-A", "peritext"]


def start_worker(installation, log, *options):
    with log.open("w") as file:
        command = [*CELERY, "worker", "--concurrency", "2", "--loglevel", "INFO", *options]
        installation.running.append(subprocess.Popen(command, env=installation.environment, stdout=file, stderr=file))
    eventually(lambda: " ready." in log.read_text())


@pytest.mark.slow
def test_a_plain_worker_sets_up_a_home_waits_for_a_library_and_survives_a_crash(installation, library, tmp_path):
    crash = {"module": "detection.pipeline", "function": "analyze_page", "fate": "crash"}
    lay(installation, [crash | {"marker": str(tmp_path / "sprung")}])
    start_worker(installation, log := tmp_path / "worker.log")
    site = installation.serve(workers=0)
    eventually(lambda: site.get("/health/").json()["workers"] == 2)
    library.fail("/ocr/2", 429, Retry_After=6)
    added = installation.run("add", scanned_folder(tmp_path / "local", 2), library.shelve_book("far", scans("far", 2)))
    assert "which has asked us to come back at" in added.stderr
    assert_whole(site, local=2, far=2)
    for task in ("read_pages", "fetch_pages", "finish_book", "index_book"):
        assert f"Task corpus.{task}[" in log.read_text()
    assert "retry: Retry in" in log.read_text()
    assert "A worker has ended. It held book" in log.read_text()


def test_queues_can_have_workers_of_their_own_which_celerys_tools_see(installation, redis, tmp_path):
    installation.settings["PERITEXT_BROKER_URL"] = redis.url
    site = installation.serve(workers=0)
    installation.start("worker", "--workers", 1, "--queue", "peritext.read", "--queue", "peritext.finish")
    eventually(lambda: site.get("/health/").json()["workers"] == 1)
    adding = installation.start("add", scanned_folder(tmp_path / "book", 2))
    eventually(lambda: site.get("/api/books/1/").json().get("status") == "indexing")

    command = [*CELERY, "inspect", "--json", "--timeout", "3", "stats"]
    [stats] = json.loads(subprocess.check_output(command, env=installation.environment)).values()
    assert stats["total"].keys() == {"corpus.read_pages", "corpus.finish_book"}

    start_worker(installation, tmp_path / "worker.log", "--queues", "peritext.index")
    assert adding.wait(60) == 0
    assert_whole(site, book=2)
