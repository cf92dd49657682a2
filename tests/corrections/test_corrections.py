"""What an editor does in the site, and what readers then find."""

from dataclasses import replace

import pytest
from django.utils import timezone

from corpus.corrections.citations import parse_again
from corpus.models import Book, Edit, Finding, Page
from corpus.search import EngineDownError, engines, indexing
from detection.records import Anchor, Box, Line, Region, Role
from tests.support.books import add, page, reprocess, rerun, run_pending_work, store_book, text_folder
from tests.support.editors import Editor

pytestmark = pytest.mark.django_db
BODY = "the mind is white paper\nvoid of all characters"
NOTED = page(BODY, footnote="* See Lockc\nbook two", handwritten="vcry trve")


@pytest.fixture
def book():
    return store_book("an opening leaf", NOTED, "a closing leaf")


def leaf(book):
    return book.pages.get(number=2)


def note(book, role):
    return Finding.objects.get(page__book=book, type=role)


def state(book):
    """All that is published of the noted page."""
    found = leaf(book)
    findings = [(row.key, replace(row.region, beside=()), row.standing) for row in found.findings.all()]
    return found.content.unpack().lines, found.section, findings


def summary(book):
    return [(row.type, row.text, row.standing) for row in leaf(book).findings.all()]


def changed(given, **roles):
    """The results of a page, with the region of each role changed by a dict, or dropped by None."""
    record, findings = given
    kept = (region for region in findings.regions if roles.get(region.type, {}) is not None)
    return record, replace(findings, regions=tuple(replace(region, **roles.get(region.type, {})) for region in kept))


def again(book, noted):
    rerun(book, "an opening leaf", noted, "a closing leaf")


@pytest.fixture
def hits(client):
    return lambda q="", **filters: client.get("/api/search/", {"q": q, **filters}).json()["count"]


def test_a_corrected_transcription_reaches_search_and_iiif_at_once(engine, book, editor, client, hits):
    manifest = client.get(f"/iiif/3/books/{book.pk}/manifest")
    editor.review(note(book, "footnote"), text="* See Locke\r\nbook two")
    editor.review(note(book, "handwritten"), text="very\ntrue <b>")
    assert [hits(q) for q in ("footnote:locke", "lockc", 'marginalia:"very true"', "vcry")] == [1, 0, 1, 0]
    assert Book.objects.get().status == "ready" and indexing.differences() == ([], [])
    written, printed = client.get(f"/iiif/3/books/{book.pk}/pages/2/findings").json()["items"][::-1]
    assert (printed["body"][0]["value"], written["body"][0]["value"]) == (
        "* See Locke\nbook two",
        "<span>very<br/>true &lt;b&gt;</span>",
    )
    assert {"label": {"en": ["Standing"]}, "value": {"none": ["Corrected by a person"]}} in written["metadata"]
    assert "See Locke" in client.get(f"/iiif/2/books/{book.pk}/pages/2/text").text

    editor.review(note(book, "handwritten"), reject="yes")
    assert hits(marginalia="true") == 0
    after = client.get(f"/iiif/3/books/{book.pk}/manifest", headers={"If-None-Match": manifest["ETag"]})
    assert "with marginalia" in manifest.text and "with marginalia" not in after.text


def test_readers_see_which_findings_a_person_checked_but_not_who(book, editor, client):
    before = client.get(leaf(book).get_absolute_url()).text
    assert "Machine’s guess, 90% sure · Uncertain machine draft" in before and "Accept" not in before
    editor.review(note(book, "handwritten"))
    after = client.get(leaf(book).get_absolute_url()).text
    assert "✓ Checked by a person · Uncertain machine draft" in after and "eve" not in after.split()
    editor.review(note(book, "handwritten"), text="vcry trve", text_is_checked="on")
    [region] = [r for r in client.get(f"/api/books/{book.pk}/pages/2/").json()["regions"] if r["checked_at"]]
    assert (region["standing"], region["text_is_checked"], region["legibility"]) == ("accepted", True, None)
    assert "eve, " in editor.client.get(f"/books/{book.pk}/history/").text


