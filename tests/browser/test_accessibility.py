"""axe on every kind of page, wide and at a phone's width."""

import pytest
from playwright.sync_api import expect

from tests.support.npm import bundle

WCAG_22_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]
VIEWS = ("", "&view=kwic", "&view=footnotes", "&view=marginalia", "&view=cited", "&group=book")
OPEN = [
    *("/", "/sign-in/", "/nowhere/", "/trends/?footnotes=true&step=10", "/api/docs/"),
    *(f"/search/?q=locke{view}" for view in VIEWS),
    *("/search/?q=%22open", "/search/?q=nothingatall"),
    *(f"/books/1/{rest}" for rest in ("", "go/?page=99", "pages/5/?q=locke", "pages/6/", "pages/2/", "mirador/")),
    *("/books/3/pages/1/", "/books/4/pages/1/", "/books/6/", "/books/6/pages/1/", "/gallery/"),
    *(f"/books/7/{rest}" for rest in ("", "pages/1/", "pages/2/", "read/")),
    "/books/6/read/",
]
SIGNED_IN = [
    *("/", "/add/", "/review/", "/review/?kind=catchword&book=4", "/review/?kind=ornament", "/books/6/description/"),
    *("/books/1/", "/books/1/history/", "/books/1/pages/5/", "/books/4/pages/1/"),
    *(
        f"/admin/{rest}"
        for rest in ("", "corpus/book/", "corpus/book/1/change/", "corpus/page/", "corpus/modelset/add/")
    ),
    *(f"/admin/corpus/run/{rest}" for rest in ("", "add/", "1/change/")),
]


@pytest.fixture(scope="module")
def axe():
    return bundle("axe-core", "4.14.1", "axe.min.js")[""].decode()


def violations(page, axe):
    page.wait_for_load_state("networkidle")
    page.evaluate("document.querySelectorAll('details').forEach((part) => (part.open = true))")
    page.evaluate(axe)
    # To preload, axe copies imported style sheets into the page, which our policy refuses.
    found = page.evaluate("tags => axe.run({runOnly: tags, preload: false})", WCAG_22_AA)["violations"]
    faults = [
        f"{page.url} {rule['id']}: {node['target']} {node['html'][:80]}" for rule in found for node in rule["nodes"][:3]
    ]
    return faults + [f"{page.url} scrolls sideways"] * page.evaluate(
        "document.documentElement.scrollWidth > innerWidth"
    )


@pytest.mark.parametrize("width", [1280, 360])
@pytest.mark.parametrize("as_admin", [False, True])
def test_no_page_has_a_violation(visitor, site, axe, width, as_admin):
    page, found = visitor(as_admin, viewport={"width": width, "height": 800}), []
    [note] = [region for region in site.get("/api/books/1/pages/5/").json()["regions"] if region["type"] == "footnote"]
    for path in [*(SIGNED_IN if as_admin else OPEN), f"/books/1/pages/5/?note={note['id']}"]:
        page.goto(path)
        found += violations(page, axe)
    if as_admin:
        page.locator(".block.footnote").get_by_role("button", name="Accept").click()
        expect(page.locator("#messages")).to_contain_text("Accepted")
        found += violations(page, axe)
        page.locator("#messages").get_by_role("button", name="Undo").click()
        expect(page.locator("#messages")).to_contain_text("Undone")
        page.locator(".desk [name=last]").evaluate("field => { field.max = field.value = 99; field.form.submit() }")
        expect(page.locator("h1")).to_have_text("Not saved")
        found += violations(page, axe)
    assert not found, "\n".join(found)
