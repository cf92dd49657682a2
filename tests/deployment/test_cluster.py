"""PostgreSQL, Redis, OpenSearch and S3, with two workers and a site that share no disk."""

import shutil
import subprocess

from PIL import Image

from tests.support.books import text_folder
from tests.support.processes import eventually
from tests.support.whole import assert_whole, books_when_ready, scanned_folder, scans

CORRECT = """
from django.contrib.auth.models import User
from corpus.corrections import actions
from corpus.models import Page
from detection.records import Box, Role
user = User.objects.get()
user.set_password("a password that moves")
user.save()
change = actions.Change(Role.HANDWRITTEN, Box(400, 400, 90, 40), "Größe")
actions.add_region(user, Page.objects.get(book=1, number=2), change)
"""


def test_the_pipeline_through_outages(machine, cluster, library, redis, postgres, opensearch_node, tmp_path):
    cluster |= {"PERITEXT_HOST_RATE": "8", "PERITEXT_LOG_LEVEL": "INFO"}
    workers = [machine(name, cluster) for name in ("one", "two")]
    for worker in workers:  # all at once, on a database that none has set up
        worker.start("worker", "--workers", 1, "--heartbeat", tmp_path / f"{worker.home.name}.alive")
    web = machine("web", cluster)
    site = web.serve(workers=0)
    eventually(lambda: site.get("/health/").json()["workers"] == 2)

    def health():
        return site.get("/health/").json()

    web.run("add", scanned_folder(tmp_path / "local", 6), library.shelve_book("remote", scans("remote", 16)))
    shutil.rmtree(tmp_path / "local")
    assert_whole(site, local=6, remote=16)
    assert health()["status"] == "ok"
    assert all("book 2, page" in worker.log and (tmp_path / f"{worker.home.name}.alive").exists() for worker in workers)
    times = sorted(request.at for request in library.requests)
    assert all(later - first > 9 / 8 - 0.5 for first, later in zip(times, times[9:], strict=False))
    assert site.get("/iiif/3/images/1/full/100,/0/default.jpg").headers["Content-Type"] == "image/jpeg"
    assert not list(tmp_path.glob("*/files")) + list(tmp_path.glob("*/*.sqlite3")) + list(tmp_path.glob("*/index"))

    redis.stop()
    assert (health()["status"], health()["broker"]) == ("degraded", "down")
    assert site.get("/api/search/?book=1&scope=heads&scope=body&q=local1").json()["count"] == 1
    adding = web.start("add", scanned_folder(tmp_path / "second", 3))
    eventually(lambda: site.get("/api/books/").json()["count"] == 3)
    redis.start()
    assert adding.wait(120) == 0

    opensearch_node.stop()
    try:
        assert (
            "will be indexed when search is back"
            in web.run("add", scanned_folder(tmp_path / "third", 3), status=3).stderr
        )
        assert (health()["search"], site.get("/books/4/").status_code) == ("down", 200)
    finally:
        opensearch_node.start()

    with library.stalling("/ocr/"):
        library.requests.clear()
        web.run("reprocess", 2, "--no-wait")
        eventually(lambda: library.asked("/ocr/"))
        postgres.stop()
    try:
        assert (site.get("/health/").status_code, site.get("/books/1/").status_code) == (503, 503)
    finally:
        postgres.start()
    assert_whole(site, local=6, remote=16, second=3, third=3)
    assert "matches the database" in web.run("doctor").stdout
    assert not any("Traceback" in node.log for node in (*workers, web))


def published(site):
    """All that a reader or an editor would miss."""
    paths = [
        "/api/books/",
        "/api/search/?q=marginalia:grosse",
        "/iiif/3/books/1/manifest",
        "/iiif/3/images/1/full/max/0/default.png",
    ]
    paths += [f"/api/books/{book}/pages/{number}/" for book in (1, 2) for number in (1, 2)]
    site.get("/sign-in/")
    form = {"username": "admin", "password": "a password that moves", "csrfmiddlewaretoken": site.cookies["csrftoken"]}
    assert site.post("/sign-in/", data=form).status_code == 302
    assert "Größe" in site.get("/books/1/history/").text
    address = str(site.base_url).rstrip("/").encode()
    return [site.get(path).raise_for_status().content.replace(address, b"") for path in paths]


def test_back_up_restore_and_move(machine, cluster, postgres, tmp_path):
    laptop = machine("laptop")
    first, second = (Image.new("L", (300, 400), tone) for tone in (250, 240))
    first.save(tmp_path / "blank.pdf", save_all=True, append_images=[second])
    laptop.run("add", scanned_folder(tmp_path / "book", 2), tmp_path / "blank.pdf")
    laptop.run("manage", "shell", "-c", CORRECT)
    before = published(laptop.serve(workers=0))
    assert b'"count":1' in before[1]

    laptop.run("backup", tmp_path / "monday")
    assert "is not empty" in laptop.run("backup", tmp_path / "monday", status=1).stderr
    assert "has books already" in laptop.run("restore", tmp_path / "monday", status=1).stderr
    spare = machine("spare")
    assert "no finished backup" in spare.run("restore", tmp_path / "book", status=1).stderr
    assert "Password" not in spare.run("restore", tmp_path / "monday").stderr
    assert published(spare.serve(workers=0)) == before

    server = machine("server", cluster)
    server.run("restore", laptop.home)
    site = server.serve()
    assert published(site) == before
    server.run("reprocess", "--all")  # from the files in S3
    after = published(site)
    assert after[4:] == before[4:]

    server.run("backup", tmp_path / "tuesday")
    (back := machine("back")).run("restore", tmp_path / "tuesday")
    assert published(back.serve(workers=0)) == after

    dump = subprocess.run(
        [postgres.tools / "pg_dump", "-Fc", cluster["PERITEXT_DATABASE_URL"]], capture_output=True, check=True
    )
    other = machine("other", cluster | {"PERITEXT_DATABASE_URL": postgres.new_database()})
    command = [postgres.tools / "pg_restore", "-d", other.settings["PERITEXT_DATABASE_URL"]]
    subprocess.run(command, input=dump.stdout, check=True)
    other.run("reindex")
    assert published(other.serve(workers=0)) == after

    server.run("add", text_folder(tmp_path / "later", "word"))
    assert [book["id"] for book in books_when_ready(site, 3)] == [1, 2, 3]
