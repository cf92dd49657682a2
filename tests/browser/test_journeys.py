"""A reader, an editor and a librarian, in Chromium."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.books import blank_image, hocr
from tests.support.plates import PICTURE


def test_from_a_search_to_the_note_on_the_scan(visitor):
    page, failures = visitor(), []
    page.on("response", lambda response: response.status >= 400 and failures.append(response.url))
    page.goto("/")
    expect(page.locator(".shelf")).to_contain_text("Synthetic")
    page.get_by_role("searchbox").fill("footnote:locke")
    page.keyboard.press("Enter")
    expect(page.locator("#count")).to_have_text("3 pages in 2 books")
    page.get_by_role("group", name="Footnotes").get_by_label("Yes").check()
    page.wait_for_url("**/*footnotes=true*")
    page.locator(".result", has_text="See Locke").locator("h3 a[href^='/books/1/']").click()

    expect(page.locator(".block.footnote mark")).to_have_text("Locke,")
    note, hit = page.locator(".mark.footnote"), page.locator(".mark.hit")
    expect(hit).to_be_visible()
    outer, inner, frame = note.bounding_box(), hit.bounding_box(), page.locator("#viewer").bounding_box()
    assert outer["x"] < inner["x"] < outer["x"] + outer["width"]
    assert frame["y"] + 0.7 * frame["height"] < outer["y"] <= inner["y"] + 2
    page.locator(".block.footnote").hover()
    expect(page.locator("a.anchor.lit")).to_contain_text("experience")
    expect(page.locator(".mark.anchor.lit")).to_be_visible()
    page.get_by_label("Zoom in").click()
    page.wait_for_function(
        "width => document.querySelector('.mark.footnote').offsetWidth > 1.3 * width", arg=outer["width"]
    )

    page.get_by_role("checkbox", name="Running heads").uncheck()
    page.get_by_role("link", name="Next hit").click()
    expect(page.locator(".mark.hit")).to_be_visible()
    expect(page.locator(".mark.header")).to_have_count(0)
    page.goto("/books/1/pages/6/")
    page.locator(".block.handwritten").hover()
    expect(page.locator(".mark.handwritten.lit")).to_be_visible()
    expect(page.locator(".line.lit").first).to_be_visible()
    page.get_by_label("Cite this marginalia").click()
    expect(page.locator(".block.handwritten .citation")).to_contain_text("p. 2, marginalia")
    page.locator("h1 a").click()
    page.locator(".leaves-map .in-preface").click()
    expect(page.locator(".page-facts")).to_contain_text("Preface")
    assert failures == []


@pytest.mark.parametrize(("book", "forwards", "back"), [(2, "ArrowRight", "ArrowLeft"), (3, "ArrowLeft", "ArrowRight")])
def test_the_arrows_turn_the_page_the_way_that_the_book_reads(visitor, book, forwards, back):
    page = visitor()
    page.goto(f"/books/{book}/pages/2/")
    page.keyboard.press(forwards)
    page.wait_for_url("**/pages/3/")
    expect(page.locator("#scan-state")).to_be_hidden()
    page.locator("#viewer").click()
    page.keyboard.press(back)
    page.wait_for_url("**/pages/2/")


def test_a_scan_that_cannot_be_had_says_so(visitor, holding_library):
    page = visitor()
    page.route(f"{holding_library.url}/**", lambda route: route.abort())
    page.goto("/books/2/pages/2/")
    expect(page.locator("#scan-state")).to_contain_text("could not be loaded")
    expect(page.locator(".block.footnote")).to_contain_text("Locke")


def test_searching_and_browsing_without_javascript(visitor):
    page = visitor(java_script_enabled=False)
    page.goto("/books/1/")
    page.get_by_label("Search in this book").fill("locke")
    page.keyboard.press("Enter")
    page.locator(".result h3 a").first.click()
    expect(page.get_by_alt_text("The scanned page")).to_be_visible()
    expect(page.get_by_label("Zoom in")).to_be_hidden()
    page.get_by_role("link", name="Next hit").click()
    expect(page.locator("mark").first).to_contain_text("Locke")
    page.get_by_label("Printed page").fill("5")
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_contain_text("p. 5")


def test_an_editor_corrects_draws_and_undoes_in_place(visitor, site):
    page, rival = visitor(as_admin=True), visitor(as_admin=True)
    for tab in (rival, page):
        tab.goto("/books/1/pages/8/")
    expect(page.locator(".mark.handwritten.machine")).to_be_visible()
    page.evaluate("window.sameDocument = true")
    for tab, text in ((page, "zanzibar"), (rival, "timbuktu")):
        note = tab.locator(".block.handwritten").first
        note.get_by_text("Correct", exact=True).click()
        note.locator("textarea").fill(text)
        note.get_by_role("button", name="Save").click()
        expect(tab.locator(".block.corrected")).to_contain_text("zanzibar")
    expect(rival.get_by_label("Your text")).to_have_value("timbuktu")
    expect(page.locator(".mark.handwritten.corrected")).to_be_visible()
    assert site.get("/api/search/?q=marginalia:zanzibar").json()["count"] == 1

    page.get_by_text("Add a region").click()
    page.get_by_role("button", name="Draw on the scan", exact=True).click()
    frame = page.locator("#viewer").bounding_box()
    x, y = frame["x"] + frame["width"] / 2, frame["y"] + frame["height"] * 0.95
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 60, y + 15, steps=4)
    page.mouse.up()
    page.keyboard.type("ex libris")
    page.get_by_role("button", name="Add", exact=True).click()
    expect(page.locator(".block.added")).to_contain_text("ex libris")
    expect(page.locator(".mark.added")).to_be_visible()
    drawn, frame = page.locator(".mark.added").bounding_box(), page.locator("#viewer").bounding_box()
    assert (drawn["x"], drawn["y"] - frame["y"], drawn["width"]) == pytest.approx(
        (x, frame["height"] * 0.95, 60), abs=3
    )

    page.locator("#messages").get_by_role("button", name="Undo").click()
    expect(page.locator(".mark.added")).to_have_count(0)
    page.get_by_text("History of this page").click()
    page.locator(".edits").get_by_role("button", name="Undo").click()
    expect(page.locator(".block.corrected")).to_have_count(0)
    assert page.evaluate("window.sameDocument")


def test_one_key_a_decision(visitor):
    page = visitor(as_admin=True)
    page.goto("/review/?book=1&kind=footnote")
    for key, message, waiting in (
        ("r", "Rejected", 4),
        ("u", "Undone", 5),
        ("2", "now side-note", 4),
        ("u", "Undone", 5),
    ):
        with page.expect_navigation():
            page.keyboard.press(key)
        expect(page.locator("#messages")).to_contain_text(message)
        expect(page.locator("h1")).to_contain_text(f"{waiting} to go")
    page.keyboard.press("s")
    page.wait_for_url(re.compile("after="))
    page.keyboard.press("e")
    expect(page.locator(".block.footnote textarea")).to_be_visible()


def test_staff_add_a_book_and_see_it_arrive(visitor, holding_library):
    page = visitor(as_admin=True)
    page.get_by_label("The address of").fill(holding_library.shelve_book("Latest", [(blank_image(), hocr("new"))]))
    page.get_by_role("button", name="Add").click()
    expect(page.locator("#imports")).to_contain_text("Latest is searchable")
    page.get_by_label("Or a manifest").set_input_files({"name": "bad.zip", "mimeType": "", "buffer": b"PK\x03\x04"})
    page.get_by_role("button", name="Add").click()
    expect(page.locator("#imports")).to_contain_text("Cannot read bad.zip: the zip is damaged")


def test_a_turned_page_is_shown_upright_and_boxes_are_drawn_in_its_stored_pixels(visitor, site):
    page = visitor(as_admin=True)
    page.goto("/books/6/pages/1/")
    expect(page.locator("#scan-state")).to_be_hidden()
    picture, heading = (page.locator(mark).bounding_box() for mark in (".mark.illustration svg", ".mark.heading"))
    assert picture["width"] / picture["height"] == pytest.approx(PICTURE.w / PICTURE.h, rel=0.02)
    assert heading["y"] < picture["y"] and heading["x"] == pytest.approx(picture["x"], abs=2)

    page.get_by_text("Add a region").click()
    page.get_by_role("button", name="Draw on the scan", exact=True).click()
    picture = page.locator(".mark.illustration").bounding_box()
    page.mouse.move(picture["x"], picture["y"])
    page.mouse.down()
    page.mouse.move(picture["x"] + picture["width"], picture["y"] + picture["height"], steps=5)
    page.mouse.up()
    drawn = [int(page.locator(f".desk [name={name}]").input_value()) for name in "xywh"]
    assert drawn == pytest.approx(site.get("/api/books/6/pages/1/").json()["regions"][1]["box"], abs=3)
