"""A reader follows a book's own apparatus, in Chromium."""

from playwright.sync_api import expect


def click_on_the_scan(page, selector):
    expect(page.locator("#scan-state")).to_be_hidden()
    page.locator(selector).click()


def is_beside(note, text):
    """Tells whether a note begins level with a piece of the text, and to its right."""
    first, second = note.bounding_box(), text.bounding_box()
    return abs(first["y"] - second["y"]) < 20 and first["x"] >= second["x"] + second["width"]


def test_from_the_contents_and_the_index_on_the_scan_to_a_page_with_notes_beside_its_lines(visitor):
    page = visitor()
    for number in (1, 3):
        page.goto(f"/books/7/pages/{number}/")
        click_on_the_scan(page, "a.mark")
        page.wait_for_url("**/books/7/pages/2/")
    assert is_beside(page.locator(".block.side_note"), page.locator(".line", has_text="In winter"))
    assert is_beside(page.locator(".block.handwritten"), page.locator(".line", has_text="And teach"))

    # The note runs round the text, which its outline leaves free.
    outline = page.locator(".mark.handwritten polygon")
    expect(outline).to_be_visible()
    x, y, width, height = outline.bounding_box().values()
    page.mouse.move(x + 0.9 * width, y + 0.5 * height)
    expect(page.locator(".block.handwritten.lit")).to_be_visible()
    page.mouse.move(x + 0.3 * width, y + 0.2 * height)
    expect(page.locator(".block.handwritten.lit")).to_have_count(0)


def test_a_chapters_notes_are_beside_their_marks_or_open_at_them_without_javascript(visitor):
    page = visitor(java_script_enabled=False)
    page.goto("/books/7/pages/2/")
    page.get_by_role("link", name="Read as a book").click()
    mark, note = page.get_by_role("button", name="Note *"), page.locator(".gloss", has_text="de Off.")
    assert is_beside(note, mark)
    page.set_viewport_size({"width": 360, "height": 700})
    expect(note).to_be_hidden()
    mark.click()
    expect(note).to_be_in_viewport()
    page.keyboard.press("Escape")
    page.get_by_role("link", name="p. 1", exact=True).click()
    page.wait_for_url("**/books/7/pages/2/")