def test_a_rejected_footnote_goes_back_into_the_text(book, editor, hits):
    editor.review(note(book, "footnote"), reject="yes")
    assert (hits("footnote:lockc"), hits("lockc", scope="body"), leaf(book).footnote_probability) == (0, 1, 0)


def test_retyping_and_redrawing_deal_the_lines_out_again(book, editor, hits):
    editor.review(note(book, "footnote"), type="side_note", x=40, y=125, w=300, h=30)
    assert (note(book, "side_note").text, hits("lockc", scope="body")) == ("book two", 1)


def test_an_added_region_cuts_its_words_out_of_the_lines(book, editor, hits):
    editor.add(leaf(book), (222, 35, 70, 30), type="side_note")
    assert leaf(book).content.lines[:2] == ["the mind is white", "paper"]
    assert (hits("paper", scope="side_notes"), hits('"white void"')) == (1, 1)
    assert note(book, "handwritten").beside == [4]
    editor.add(leaf(book), (222, 35, 70, 30), type="side_note", status=409)
    editor.add(leaf(book), (50, 800, 300, 60), type="footnote", text="† Passed over\nby the OCR")
    assert (hits("footnote:ocr"), leaf(book).content.line_box(6)) == (1, Box(50, 830, 300, 30))


def test_an_anchor_follows_its_word_when_its_line_is_cut(editor):
    book = store_book("", changed(NOTED, footnote={"anchor": Anchor("characters", None, 1, 3)}))
    editor.add(leaf(book), (45, 65, 50, 30), type="side_note")
    anchor = note(book, "footnote").anchor
    assert leaf(book).content.lines[anchor["line"]].split()[anchor["index"]] == "characters"


def test_print_that_was_taken_for_handwriting_comes_back(editor, hits):
    box = Box(500, 100, 90, 80)
    taken = Region(Role.HANDWRITTEN, box, "gibberish", 0.6, displaced=(Line("Seneca", box, (box,)),))
    record, findings = page(BODY)
    book = store_book("", (replace(record, regions=(taken,)), replace(findings, regions=(taken,))))
    editor.review(note(book, "handwritten"), type="side_note")
    assert (summary(book), hits("seneca", scope="side_notes")) == ([("side_note", "Seneca", "corrected")], 1)


def test_a_corrected_page_number_is_the_one_that_is_cited(editor):
    book = store_book("", page(BODY, page_number="iL", printed="[2]"))
    editor.review(note(book, "page_number"), text="( 11 )")
    assert leaf(book).citation == "p. 11"
    editor.undo()
    assert leaf(book).citation == "p. [2]"


def test_relabelling_a_run(book, editor, hits, client):
    editor.relabel(book, 2, 3, "appendix")
    again(book, NOTED)
    assert (hits(section="appendix"), hits(section="text")) == (2, 1)
    assert "Checked by a person" in client.get(f"/iiif/3/books/{book.pk}/manifest").text
    editor.undo()
    assert (hits(section="text"), leaf(book).section_method) == (3, "test")


def test_every_change_can_be_undone_in_order(book, editor, hits):
    parse_again(book.pk)  # the fixture's notes lack the citations that the book stage gives
    states = [state(book)]
    for act in (
        lambda: editor.review(note(book, "footnote"), text="all on one line"),
        lambda: editor.review(note(book, "footnote"), type="handwritten"),
        lambda: editor.add(leaf(book), (222, 35, 70, 30), type="catchword"),
        lambda: editor.mark_checked(leaf(book)),
        lambda: editor.review(note(book, "catchword"), reject="yes"),
    ):
        act()
        states.append(state(book))
    assert "undo the later one first" in editor.undo(Edit.objects.last(), status=409).text
    for expected in reversed(states[:-1]):
        editor.undo()
        assert state(book) == expected
    assert "undone already" in editor.undo(Edit.objects.last(), status=409).text
    assert (hits("footnote:lockc"), hits(checked="true")) == (1, 0)
    assert {(edit.made_by, edit.undone_by) for edit in Edit.objects.all()} == {(editor.user, editor.user)}


