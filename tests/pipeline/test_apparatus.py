"""A book's chapters, index and citations, from its text to the site, through the real book stage."""

import csv
import json
from io import StringIO

import pytest
from click.testing import CliRunner

import peritext
from corpus.models import Book, Chapter, Finding, IndexTerm, Page
from peritext.cli import cli
from tests.support.books import add, reprocess, run_pending_work, text_folder

PROSE = "\n".join(
    f"and so the argument of this discourse goes on for the {nth} time," for nth in ("first", "next", "last")
)
PAGES = (
    "CONTENTS.\nCHAPTER I. Of Ideas 1\nCHAPTER II. Of Words 3\nCHAPTER III. Of Truth 5",
    f"1\nCHAPTER I.\nOf Ideas\n{PROSE}*\n* Locke, Essay concerning Human Understanding, p. 12.",
    f"2\n{PROSE}*\n* Ibid. p. 14.",
    f"3\nCHAPTER II.\nOf Words\n{PROSE}*\n* 1 Cor. xv. 22.",
    f"4\n{PROSE}",
    f"5\nCHAPTER III.\nOf Truth\n{PROSE}",
    "6\nINDEX.\nAbstraction, 1\nBelief, 2-4\nCertainty, 5\nDefinition, use of, 3",
)


@pytest.fixture
def folder(tmp_path):
    return text_folder(tmp_path / "essay", *PAGES)


@pytest.fixture
def book(db, folder, editor):
    book = add(folder)
    for first, last, section in ((1, 1, "toc"), (2, 6, "text"), (7, 7, "index")):
        editor.relabel(book, first, last, section)
    run_pending_work()
    return book


def found(client, q):
    return [result["page"] for result in client.get("/api/search/", {"q": q, "sort": "page"}).json()["results"]]


def chapter_scans():
    return list(Chapter.objects.values_list("page__number", flat=True))


def test_the_api_gives_what_analyze_does(db, client, folder):
    stored = client.get(f"/api/books/{add(folder).pk}/pages/").json()["results"]
    analysed = peritext.analyze(folder)
    for name in ("contents_entries", "index_entries", "chapters"):
        assert [page[name] for page in stored] == [page[name] for page in analysed], name
    cited = [
        [c for page in pages for region in page["regions"] for c in region.get("citations", ())]
        for pages in (stored, analysed)
    ]
    assert cited[0] == cited[1] and cited[0][-1]["osis"] == "1Cor.15.22"


def test_the_links_follow_an_editor_s_sections_and_a_leaf_that_is_added(book, client, editor, folder):
    assert (chapter_scans(), found(client, "index:Belief")) == ([2, 4, 6], [3, 4, 5])
    (folder / "0.txt").write_text("AN ESSAY")
    add(folder)
    assert (chapter_scans(), found(client, "index:Belief")) == ([3, 5, 7], [4, 5, 6])
    entries = client.get(f"/api/books/{book.pk}/pages/2/").json()["contents_entries"]
    assert [entry["page"] for entry in entries] == [3, 5, 7]
    editor.relabel(book, 8, 8, "appendix")
    run_pending_work()
    assert found(client, "index:Belief") == []


def test_a_corrected_note_is_parsed_again_with_its_ibid(book, client, editor):
    def cited():
        return found(client, "cites:Locke"), found(client, "cites:Hume")

    assert cited() == ([2, 3], [])
    editor.review(Finding.objects.get(type="footnote", page__number=2), text="* Hume, Treatise of Human Nature, p. 12.")
    assert cited() == ([], [2, 3])
    editor.review(Finding.objects.get(type="footnote", page__number=3))
    reprocess(Book.objects.all(), "references")
    run_pending_work()
    assert cited() == ([], [2, 3])
    editor.undo()
    editor.undo()
    assert cited() == ([2, 3], [])
    editor.review(Finding.objects.get(type="footnote", page__number=4), type="caption")
    assert found(client, "cites:Corinthians") == []


def test_a_book_of_an_earlier_release_gains_them_from_its_stored_text(book, client, monkeypatch):
    Chapter.objects.all().delete()
    IndexTerm.objects.all().delete()
    Finding.objects.update(citations=[])
    Page.objects.update(contents_entries=[], index_entries=[])
    Book.objects.update(made_with=" ".join(Book.objects.get().made_with.split()[:2]) + " ")
    monkeypatch.delattr("corpus.pipeline.stages.loader_for")
    reprocess(Book.objects.all(), "references", only_outdated=True)
    run_pending_work()
    assert chapter_scans() == [2, 4, 6]
    assert (found(client, "index:Certainty"), found(client, "cites:Corinthians")) == ([6], [4])


def test_the_table_of_citations_from_the_site_and_the_command(book, client, monkeypatch):
    def targets(text):
        return [row["target"] for row in csv.DictReader(StringIO(text.removeprefix("\ufeff")))]

    def download(path):
        return b"".join(client.get(path).streaming_content).decode()

    def export(*arguments):
        return CliRunner().invoke(cli, ["export", "citations", *arguments], catch_exceptions=False).stdout

    monkeypatch.setattr("peritext.cli.books.open_home", lambda: None)
    everything = ["Locke", "Locke", "1 Corinthians (Bible)"]
    assert targets(download(f"/books/{book.pk}/citations.csv")) == targets(export(str(book.pk))) == everything
    assert targets(download("/search/citations.csv?q=ibid")) == targets(export("-q", "ibid")) == ["Locke"]
    assert json.loads(export("--filter", "bible=1Cor", "--format", "jsonl"))["osis"] == "1Cor.15.22"
    assert client.get("/search/citations.csv?q=%22open").status_code == 400
    assert f"/books/{book.pk}/citations.csv" in client.get(book.get_absolute_url()).text
    assert "/search/citations.csv?q=ibid" in client.get("/search/?q=ibid").text
