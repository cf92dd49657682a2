"""Our manifests in the real viewers, served from another origin."""

import json
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.conftest import MARKUP
from tests.support.library import Library
from tests.support.npm import bundle
from tests.support.processes import eventually

# The page with "* See Locke": in the book from files, and on a library's canvas that is twice its image.
EDITIONS = {"local": ("books/1", 5), "large": ("books/2", 2), "fitted": ("fitted/books/2", 2)}
PAGE_WIDTH = 1200


@pytest.fixture(scope="module")
def host():
    server = Library()
    packages = {"mirador3": ("mirador", "3.4.3"), "mirador4": ("mirador", "4.0.0"), "uv": ("universalviewer", "4.4.0")}
    for name, package in packages.items():
        for path, content in bundle(*package, "dist/").items():
            server.put(f"/{name}/{path}", content)
    yield server
    server.close()


def case_of(site, edition, version):
    """A manifest, the canvas of the noted page, and the boxes of its note and of "Locke" in the page's pixels."""
    path, number = EDITIONS[edition]
    canvases = [canvas["id"] for canvas in site.get(f"/iiif/3/{path}/manifest").json()["items"]]
    [note] = [r["box"] for r in site.get(f"/api/books/{path[-1]}/pages/{number}/").json()["regions"] if r["mark"]]
    first = site.get(f"/api/search/?q=footnote:locke&book={path[-1]}&sort=page").json()["results"][0]
    url = str(site.base_url.join(f"/iiif/{version}/{path}/manifest"))
    return SimpleNamespace(
        manifest=url, canvas=canvases[number - 1], number=number, note=note, word=first["snippets"][0]["boxes"][0]
    )


def opened(visitor, host, head, script):
    frame = "<div id=v class=uv style='position:absolute;left:0;top:0;width:1400px;height:900px'></div>"
    html = f"<!doctype html><meta charset=utf-8>{head}{frame}"
    page = visitor(viewport={"width": 1400, "height": 900})
    page.goto(host.put("/index.html", f"{html}<script>{script}</script>".encode()))
    return page


def assert_drawn_at(page, locator, box):
    """By the pixels on the screen: where the marked ones lie on the specimen's cream paper."""

    def place():
        pixels = cv2.imdecode(np.frombuffer(locator.screenshot(), np.uint8), cv2.IMREAD_COLOR).astype(int)
        paper = (abs(pixels - (218, 236, 244)).max(axis=2) < 7).astype(np.uint8)
        left, top, width, _ = cv2.boundingRect(cv2.morphologyEx(paper, cv2.MORPH_OPEN, np.ones((9, 9))))
        x, y, w, h = cv2.boundingRect(is_magenta(*pixels.transpose(2, 0, 1)).astype(np.uint8))
        return [value * PAGE_WIDTH / max(1, width) for value in (x - left, y - top, w, h)]

    for _ in range(15):
        if place() == pytest.approx(box, abs=14):
            return
        page.wait_for_timeout(500)
    assert place() == pytest.approx(box, abs=14)


def is_magenta(blue, green, red):
    return (blue > green + 60) & (red > green + 60)


def in_mirador(visitor, host, mirador, case):
    unseen, magenta = {"globalAlpha": 0}, {"strokeStyle": "#f0f", "fillStyle": "#f0f", "globalAlpha": 1}
    styles = {"default": unseen, "hovered": unseen, "selected": magenta}
    config = {
        "id": "v",
        "windows": [{"manifestId": case.manifest, "canvasId": case.canvas}],
        "window": {"sideBarOpen": True, "defaultSideBarPanel": "annotations", "sideBarPanel": "annotations"},
        "theme": {"palette": {"annotations": styles, "search": styles}},
        "osdConfig": {"drawer": "canvas"},  # WebGL is slow without a graphics card
    }
    script = f"Mirador.viewer({json.dumps(config)})"
    head = f"<script src=/{mirador}/mirador.min.js></script><style>* {{ box-shadow: none !important }}</style>"
    page = opened(visitor, host, head, script)
    return page, page.locator(".mirador-osd-container"), page.locator(".mirador-companion-window-left")