def test_a_stale_edit_is_held_with_its_text_until_it_is_confirmed(book, editor):
    seen, seen_at, other = note(book, "handwritten"), timezone.now().isoformat(), Editor("otto")
    page_stamp = leaf(book).stamp(leaf(book).findings.all())
    other.review(seen, text="theirs")
    other.relabel(book, 2, 2, "index")
    warning = editor.review(seen, text="mine <i>", status=409)
    assert "mine &lt;i&gt;</textarea>" in warning.text and note(book, "handwritten").text == "theirs"
    editor.review(seen, **dict(warning.context["sent"]), stamp=warning.context["finding"].stamp)
    assert note(book, "handwritten").text == "mine <i>"
    editor.mark_checked(leaf(book), stamp=page_stamp, status=409)
    editor.relabel(book, 1, 3, "toc", seen_at=seen_at, status=409)
    editor.relabel(book, 3, 3, "toc", seen_at=seen_at)
    other.review(note(book, "handwritten"), reject="yes")
    assert "has been removed" in editor.review(seen, status=409).text


RERUNS = {
    "the same": NOTED,
    "boxes a little off": changed(
        NOTED, footnote={"box": Box(46, 97, 120, 57)}, handwritten={"box": Box(505, 186, 90, 80)}
    ),
    "boxes far off": changed(
        NOTED, footnote={"box": Box(50, 100, 60, 20)}, handwritten={"box": Box(420, 150, 180, 200)}
    ),
    "other types": changed(NOTED, footnote={"type": Role.FOOTER}, handwritten={"type": Role.SIDE_NOTE}),
    "nothing found": changed(NOTED, footnote=None, handwritten=None),
}


@pytest.mark.parametrize("name", RERUNS)
def test_corrections_survive_a_rerun_with_no_duplicate_beside_them(book, editor, name):
    keys = {row.key for row in leaf(book).findings.all()}
    editor.review(note(book, "footnote"))
    editor.review(note(book, "handwritten"), text="very true")
    again(book, RERUNS[name])
    assert summary(book) == [
        ("footnote", "* See Lockc\nbook two", "accepted"),
        ("handwritten", "very true", "corrected"),
    ]
    assert {row.key for row in leaf(book).findings.all()} == keys


@pytest.mark.parametrize("name", RERUNS)
def test_what_was_rejected_stays_rejected(book, editor, name):
    for role in ("footnote", "handwritten"):
        editor.review(note(book, role), reject="yes")
    again(book, RERUNS[name])
    assert summary(book) == []


def test_a_rerun_that_finds_an_added_region_does_not_double_it(editor):
    book = store_book("", changed(NOTED, footnote=None, handwritten=None), "")
    editor.add(leaf(book), (495, 185, 100, 90), type="handwritten", text="very true")
    editor.add(leaf(book), (45, 95, 200, 28), type="footnote")
    again(book, NOTED)
    assert sorted(summary(book)) == [
        ("footnote", "* See Lockc", "added"),
        ("footnote", "book two", "machine"),
        ("handwritten", "very true", "added"),
    ]


def test_an_accepted_note_gains_from_a_better_reader_and_undoing_gives_the_latest_run(book, editor):
    editor.review(note(book, "handwritten"))
    again(book, changed(NOTED, handwritten={"text": "very true", "confidence": 0.7}))
    assert summary(book)[1] == ("handwritten", "very true", "accepted")
    editor.undo()
    assert (note(book, "handwritten").standing, note(book, "handwritten").confidence) == ("machine", 0.7)


def test_corrections_follow_an_image_that_comes_at_another_size(book, editor):
    editor.review(note(book, "handwritten"), text="very true")
    record, findings = NOTED
    doubled = replace(record, lines=tuple(line.scaled(2, 2) for line in record.lines), width=1200, height=1800)
    again(
        book, (doubled, replace(findings, regions=tuple(replace(r, box=r.box.scaled(2, 2)) for r in findings.regions)))
    )
    assert (note(book, "handwritten").text, note(book, "handwritten").box) == ("very true", Box(1000, 380, 180, 160))


