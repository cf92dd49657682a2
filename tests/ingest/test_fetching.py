import socket
import time
from email.utils import formatdate
from itertools import pairwise

import httpx
import pytest

from corpus.concurrency.host_pacing import SharedPacer
from corpus.ingest.records import ImageService, PageSource, RemoteImage
from corpus.ingest.web.fetcher import Fetcher, FetchError, retry_delay
from corpus.ingest.web.guard import PrivateAddressError, is_listed, is_public
from corpus.ingest.web.images import ImageDownloader
from detection.errors import PeritextError
from tests.support.books import blank_image


@pytest.mark.parametrize(
    "address",
    [
        "127.0.0.1",
        "10.0.0.1",
        "192.168.1.1",
        "169.254.1.1",
        "100.64.0.1",
        "0.0.0.0",
        "224.0.0.1",
        "::1",
        "fd00::1",
        "::ffff:10.0.0.1",
        "64:ff9b::a00:1",
    ],
)
def test_addresses_that_are_not_public(address):
    assert not is_public(address)


def test_addresses_that_are_public_or_listed():
    assert is_public("93.184.215.14")
    assert is_listed("Images.lan", 80, "10.1.2.3", ["images.lan"])
    assert is_listed("images.lan", 80, "10.1.2.3", ["10.1.0.0/16"])
    assert not is_listed("images.lan", 80, "10.1.2.3", ["images.lan:8080", "10.2.0.0/16", "lan"])


def test_a_private_address_is_not_even_asked(library, monkeypatch):
    monkeypatch.delenv("PERITEXT_ALLOW_HOSTS")
    with pytest.raises(PrivateAddressError, match="PERITEXT_ALLOW_HOSTS"):
        Fetcher().get(library.put("/a", b"a"))
    assert library.requests == []


def test_the_guard_holds_after_a_redirect(library, monkeypatch):
    monkeypatch.setenv("PERITEXT_ALLOW_HOSTS", "localhost")
    library.fail("/moved", 302, Location=library.put("/a", b"a"))
    with pytest.raises(PrivateAddressError):
        Fetcher().get(library.url.replace("127.0.0.1", "localhost") + "/moved")
    assert library.asked() == ["/moved"]
    assert library.requests[0].headers["Host"].startswith("localhost:")


def test_a_name_whose_address_changes_is_checked_each_time(library, monkeypatch):
    url, real = library.put("/a", b"a").replace("127.0.0.1", "changing.example"), socket.getaddrinfo
    answers = iter(["127.0.0.1", "127.0.0.2"])  # only the first is allowed

    def resolve(host, *arguments, **options):
        return real(next(answers) if host == "changing.example" else host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", resolve)
    fetcher = Fetcher()
    assert fetcher.get(url).content == b"a"  # so it connected to the address that it had checked
    with pytest.raises(PeritextError, match="private address"):
        fetcher.get(url)


def test_redirects_are_followed_but_not_for_ever_nor_to_files(library):
    library.put("/a", b"a")
    library.fail("/moved", 301, Location="/a")
    library.fail("/loop", 302, times=99, Location="/loop")
    library.fail("/file", 302, Location="file:///etc/hostname")
    assert Fetcher().get(f"{library.url}/moved").content == b"a"
    assert library.requests[0].headers["User-Agent"].startswith("Peritext/")
    with pytest.raises(FetchError, match="redirects without end"):
        Fetcher().get(f"{library.url}/loop")
    with pytest.raises(PeritextError, match="not an http or https URL"):
        Fetcher().get(f"{library.url}/file")


def test_retry_after_is_honoured(library):
    library.fail("/a", 429, Retry_After=1)
    assert Fetcher().get(library.put("/a", b"a")).content == b"a"
    first, second = library.requests
    assert second.at - first.at >= 1


def test_retry_after_as_a_date_or_rubbish():
    assert 50 < retry_delay(httpx.Headers({"Retry-After": formatdate(time.time() + 60, usegmt=True)})) <= 60
    assert retry_delay(httpx.Headers({"Retry-After": "soon"})) is None


def test_a_very_long_retry_after_is_reported_and_not_waited_for(library):
    library.fail("/a", 503, Retry_After=3600)
    with pytest.raises(FetchError, match="left alone for 60 minutes"):
        Fetcher().get(library.put("/a", b"a"))
    assert len(library.requests) == 1


def test_passing_faults_are_retried_and_lasting_ones_are_not(library):
    library.fail("/a", 500)
    assert Fetcher().get(library.put("/a", b"a")).content == b"a"
    with pytest.raises(FetchError, match="404 Not Found"):
        Fetcher().get(f"{library.url}/b")
    assert library.asked() == ["/a", "/a", "/b"]


def test_the_rate_holds_across_workers(db):
    waits = [SharedPacer().reserve("a.example", 100, patience=300) for _ in range(3)]
    assert all(90 < later - earlier <= 100 for earlier, later in pairwise(waits))
    assert SharedPacer().reserve("b.example", 100, patience=0) == 0


def test_requests_are_spaced(library, monkeypatch):
    monkeypatch.setenv("PERITEXT_HOST_RATE", "10")
    fetcher, start = Fetcher(), time.monotonic()
    for _ in range(4):
        fetcher.get(library.put("/a", b"a"))
    assert library.requests[-1].at - start >= 0.3


class TestImages:
    @pytest.fixture(autouse=True)
    def shelved(self, library):
        self.service = library.shelve_image("a", blank_image(2000, 3000))["@id"]
        self.library, self.downloader = library, ImageDownloader(Fetcher())

    def download(self, version=2, level=1, canvas=(2000, 3000), url=None):
        self.library.requests.clear()
        image = RemoteImage(url, service=ImageService(self.service + "/", version, level))
        width = self.downloader.download(PageSource("a", canvas_size=canvas), image, 1500)[1].shape[1]
        return width, [path.removeprefix("/images/a/") for path in self.library.asked()]

    def test_asks_for_the_size_needed(self):
        assert self.download() == (1000, ["full/1000,/0/default.jpg"])
        assert self.download(version=1) == (1000, ["full/1000,/0/native.jpg"])

    def test_never_asks_to_enlarge(self):
        assert self.download(version=3, canvas=(800, 1200))[1] == ["full/max/0/default.jpg"]

    def test_level_0_takes_a_listed_size_or_the_whole(self):
        assert self.download(level=0) == (2000, ["info.json", "full/full/0/default.jpg"])
        self.library.put("/images/a/info.json", {"sizes": [{"width": w, "height": w} for w in (200, 1100, 1900)]})
        assert self.download(level=0) == (1100, ["info.json", "full/1100,/0/default.jpg"])

    def test_falls_back_and_remembers_what_worked(self):
        self.library.refuses = lambda size, _: size != "max" and 403
        assert len(self.download()[1]) == 3
        assert self.download() == (2000, ["full/max/0/default.jpg"])

    def test_keeps_within_the_servers_limit(self):
        self.library.refuses = lambda size, _: size != "600," and 400
        self.library.put("/images/a/info.json", {"width": 2000, "height": 3000, "profile": [{"maxWidth": 900}]})
        assert self.download()[0] == 600

    def test_the_images_own_address_is_the_last_resort(self):
        self.library.refuses = lambda *_: 404
        assert self.download(url=self.library.put("/own.png", blank_image(300, 400)))[0] == 300

    def test_a_login_ends_the_attempts(self):
        self.library.refuses = lambda *_: 401
        with pytest.raises(FetchError, match="login"):
            self.download()
        assert len(self.library.requests) == 1
