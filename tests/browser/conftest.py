"""One running site for all tests in a browser: the specimen from files, and part of it from a library."""

import shutil
from html import escape
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.books import blank_image, hocr, text_folder
from tests.support.library import Library
from tests.support.needs import missing
from tests.support.processes import Installation

PASSWORD = "only for these tests"
MARKUP = "<img src=x onerror=window.ran=1> <script>window.ran=1</script>"
_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_ADMIN = "from django.contrib.auth.models import User; u = User.objects.get(); u.set_password({!r}); u.save()"
_STORED_BOOKS = (
    f"import sys; sys.path.append({str(Path(__file__).parents[2])!r}); "
    "from tests.support.plates import shelve_turned; shelve_turned(); "
    "from tests.reading.books import shelve_apparatus; shelve_apparatus()"
)


@pytest.fixture(scope="package")
def holding_library():
    library = Library()
    yield library
    library.close()


@pytest.fixture(scope="package")
def site(tmp_path_factory, specimen, holding_library):
    """Book 1 is the specimen; 2 is three of its pages on canvases twice their size; 3 reads leftwards; 4 is text.

    Book 5 has markup wherever a library can put any. Book 6 is a page of pictures, scanned on its side. Book 7
    has contents, notes of every kind and an index.
    """
    folder = tmp_path_factory.mktemp("site")
    pages = [((specimen / f"{number:02}.jpg").read_bytes(), None) for number in (3, 5, 6)]
    remote = holding_library.shelve_book("Remote", pages)
    leftwards = holding_library.shelve_book(
        "Leftwards", [((specimen / "02.jpg").read_bytes(), None)] * 3, viewingDirection="right-to-left"
    )
    about = {"label": MARKUP, "related": "javascript:ran=1", "license": "javascript:ran=1", "attribution": MARKUP}
    about["metadata"] = [{"label": "Author", "value": MARKUP}, {"label": MARKUP, "value": escape(MARKUP)}]
    marked_up = holding_library.shelve_book(
        "markup", [(blank_image(), hocr(MARKUP, MARKUP, MARKUP, width=900))], **about
    )
    with Installation(folder / "home") as installation:
        installation.settings = {"PERITEXT_ALLOW_HOSTS": "127.0.0.1", "PERITEXT_HOST_RATE": "1000"}
        installation.run(
            "add", specimen, remote, leftwards, text_folder(folder / "plain", "Only text\n* A note."), marked_up
        )
        installation.run("reprocess", 4)
        installation.run("manage", "shell", "-c", _ADMIN.format(PASSWORD))
        installation.run("manage", "shell", "-c", _STORED_BOOKS)
        yield installation.serve()


@pytest.fixture(scope="package")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        missing("Chromium is not on the PATH")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_FLAGS)


@pytest.fixture
def visitor(browser, site):
    """Opens tabs. A script's error fails the test, as does a breach of the CSP, or a request to any other machine."""
    contexts, faults = [], []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    def open_tab(as_admin=False, **options):
        contexts.append(browser.new_context(base_url=str(site.base_url), **options))
        contexts[-1].route(lambda url: not url.startswith("http://127.0.0.1:"), refuse)
        tab = contexts[-1].new_page()
        tab.on("pageerror", faults.append)
        tab.on("console", lambda said: "Content Security Policy" in said.text and faults.append((tab.url, said.text)))
        if as_admin:
            tab.goto("/sign-in/")
            tab.get_by_label("User name").fill("admin")
            tab.get_by_label("Password").fill(PASSWORD)
            tab.get_by_role("button", name="Sign in").click()
            expect(tab.get_by_role("link", name="Review")).to_be_visible()
        return tab

    yield open_tab
    for context in contexts:
        context.close()
    assert faults == []
