"""Every route, against every role. A route that is not listed here fails the test."""

import re

import pytest
from django.contrib.auth.models import Group, User
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import URLResolver, get_resolver, resolve

from corpus.descriptions.editing import edit_descriptions
from corpus.models import Book, Collection, Edit, Finding, Run
from tests.support.books import blank_image, page, store_book

ANYONE, EDITORS, STAFF = {"anonymous", "reader", "editor", "staff", "admin"}, {"editor", "admin"}, {"staff", "admin"}
_OF_A_BOOK = ("manifest", "pages/1/findings", "pages/1/text", "search?q=a", "autocomplete?q=a")
READ = {
    **dict.fromkeys(("/", "/search/", "/search/results.csv", "/trends/", "/health/", "/sign-in/"), ANYONE),
    "/search/citations.csv": ANYONE,
    **{
        f"/books/{{book}}/{rest}": ANYONE
        for rest in (
            "",
            "go/?page=1",
            "mirador/",
            "gallery/",
            "text.txt",
            "pages.csv",
            "citation.ris",
            "citations.csv",
            "read/",
            "read/1/",
            "tei.xml",
            "pages/1/",
            "pages/1/page.xml",
        )
    },
    **dict.fromkeys(("/pages/{page}/", "/pages/{page}/notes/{key}/"), ANYONE),
    **{
        f"/api/{rest}": ANYONE
        for rest in (
            "",
            "books/",
            "books/{book}/",
            "books/{book}/pages/",
            "books/{book}/pages/1/",
            "search/",
            "trends/",
            "schema/",
            "docs/",
        )
    },
    **{f"/iiif/3/{kind}books/{{book}}/{rest}": ANYONE for kind in ("", "fitted/") for rest in _OF_A_BOOK},
    **{
        f"/iiif/3/{rest}": ANYONE
        for rest in (
            "collection",
            "collections/{collection}",
            "images/{page}",
            "images/{page}/info.json",
            "images/{page}/full/max/0/default.jpg",
        )
    },
    **dict.fromkeys(("/gallery/", "/regions.css"), ANYONE),
    "/books/{book}/description/": STAFF,
    **dict.fromkeys(("/review/", "/books/{book}/history/"), EDITORS),
    **dict.fromkeys(("/add/", "/api/runs/", "/api/runs/{run}/", "/api/runs/{run}/failures/"), STAFF),
    **{
        f"/admin/corpus/{rest}": STAFF
        for rest in ("book/", "book/{book}/change/", "page/", "run/", "run/add/", "run/{run}/change/")
    },
}
WRITE = [
    ("/pages/{page}/findings/", {"type": "footnote", "x": 1, "y": 700, "w": 9, "h": 9}, EDITORS),
    ("/pages/{page}/findings/{key}/", {"stamp": "{stamp}", "reject": 1}, EDITORS),
    ("/pages/{page}/checked/", {"stamp": "{page_stamp}"}, EDITORS),
    ("/books/{book}/sections/", {"first": 1, "last": 1, "section": "toc", "seen_at": "2999-01-01"}, EDITORS),
    ("/edits/{edit}/undo/", {}, EDITORS),
    ("/admin/corpus/page/", {"action": "mark_checked", "_selected_action": "{page}"}, {"admin"}),
    ("/books/{book}/description/", {"title": "Another"}, STAFF),
    ("/admin/corpus/book/", {"action": "revert_descriptions", "_selected_action": "{book}"}, {"admin"}),
    ("/add/", {"url": "https://library.example/manifest"}, STAFF),
    ("/api/runs/", '{"all": true}', STAFF),
    ("/api/runs/{run}/cancel/", "{}", STAFF),
    ("/api/runs/{run}/retry/", "{}", STAFF),
    ("/admin/corpus/book/", {"action": "reprocess_books", "_selected_action": "{book}"}, STAFF),
    ("/admin/corpus/book/", {"action": "refresh", "_selected_action": "{book}"}, STAFF),
    ("/admin/corpus/run/add/", {"tasks": "sections", "start": 1}, STAFF),
    ("/admin/corpus/run/{run}/change/", {"cancel": 1}, STAFF),
    ("/admin/corpus/book/{book}/delete/", {"post": "yes"}, {"admin"}),
    ("/admin/corpus/book/", {"action": "delete_selected", "_selected_action": "{book}", "post": "yes"}, {"admin"}),
    ("/admin/auth/group/add/", {"name": "Friends"}, {"admin"}),
    ("/admin/authtoken/tokenproxy/add/", {"user": "{user}"}, {"admin"}),
]


