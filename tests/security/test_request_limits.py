"""Rate limits, the size of requests, proxies and TLS."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from tests.support.services import Redis

pytestmark = pytest.mark.django_db
SEARCHES = ["/search/", "/api/search/", "/trends/", "/api/trends/", "/search/results.csv", "/iiif/3/books/1/search?q=a"]


def visitor(address):
    return Client(REMOTE_ADDR=address)


@pytest.mark.parametrize("path", SEARCHES)
def test_searching_is_limited_for_each_client(settings, path):
    settings.SEARCHES_A_MINUTE, hasty = 2, visitor("2001:db8::1")
    assert [hasty.get(path).status_code == 429 for _ in range(3)] == [False, False, True]
    refused = visitor("2001:db8::2").get(path, HTTP_X_FORWARDED_FOR="192.0.2.9")
    assert (refused.status_code, 0 < int(refused["Retry-After"]) <= 60) == (429, True)
    assert hasty.get("/").status_code == 200
    assert visitor("192.0.2.2").get(path).status_code != 429


def test_the_owner_of_a_laptop_is_not_limited_but_those_behind_a_proxy_are(settings, client):
    def status(*hops):
        return client.get("/api/search/", headers={"X-Forwarded-For": ", ".join(hops)} if hops else {}).status_code

    settings.SEARCHES_A_MINUTE = 1
    assert [status(), status()] == [200, 200]
    settings.PROXIES = 1
    assert [status("192.0.2.1"), status("made up", "192.0.2.1"), status("192.0.2.2")] == [200, 429, 200]
    settings.LIMIT_LOCAL_SEARCHES = True
    assert [status(), status()] == [200, 429]


@pytest.mark.server
def test_the_count_is_kept_in_redis_and_goes_on_without_it(settings, client):
    settings.SEARCHES_A_MINUTE, settings.LIMIT_LOCAL_SEARCHES = 2, True
    with Redis() as redis:
        settings.CELERY_BROKER_URL = redis.url
        assert [client.get("/api/search/").status_code for _ in range(3)] == [200, 200, 429]
    assert [client.get("/api/search/").status_code for _ in range(3)] == [200, 200, 429]


@pytest.mark.parametrize("path", ["/sign-in/", "/admin/login/"])
def test_failed_sign_ins_are_limited_and_good_ones_are_not(admin_user, path):
    def attempt(password, address="192.0.2.1", name="admin"):
        return visitor(address).post(path, {"username": name, "password": password}).status_code

    assert {attempt("password") for _ in range(12)} == {302}
    assert [attempt("wrong") for _ in range(9)] + [attempt("password"), attempt("wrong")] == [200] * 9 + [302, 200]
    assert (attempt("password"), attempt("password", "192.0.2.2")) == (429, 302)
    from_everywhere = [attempt("wrong", f"198.51.100.{n}", " ａdmin") for n in range(91)]
    assert from_everywhere == [200] * 90 + [429]


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("/api/search/?q=" + "a" * 17_000, 414, "16,000 characters"),
        ("/search/?q=" + "a" * 1001, 400, "1000 characters"),
        ("/search/?" + "a&" * 1000, 400, "1,000 parameters"),
        ("/books/1/go/?page=%00", 400, "null character"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_address_that_asks_too_much(client, path, status, cause):
    refused = client.get(path)
    assert (refused.status_code, cause in refused.text) == (status, True)


def test_only_staff_send_large_bodies_and_not_without_end(client, admin_client, settings):
    def sent(sender, size):
        return sender.post("/add/", {"upload": SimpleUploadedFile("a.pdf", bytes(size))})

    settings.MAX_UPLOAD_BYTES = 4 * 2**20
    assert "Only staff may send files" in sent(client, 3_000_000).text
    assert sent(admin_client, 3_000_000).status_code == 302
    refused = sent(admin_client, 5_000_000)
    assert (refused.status_code, "over 4 MB" in refused.text) == (413, True)


def test_behind_tls(installation):
    installation.settings |= {"PERITEXT_BASE_URL": "https://books.example.org", "PERITEXT_PROXIES": "1"}
    assert "no issues (0 silenced)" in installation.run("manage", "check", "--deploy", "--fail-level", "WARNING").stdout
    site = installation.serve(workers=0)
    page = site.get("/sign-in/", headers={"X-Forwarded-Proto": "https"})
    assert "max-age" in page.headers["Strict-Transport-Security"]
    assert "Secure" in page.headers["Set-Cookie"]
    assert "unsafe" not in page.headers["Content-Security-Policy"]
    plain = site.get("/search/?q=a", headers={"X-Forwarded-Proto": "http"})
    assert plain.headers["Location"] == "https://books.example.org/search/?q=a"
    assert site.get("/", headers={"Host": "other.example"}).status_code == 400


def test_a_load_balancer_may_ask_for_health_by_address_and_without_tls(client, settings):
    settings.ALLOWED_HOSTS, settings.PROXIES = ["books.example.org", "localhost"], 1
    settings.SECURE_SSL_REDIRECT, settings.SECURE_PROXY_SSL_HEADER = True, ("HTTP_X_FORWARDED_PROTO", "https")
    headers = {"Host": "192.0.2.7:8000", "X-Forwarded-Proto": "http"}
    assert client.get("/health/", headers=headers).json()["database"] == "ok"
    assert client.get("/", headers=headers).status_code == 400
