"""waitress as `peritext serve` sets it up, in a thread of this process."""

import socket
import threading

import httpx
import pytest
from waitress import wasyncore
from waitress.buffers import OverflowableBuffer

from corpus.models import Import
from peritext.web_server import create_web_server


@pytest.fixture
def site(transactional_db):
    server, stopping = create_web_server(listener := socket.create_server(("127.0.0.1", 0))), threading.Event()

    def serve():
        while not stopping.is_set():
            wasyncore.loop(0.05, map=server._map, count=1)
        server.task_dispatcher.shutdown()
        wasyncore.close_all(server._map)

    (thread := threading.Thread(target=serve)).start()
    with httpx.Client(base_url=f"http://127.0.0.1:{listener.getsockname()[1]}", trust_env=False, timeout=30) as client:
        yield client
    stopping.set()
    thread.join()


@pytest.fixture
def buffered(monkeypatch):
    """The sizes of all that waitress puts into its buffers, in memory or on disk."""
    sizes, append = [], OverflowableBuffer.append
    monkeypatch.setattr(OverflowableBuffer, "append", lambda self, data: (sizes.append(len(data)), append(self, data)))
    return sizes


def test_a_large_body_from_a_reader_is_refused_and_never_stored(site, buffered):
    site.cookies["sessionid"] = "a" * 32
    for path in ("/add/", "/sign-in/"):
        refused = site.post(path, content=bytes(5_000_000))
        assert (refused.status_code, "Only staff may send files" in refused.text) == (413, True)
    assert site.get("/api/books/").status_code == 200  # on the same connection
    assert sum(buffered) < 100_000


@pytest.mark.parametrize("extra", [b"", b"Expect: 100-continue\r\n"])
def test_the_refusal_does_not_wait_for_the_body(site, extra):
    with socket.create_connection(("127.0.0.1", site.base_url.port), timeout=30) as client:
        client.sendall(b"POST /add/ HTTP/1.1\r\nHost: localhost\r\nContent-Length: 900000000\r\n%b\r\n" % extra)
        assert client.recv(12) == b"HTTP/1.1 413"


def test_a_chunked_body_is_cut_off_at_the_limit(site, settings):
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 1000
    assert site.post("/add/", content=iter([bytes(600)] * 3)).status_code == 413


def test_staff_may_still_upload(site, admin_client):
    site.cookies["sessionid"] = admin_client.cookies["sessionid"].value
    site.get("/add/")
    form = {"csrfmiddlewaretoken": site.cookies["csrftoken"]}
    assert site.post("/add/", data=form, files={"upload": ("a.pdf", bytes(5_000_000))}).status_code == 302
    assert Import.objects.get().name == "a.pdf"
