"""Fetching through a proxy. The proxy, the library and every name are the tests' own, on loopback."""

import base64
import socket
import ssl
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest

from corpus.ingest.web.fetcher import Fetcher, FetchError
from corpus.ingest.web.guard import PrivateAddressError
from detection.errors import PeritextError
from tests.support.tls import write_certificate

ADDRESSES = {"library.test": ["127.0.0.1"], "inner.test": ["127.0.0.2"], "mixed.test": ["127.0.0.1", "127.0.0.2"]}


class Proxy(BaseHTTPRequestHandler):
    """Forwards nothing: it answers for the library itself, and inside a tunnel with the library's certificate."""

    def do_GET(self):
        self.server.asked.append((self.path, self.headers["Host"], self.headers["Proxy-Authorization"]))
        is_moved = urlsplit(self.path).path == "/moved"
        self.send_response(302 if is_moved else 200)
        self.send_header("Location", "http://inner.test/a")
        self.end_headers()
        self.wfile.write(b"by proxy")

    def do_CONNECT(self):
        self.server.asked.append(self.path)
        self.send_response(self.server.tunnel_status)
        self.end_headers()
        with suppress(OSError), self.server.tls.wrap_socket(self.connection, server_side=True) as tunnel:
            Proxy(tunnel, self.client_address, self.server)

    def log_message(self, *_):
        pass


@pytest.fixture
def proxy(monkeypatch, tmp_path):
    def resolve(host, *arguments, real=socket.getaddrinfo, **options):
        if not (addresses := ["127.0.0.1"] if host == "127.0.0.1" else ADDRESSES.get(host)):
            raise socket.gaierror("not known")
        return [answer for address in addresses for answer in real(address, *arguments, **options)]

    server = ThreadingHTTPServer(("127.0.0.1", 0), Proxy)
    server.asked, server.tunnel_status, server.tls = [], 200, ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    server.tls.load_cert_chain(certificate := write_certificate(tmp_path / "library.pem", "library.test"))
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    monkeypatch.setattr(socket, "getaddrinfo", resolve)
    for name in ("http_proxy", "https_proxy", "all_proxy", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)
    monkeypatch.setenv("HTTP_PROXY", f"http://ann:secret@127.0.0.1:{server.server_port}")
    monkeypatch.setenv("https_proxy", f"127.0.0.1:{server.server_port}")
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    monkeypatch.setenv("PERITEXT_ALLOW_HOSTS", "127.0.0.1")  # which here stands for a public address
    yield server
    server.shutdown()
    server.server_close()


def test_https_goes_by_name_through_a_tunnel_and_needs_that_names_certificate(proxy, monkeypatch):
    assert Fetcher().get("https://library.test/a").content == b"by proxy"
    assert proxy.asked == ["library.test:443", ("/a", "library.test", None)]
    monkeypatch.setitem(ADDRESSES, "other.test", ["127.0.0.1"])
    with pytest.raises(FetchError, match="CERTIFICATE_VERIFY_FAILED"):
        Fetcher().get("https://other.test/a", attempts=1)
    assert proxy.asked[2:] == ["other.test:443"]


def test_plain_http_goes_to_the_address_that_was_checked(proxy):
    assert Fetcher().get("http://library.test/a").content == b"by proxy"
    assert proxy.asked == [("http://127.0.0.1/a", "library.test", "Basic " + base64.b64encode(b"ann:secret").decode())]


@pytest.mark.parametrize("scheme", ["http", "https"])
@pytest.mark.parametrize("host", ["inner.test", "mixed.test", "unknown.test"])
def test_the_proxy_is_not_asked_for_what_may_be_private(proxy, scheme, host):
    with pytest.raises(PrivateAddressError, match="PERITEXT_ALLOW_HOSTS"):
        Fetcher().get(f"{scheme}://{host}/a")
    assert proxy.asked == []


def test_the_guard_holds_after_a_redirect(proxy):
    with pytest.raises(PrivateAddressError):
        Fetcher().get("http://library.test/moved")
    assert len(proxy.asked) == 1


def test_a_listed_name_is_left_to_the_proxy_whose_own_address_need_not_be_listed(proxy, monkeypatch):
    monkeypatch.setenv("PERITEXT_ALLOW_HOSTS", "unknown.test")
    assert Fetcher().get("http://unknown.test/a").content == b"by proxy"
    assert proxy.asked[0][0] == "http://unknown.test/a"


@pytest.mark.parametrize("exempt", ["library.test", "example.org, .test", "127.0.0.0/8", "*"])
def test_no_proxy(proxy, library, monkeypatch, exempt):
    monkeypatch.setenv("NO_PROXY", exempt)
    assert Fetcher().get(library.put("/a", b"direct").replace("127.0.0.1", "library.test")).content == b"direct"


def test_a_proxy_that_refuses_or_cannot_be_used_is_named_without_its_password(proxy, monkeypatch):
    proxy.tunnel_status = 407
    with pytest.raises(FetchError, match=r"the proxy would not connect to library.test \(407"):
        Fetcher().get("https://library.test/a", attempts=1)
    monkeypatch.setenv("https_proxy", "socks5://ann:secret@127.0.0.1")
    with pytest.raises(PeritextError, match="HTTPS_PROXY must look like") as refusal:
        Fetcher().get("https://library.test/a")
    assert "secret" not in str(refusal.value)