@pytest.mark.parametrize("mirador", ["mirador3", "mirador4"])
def test_mirador_takes_a_large_canvas_for_its_image_which_is_why_we_fit_them(visitor, host, site, mirador):
    page, scan, panel = in_mirador(visitor, host, mirador, case_of(site, "large", 3))
    [head] = [r["box"] for r in site.get("/api/books/2/pages/2/").json()["regions"] if r["type"] == "header"]
    panel.get_by_role("menuitem").filter(has_text="OF MARGINS").first.click()
    assert_drawn_at(page, scan, [2 * value for value in head])


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("edition", ["local", "fitted"])
@pytest.mark.parametrize("mirador", ["mirador3", "mirador4"])
def test_mirador_draws_findings_and_has_contents_autocomplete_and_search(
    visitor, host, site, mirador, edition, version
):
    case = case_of(site, edition, version)
    page, scan, panel = in_mirador(visitor, host, mirador, case)
    panel.get_by_role("menuitem").filter(has_text="See Locke").filter(has_text="footnote").click()
    assert_drawn_at(page, scan, case.note)

    page.get_by_role("tab", name="Index").click()
    panel.get_by_text("Pages with marginalia (detected)").click()
    contents = site.get(f"/iiif/3/{EDITIONS[edition][0]}/manifest").json()["structures"]
    entry = panel.get_by_text(contents[-1]["items"][-1]["label"]["none"][0], exact=True).last

    def opens_its_page():
        entry.click()  # which can miss while the list is still unfolding
        return f"{9 if edition == 'local' else 3} of" in page.locator(".mirador-canvas-count").inner_text()

    eventually(opens_its_page, 30)

    page.get_by_role("tab", name="Search").click()
    panel.get_by_label("search terms").press_sequentially("lock")
    expect(page.get_by_role("option", name="locke")).to_be_visible()
    panel.get_by_label("search terms").fill("footnote:locke")
    panel.get_by_label("Submit search").click()
    expect(panel).to_contain_text("* See Locke, An Essay")
    assert_drawn_at(page, scan, case.word)


def in_universal_viewer(visitor, host, case):
    head = "<link rel=stylesheet href=/uv/uv.css><script src=/uv/umd/UV.js></script>"
    head += "<style>.annotationRect { background: #f0f !important; opacity: 1 !important }</style>"
    script = f"UV.init('v', {json.dumps({'manifest': case.manifest})})"
    script += ".on('configure', ({cb}) => cb({options: {zoomToSearchResultEnabled: false}}))"
    page = opened(visitor, host, head, script)
    return page, page.locator(".centerPanel .openseadragon-canvas").first, page.locator(".footerPanel input.searchText")


def test_universal_viewer_takes_a_large_canvas_for_its_image_too(visitor, host, site):
    page, scan, search = in_universal_viewer(visitor, host, case_of(site, "large", 3))
    [word] = site.get("/api/search/?q=whoever&book=2").json()["results"][0]["snippets"][0]["boxes"]
    search.fill("whoever")
    page.locator(".footerPanel .searchTextContainer .imageButton").click()
    assert_drawn_at(page, scan, [2 * value for value in word])


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("edition", ["local", "fitted"])
def test_universal_viewer_has_contents_and_autocomplete_and_draws_hits(visitor, host, site, edition, version):
    case = case_of(site, edition, version)
    page, scan, search = in_universal_viewer(visitor, host, case)
    page.locator(".leftPanel .tab.index").click()
    page.locator(".treeView li", has_text="Pages with footnotes").last.locator(".toggle").first.click()
    cited = site.get(f"/api/books/{1 if edition == 'local' else 2}/pages/{case.number}/").json()["printed_number"]
    page.locator(".treeView").get_by_text(f"p. {cited}" if cited else f"scan {case.number}", exact=True).first.click()
    expect(page.get_by_role("textbox", name="Search by Page Number")).to_have_value(str(case.number))

    search.press_sequentially("lock", delay=50)
    expect(page.locator(".footerPanel .autocomplete")).to_contain_text("locke")
    search.fill("footnote:locke")
    page.locator(".footerPanel .searchTextContainer .imageButton").click()
    expect(page.locator(".annotationRect")).to_have_count(1)
    assert_drawn_at(page, scan, case.word)


def test_the_bundled_mirador_opens_a_book_and_lists_its_findings(visitor):
    page = visitor()
    page.goto("/books/2/")
    page.get_by_role("link", name="Open in Mirador").click()
    page.get_by_label("Next item").click()
    page.get_by_role("tab", name="Annotations").click()
    expect(page.locator(".mirador-companion-window-left")).to_contain_text("See Locke")


def test_markup_in_a_book_stays_text_even_without_our_policy(visitor, site):
    [found] = site.get("/api/search/?q=onerror&scope=title").json()["results"]
    book = found["book"]
    page = visitor(bypass_csp=True)
    for path in (
        "/",
        f"/books/{book}/",
        f"/books/{book}/pages/1/",
        "/search/?q=onerror&view=kwic",
        f"/books/{book}/mirador/",
    ):
        page.goto(path)
        expect(page.locator("body")).to_contain_text("onerror")
        page.wait_for_load_state("networkidle")
        assert page.evaluate("[window.ran, document.querySelector('img[src=x], [href^=javascript]')]") == [None, None]
    # Viewers put the value of an annotation into their page as HTML.
    [line, *_] = site.get(f"/iiif/3/books/{book}/pages/1/text").json()["items"]
    page.evaluate("html => document.body.innerHTML = html", line["body"]["value"])
    expect(page.locator("body")).to_have_text(MARKUP)
