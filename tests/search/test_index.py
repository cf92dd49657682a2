"""The index stays equal to the database, whatever happens to the engine."""

import base64
import shutil
import ssl
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest

from corpus.models import Book
from corpus.pipeline.removal import remove_book
from corpus.search import EngineDownError, engines, indexing
from corpus.search.documents import book_documents
from corpus.search.engines import Filter
from corpus.search.plan import EVERY_PAGE
from corpus.search.schema import page_key
from tests.support.books import add, shelve, text_folder, work_off
from tests.support.needs import missing
from tests.support.processes import eventually


def test_an_empty_site_finds_nothing(ask):
    assert (ask("word")["count"], ask()["results"]) == (0, [])


def test_a_shorter_or_removed_book_leaves_nothing_behind(found, tmp_path):
    folder = text_folder(tmp_path / "book", "one", "two", "three")
    add(folder)
    (folder / "3.txt").unlink()
    book = add(folder)
    assert (found(), found("three")) == ([1, 2], [])
    remove_book(book)
    assert indexing.differences() == ([], [])


def test_search_answers_all_through_a_rebuild_and_keeps_what_was_added_meanwhile(found):
    shelve("old")
    seen = []

    def meanwhile(_):
        seen.append(found("old"))
        shelve("new")

    indexing.rebuild(meanwhile)
    assert (seen, found("old"), found("new")) == ([[1]], [1], [1])
    assert indexing.differences() == ([], [])


def test_a_rebuild_that_fails_leaves_the_old_index_in_use(found):
    shelve("old")
    with pytest.raises(ZeroDivisionError):
        indexing.rebuild(lambda _: 1 / 0)
    assert found("old") == [1]


def test_paging_goes_past_ten_thousand(engine):
    [model] = book_documents([shelve("word")])
    keys = [page_key(model["book"], number) for number in range(1, 25_001)]
    engines.current().rebuild(model | {"key": key} for key in keys)
    for offset in (0, 9_990, 10_000, 19_995, 24_990, 25_000):
        assert engines.current().find(EVERY_PAGE, Filter(), "key", offset, 20) == keys[offset : offset + 20]
    assert len(set(engines.current().find(EVERY_PAGE, Filter(), "relevance", 9_000, 12_000))) == 12_000


def test_more_books_than_one_aggregation_holds(ask, monkeypatch):
    monkeypatch.setattr(engines, "MAX_BUCKETS", 2)
    books = [shelve("word").pk for _ in range(5)]
    assert indexing.differences() == ([], [])
    assert [group["book"] for group in ask("word", group="book", page=2, page_size=3)["groups"]] == books[3:]


def test_a_book_that_only_the_index_has_is_neither_counted_nor_kept(ask):
    shelve("word")
    shelve("word", "word").delete()
    answer = ask("word")
    assert (answer["count"], len(answer["results"]), answer["facets"]["section"][0]["count"]) == (1, 1, 1)
    indexing.reconcile()
    assert indexing.differences() == ([], [])


def test_a_lost_index_is_made_again(db, client, settings):
    shelve("word")
    shutil.rmtree(settings.HOME / "index")
    indexing.reconcile()
    work_off()
    assert client.get("/api/search/?q=word").json()["count"] == 1


def test_moving_to_opensearch_indexes_every_book_there(db, client, settings, opensearch_url):
    shelve("word")
    settings.OPENSEARCH_URL = opensearch_url
    assert client.get("/api/search/?q=word").json()["count"] == 0
    indexing.reconcile()
    work_off()
    assert client.get("/api/search/?q=word").json()["count"] == 1


def test_one_refused_item_fails_the_bulk_request(db, settings, opensearch_url):
    settings.OPENSEARCH_URL = opensearch_url
    good, bad = book_documents([shelve("one", "two")])
    with pytest.raises(EngineDownError, match="refused 1 pages"):
        engines.current().replace_books([good["book"]], [good, bad | {"year": "no number"}])


def test_while_opensearch_is_down_the_site_says_so_and_afterwards_catches_up(
    installation, opensearch_node, opensearch_url, tmp_path
):
    installation.settings["PERITEXT_OPENSEARCH_URL"] = opensearch_url
    site = installation.serve()
    installation.run("add", text_folder(tmp_path / "early", "word"))
    opensearch_node.stop()
    try:
        late = installation.run("add", text_folder(tmp_path / "late", "word"), status=3)
        assert "will be indexed when search is back" in late.stderr
        assert "Search is unavailable" in site.get("/search/?q=word").text
        assert {site.get(path).status_code for path in ("/api/search/", "/iiif/2/books/1/search?q=a", "/trends/")} == {
            503
        }
        assert "<mark>word</mark>" in site.get("/books/2/pages/1/?q=word").text
        assert "does not answer" in installation.run("doctor", status=1).stdout
    finally:
        opensearch_node.start()
    assert eventually(lambda: site.get("/api/search/?q=word").json().get("count") == 2)


@pytest.fixture
def guarded(opensearch_node, tmp_path):
    """The real node behind TLS and a password, as a library's proxy or security plugin would have it."""
    if not shutil.which("openssl"):
        missing("a test certificate needs openssl")
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)

    class Proxy(BaseHTTPRequestHandler):
        def forward(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            answer = httpx.Response(401)
            if self.headers["Authorization"] == f"Basic {base64.b64encode(b'reader:p@ss').decode()}":
                headers = {"Content-Type": "application/json"}
                answer = httpx.request(
                    self.command, opensearch_node.url + self.path, content=body, headers=headers, trust_env=False
                )
            self.send_response_only(answer.status_code)
            self.send_header("Content-Type", "application/json")
            self.send_header("Content-Length", str(len(answer.content)))
            self.end_headers()
            self.wfile.write(answer.content)

        do_GET = do_POST = do_PUT = do_HEAD = forward

    server = ThreadingHTTPServer(("127.0.0.1", 0), Proxy)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield f"127.0.0.1:{server.server_port}/guarded", str(certificate)
    server.shutdown()
    server.server_close()


def test_opensearch_with_tls_and_a_password(db, client, settings, guarded):
    address, certificate = guarded
    settings.OPENSEARCH_URL = f"https://reader:p%40ss@{address}"
    assert "certificate is not trusted" in shelve("word").error
    settings.OPENSEARCH_CA = certificate
    assert shelve("word").status == Book.Status.READY
    assert client.get("/api/search/?q=word").json()["count"] == 1
    assert "ss@" not in engines.current().name
    settings.OPENSEARCH_URL = f"https://reader:wrong@{address}"
    assert "refuses our user name or password" in shelve("word").error
