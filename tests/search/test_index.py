"""The index stays equal to the database, whatever happens to the engine."""

import shutil

import pytest

from corpus.models import Book
from corpus.pipeline.removal import remove_book
from corpus.search import EngineDownError, engines, indexing
from corpus.search.documents import book_documents
from corpus.search.engines import Filter
from corpus.search.plan import EVERY_PAGE
from corpus.search.schema import page_key
from tests.support.books import add, run_pending_work, store_book, text_folder
from tests.support.processes import eventually


def test_an_empty_site_finds_nothing(ask):
    assert (ask("word")["count"], ask()["results"]) == (0, [])


def test_a_shorter_or_removed_book_leaves_nothing_behind(found, tmp_path):
    folder = text_folder(tmp_path / "book", "one", "two", "three")
    add(folder)
    (folder / "3.txt").unlink()
    book = add(folder)
    assert (found(), found("three")) == ([1, 2], [])
    remove_book(book)
    assert indexing.differences() == ([], [])


def test_search_answers_all_through_a_rebuild_and_keeps_what_was_added_meanwhile(found):
    store_book("old")
    seen = []

    def meanwhile(_):
        seen.append(found("old"))
        store_book("new")

    indexing.rebuild(meanwhile)
    assert (seen, found("old"), found("new")) == ([[1]], [1], [1])
    assert indexing.differences() == ([], [])


def test_a_rebuild_that_fails_leaves_the_old_index_in_use(found):
    store_book("old")
    with pytest.raises(ZeroDivisionError):
        indexing.rebuild(lambda _: 1 / 0)
    assert found("old") == [1]


def test_paging_goes_past_ten_thousand(engine):
    [model] = book_documents([store_book("word")])
    keys = [page_key(model["book"], number) for number in range(1, 25_001)]
    engines.current().rebuild(model | {"key": key} for key in keys)
    for offset in (0, 9_990, 10_000, 19_995, 24_990, 25_000):
        assert engines.current().find(EVERY_PAGE, Filter(), "key", offset, 20) == keys[offset : offset + 20]
    assert len(set(engines.current().find(EVERY_PAGE, Filter(), "relevance", 9_000, 12_000))) == 12_000


def test_more_books_than_one_aggregation_holds(ask, monkeypatch):
    monkeypatch.setattr(engines, "MAX_BUCKETS", 2)
    books = [store_book("word").pk for _ in range(5)]
    assert indexing.differences() == ([], [])
    assert [group["book"] for group in ask("word", group="book", page=2, page_size=3)["groups"]] == books[3:]


def test_a_book_that_only_the_index_has_is_neither_counted_nor_kept(ask):
    store_book("word")
    store_book("word", "word").delete()
    answer = ask("word")
    assert (answer["count"], len(answer["results"]), answer["facets"]["section"][0]["count"]) == (1, 1, 1)
    indexing.reconcile()
    assert indexing.differences() == ([], [])


def test_a_lost_index_is_made_again(db, client, settings):
    store_book("word")
    shutil.rmtree(settings.HOME / "index")
    indexing.reconcile()
    run_pending_work()
    assert client.get("/api/search/?q=word").json()["count"] == 1


def test_moving_to_opensearch_indexes_every_book_there(db, client, settings, opensearch_url):
    store_book("word")
    settings.OPENSEARCH_URL = opensearch_url
    assert client.get("/api/search/?q=word").json()["count"] == 0
    indexing.reconcile()
    run_pending_work()
    assert client.get("/api/search/?q=word").json()["count"] == 1


def test_one_refused_item_fails_the_bulk_request(db, settings, opensearch_url):
    settings.OPENSEARCH_URL = opensearch_url
    good, bad = book_documents([store_book("one", "two")])
    with pytest.raises(EngineDownError, match="refused 1 pages"):
        engines.current().replace_books([good["book"]], [good, bad | {"year": "no number"}])


def test_while_opensearch_is_down_the_site_says_so_and_afterwards_catches_up(
    installation, opensearch_node, opensearch_url, tmp_path
):
    installation.settings["PERITEXT_OPENSEARCH_URL"] = opensearch_url
    site = installation.serve()
    installation.run("add", text_folder(tmp_path / "early", "word"))
    opensearch_node.stop()
    try:
        late = installation.run("add", text_folder(tmp_path / "late", "word"), status=3)
        assert "will be indexed when search is back" in late.stderr
        assert "Search is unavailable" in site.get("/search/?q=word").text
        assert {site.get(path).status_code for path in ("/api/search/", "/iiif/2/books/1/search?q=a", "/trends/")} == {
            503
        }
        assert "<mark>word</mark>" in site.get("/books/2/pages/1/?q=word").text
        assert "does not answer" in installation.run("doctor", status=1).stdout
    finally:
        opensearch_node.start()
    assert eventually(lambda: site.get("/api/search/?q=word").json().get("count") == 2)


def test_an_index_of_an_earlier_schema_is_rebuilt_at_the_start_or_else_by_the_workers(found, client, monkeypatch):
    def outdate():
        engines.current().replace_books([book.pk], [])
        Book.objects.update(indexed_in=f"{engines.current().location}1")

    book = store_book("word")
    outdate()
    indexing.upgrade()
    assert found("word") == [1]
    outdate()
    monkeypatch.setattr(indexing, "MAX_PAGES_AT_START", 0)
    indexing.upgrade()
    assert "is being rebuilt" in client.get("/search/?q=word").text
    assert client.get("/api/search/?q=word").json()["is_incomplete"]
    assert client.get(f"/iiif/3/books/{book.pk}/search?q=word").status_code == 503
    run_pending_work()
    assert len(client.get(f"/iiif/3/books/{book.pk}/search?q=word").json()["items"]) == 1
    assert (found("word"), indexing.is_incomplete()) == ([1], False)


def test_the_files_of_an_earlier_schema_are_removed(db, settings):
    old = settings.HOME / "index" / "build-old"
    old.mkdir(parents=True)
    old.with_name("schema-1").symlink_to(old.name)
    store_book("word")
    assert not {"build-old", "schema-1"} & {path.name for path in old.parent.iterdir()}