def test_a_checked_page_takes_no_new_guesses(editor, hits):
    book = store_book("", changed(NOTED, handwritten=None), "")
    editor.mark_checked(leaf(book))
    again(book, NOTED)
    assert (summary(book), hits(checked="true")) == ([("footnote", "* See Lockc\nbook two", "accepted")], 1)
    editor.mark_checked(leaf(book), withdraw="yes")
    assert (hits(checked="true"), hits(marginalia="true")) == (0, 1)


def test_a_page_checked_before_there_were_edits_stays_checked(book, editor):
    when = timezone.now()
    Page.objects.filter(number=2).update(checked_at=when, checked_by=editor.user)
    editor.relabel(book, 1, 3, "preface")
    assert (leaf(book).checked_at, leaf(book).section) == (when, "preface")


def test_a_book_of_text_alone_is_corrected_by_lines_through_a_real_rerun(tmp_path, editor, hits):
    book = add(text_folder(tmp_path / "book", "first leaf", "one\ntwo\nCompare Hobbes\nLeviathan"))
    editor.add(leaf(book), type="footnote", first_line=3, last_line=4)
    editor.review(note(book, "footnote"), text="Compare Hobbes, Leviathan")
    reprocess(Book.objects.all())
    run_pending_work()
    assert leaf(book).content.lines == ["one", "two", "Compare Hobbes, Leviathan"]
    assert (hits("footnote:hobbes"), hits("hobbes", scope="body")) == (1, 0)
    editor.undo()
    assert note(book, "footnote").text == "Compare Hobbes\nLeviathan"


def test_a_correction_made_while_search_is_down_is_indexed_later(book, editor, hits, monkeypatch):
    def down(*_):
        raise EngineDownError("down")

    monkeypatch.setattr(type(engines.current()), "replace_pages", down)
    editor.review(note(book, "handwritten"), text="very true")
    run_pending_work()
    assert hits("marginalia:very") == 1


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"x": 1}, "all four"),
        ({"x": 9999, "y": 0, "w": 5, "h": 5}, "on the page"),
        ({"x": 1, "y": 1, "w": 0, "h": 5}, "Width"),
        ({"type": "doodle"}, "doodle"),
        ({"text": "x" * 20_001}, "at most"),
    ],
)
def test_a_faulty_form_names_its_fault_and_changes_nothing(book, editor, fields, cause):
    assert cause in editor.review(note(book, "footnote"), status=400, **fields).context["problem"]
    editor.add(leaf(book), type="footnote", status=400)
    editor.relabel(book, 3, 9, "toc", status=400)
    assert not Edit.objects.exists()


def test_only_editors_correct(book, editor, client, django_user_model):
    found = note(book, "footnote")
    editor.relabel(book, 1, 1, "title")
    forms = [f"/pages/{found.page_id}/{rest}" for rest in ("findings/", f"findings/{found.key}/", "checked/")]
    forms += [f"/books/{book.pk}/sections/", f"/edits/{Edit.objects.get().pk}/undo/"]
    asks = [
        *((client.post, path) for path in forms),
        (client.get, "/review/"),
        (client.get, f"/books/{book.pk}/history/"),
    ]
    assert all(send(path).url.startswith("/sign-in/") for send, path in asks)
    client.force_login(django_user_model.objects.create_user("reader"))
    assert {send(path).status_code for send, path in asks} == {403}
    assert editor.review(found, next="//elsewhere.test/").url == found.page.get_absolute_url()


def test_the_review_queue_puts_the_least_certain_first(editor):
    book = store_book(*(changed(NOTED, footnote={"confidence": c}, handwritten=None) for c in (0.9, 0.55, 0.7)))

    def shown(**place):
        return editor.client.get("/review/", place).context["finding"]

    first = shown()
    assert [row.confidence for row in (first, shown(confidence=0.55, after=first.pk))] == [0.55, 0.7]
    assert shown(kind="handwritten") is shown(book=book.pk + 1) is None
    assert shown(kind="?", after="x") == first
    for confidence in (0.55, 0.7, 0.9):
        assert shown().confidence == confidence
        editor.review(shown())
    assert "Nothing is waiting" in editor.client.get("/review/").text
