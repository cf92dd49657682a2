"""Handwriting is found by its other readings too, and doubtful readings rank last."""

from dataclasses import replace

from corpus.models import Finding
from corpus.search.completion import completions
from tests.support.apparatus import annotated, handwriting, written_word_box
from tests.support.books import store_book

MISREAD = handwriting("in the en-\ntrance of his base", cave=6, Calvin=6, trails=3)


def test_another_reading_finds_the_note_and_lights_the_word(ask, found, client):
    book = store_book(annotated(handwriting("a first note"), MISREAD), "his cave")
    assert found("marginalia:cave") == found("marginalia:Calv*") == found("Calvyn~1") == found("entrails") == [1]
    assert (found('"entrance of his cave"'), found('"cave Calvin"'), found("-cave"), found("body:cave")) == (
        [1],
        [],
        [],
        [2],
    )
    [snippet] = ask("Calvin")["results"][0]["snippets"]
    [(start, end)] = snippet["highlights"]
    assert (snippet["text"][start:end], snippet["boxes"]) == ("base", [list(written_word_box(6))])
    assert (snippet["part"], snippet["glosses"]) == ("marginalia", ["may read “Calvin”"])
    assert ">base</mark>" in client.get(f"/books/{book.pk}/pages/1/?q=Calvin").text
    [hit] = client.get(f"/iiif/3/books/{book.pk}/search?q=Calvin").json()["items"]
    assert hit["target"].endswith("#xywh={},{},{},{}".format(*written_word_box(6)))
    # The words that are indexed around an alternative are no second hit.
    assert len(client.get(f"/iiif/3/books/{book.pk}/search?q=marginalia:his").json()["items"]) == 1


def test_sure_readings_rank_first_and_illegible_ones_last_on_every_page_of_results(ask):
    illegible = annotated(handwriting("cave cave cave", 0.3))
    other = annotated(handwriting("base bafe", cave=0))
    illegibly_other = annotated(handwriting("base", 0.3, cave=0))
    sure, old = annotated(handwriting("the cave of a long note")), "a caue"
    store_book(illegible, other, old, sure, illegibly_other, other)
    ranked = [result["page"] for result in ask("cave")["results"]]
    assert (ranked[:2], set(ranked[2:4]), set(ranked[4:])) == ([4, 3], {2, 6}, {1, 5})
    for size in (1, 4):
        paged = [r["page"] for n in range(1, 8) for r in ask("cave", page=n, page_size=size)["results"]]
        assert paged == ranked
    assert [result["page"] for result in ask("cave", spelling="exact")["results"]] == [4, *ranked[2:]]


def test_doubtful_readings_stay_out_of_autocomplete_and_trends(client, engine):
    notes = handwriting("usque de me", 0.3), handwriting("useful base", usury=1)
    book = store_book(annotated(*notes), year=1600)
    assert completions(book, "us") == [("useful", 1)]
    counts = [
        client.get("/api/trends/", {"q": q}).json()["series"][0]["points"][0]["count"]
        for q in ("usque", "usury", "useful")
    ]
    assert counts == [0, 0, 1]


def test_a_note_s_polygon_reaches_the_api_and_iiif_with_its_box(db, client):
    outline = ((500, 100), (580, 100), (580, 240), (540, 240), (540, 120), (500, 120))
    book = store_book(annotated(replace(MISREAD, polygon=outline)))
    assert client.get(f"/api/books/{book.pk}/pages/1/").json()["regions"][0]["polygon"] == list(map(list, outline))
    new, old = (client.get(f"/iiif/{version}/books/{book.pk}/pages/1/findings").json() for version in (3, 2))
    box, shape = (selector["value"] for selector in new["items"][0]["target"]["selector"])
    assert box == "xywh={},{},{},{}".format(*MISREAD.box) and "M500,100 L580,100 L580,240 L540,240" in shape
    choice = old["resources"][0]["on"]["selector"]
    assert (choice["default"]["value"], choice["item"]["value"]) == (box, shape)


def test_the_api_gives_them_until_a_person_corrects_the_text(client, editor, found):
    book = store_book(annotated(MISREAD))

    def last_word():
        return client.get(f"/api/books/{book.pk}/pages/1/").json()["regions"][0]["words"][-1]

    others = [{"text": "cave", "probability": 0.2}, {"text": "Calvin", "probability": 0.2}]
    assert last_word() == {"text": "base", "box": list(written_word_box(6)), "alternatives": others}
    editor.review(Finding.objects.get())
    assert found("Calvin") == [1]
    editor.review(Finding.objects.get(), text="his cave")
    assert (last_word()["alternatives"], found("Calvin"), found("cave")) == ([], [], [1])
    editor.undo()
    assert (last_word()["alternatives"], found("Calvin")) == (others, [1])