@pytest.fixture
def names(editor):
    book = store_book(page("a word", footnote="a note", printed="1"), "another")
    book.chapters.create(page=book.pages.first(), line=0, level=1, title="One")
    default_storage.save(f"books/{book.pk}/x.png", ContentFile(blank_image()))
    Book.objects.update(location="https://library.example/a")
    edit_descriptions({book.pk: {"place": "Bath"}})
    editor.relabel(book, 2, 2, "index")
    book.pages.filter(number=2).update(state="failed")
    run = Run.objects.create(tasks=["footnotes"])
    run.shares.create(book=book, page_count=2, state="done")
    finding = Finding.objects.get()
    return {
        **{"book": book.pk, "page": finding.page_id, "key": finding.key, "edit": Edit.objects.get().pk, "run": run.pk},
        **{"stamp": finding.stamp, "page_stamp": finding.page.stamp([finding]), "user": editor.user.pk},
        "collection": Collection.objects.create(location="c", title="C").pk,
    }


def client_of(role, **options):
    client = Client(**options)
    if role != "anonymous":
        user = User.objects.create(username=role, is_staff=role in STAFF, is_superuser=role == "admin")
        user.groups.set(Group.objects.filter(name="Editors") if role == "editor" else [])
        client.force_login(user)
    return client


def routes(patterns=None, prefix=""):
    for pattern in patterns or get_resolver().url_patterns:
        route = prefix + str(pattern.pattern).removeprefix("^")
        yield from routes(pattern.url_patterns, route) if isinstance(pattern, URLResolver) else [route]


def writes(request):
    """Whether it changed anything; which is then taken back."""
    with transaction.atomic(), CaptureQueriesContext(connection) as queries:
        assert request().status_code < 500
        transaction.set_rollback(True)
    return any(re.match(r'(INSERT|UPDATE|DELETE)(?!.*"django_session")', query["sql"]) for query in queries)


def post(client, path, data, names):
    if isinstance(data, str):
        return lambda: client.post(path.format(**names), data, "application/json")
    return lambda: client.post(path.format(**names), {k: str(v).format(**names) for k, v in data.items()})


def test_every_route_is_listed(names):
    paths = [path.format(**names).partition("?")[0] for path in (*READ, *(write[0] for write in WRITE), "/sign-out/")]
    listed = {resolve(path).route.removeprefix("^") for path in paths}
    assert [route for route in routes() if route not in listed and not route.startswith("admin/")] == []


@pytest.mark.parametrize("role", sorted(ANYONE))
def test_who_may_read_and_write(names, role):
    client = client_of(role)
    for path, allowed in READ.items():
        response = client.get(path.format(**names), follow=True)
        is_shown = response.status_code == 200 and not any("next=" in url for url, _ in response.redirect_chain)
        assert is_shown == (role in allowed), (path, response.status_code)
        assert "script-src 'self';" in response["Content-Security-Policy"] + ";"
        for method in ("POST", "PUT", "PATCH", "DELETE"):
            if allowed == ANYONE:
                assert not writes(lambda: client.generic(method, path.format(**names)))  # noqa: B023
    for path, data, allowed in WRITE:
        assert writes(post(client, path, data, names)) == (role in allowed), (path, data)
        assert not writes(lambda: client.get(path.format(**names), data if isinstance(data, dict) else {})), path  # noqa: B023


@pytest.mark.parametrize("role", sorted(ANYONE - STAFF))
def test_the_whole_admin_is_closed_to_others(names, role):
    client = client_of(role)
    for route in (pattern for pattern in routes() if pattern.startswith("admin/") and pattern != "admin/login/"):
        path = "/" + re.sub(
            r"\(\?P<app_label>.*?\)", "corpus", re.sub(r"(?<!\?P)<.*?>|\(\?P<url>.*\)", "1", route)
        ).rstrip("$")
        for response in (client.get(path), client.post(path)):
            assert (response.status_code, response.url[:7]) == (302, "/admin/"), path
            assert "login" in response.url or path == "/admin/logout/"


def test_nothing_is_changed_by_a_form_from_another_site(names):
    client = client_of("admin", enforce_csrf_checks=True)
    for path, data, _ in [*WRITE, ("/sign-in/", {}, None), ("/sign-out/", {}, None)]:
        assert post(client, path, data, names)().status_code == 403, path
