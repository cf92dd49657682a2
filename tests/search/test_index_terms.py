"""`index:` finds the pages to which a book's own index sends its reader."""

from corpus.search.parts import INDEX
from corpus.search.query import phrase_query
from tests.support.apparatus import index_page
from tests.support.books import rerun, store_book

PAGES = ("the philosopher", "Mr. Locke says", "Locke unindexed")


def test_the_pages_that_an_index_names_are_found_and_say_so(ask, found, client):
    book = store_book(*PAGES, index_page({"Liberty": [2], "Locke, John": [1, 2, 2], "Mind": [None]}))
    assert (found("index:Locke"), found('index:"Liberty Locke"'), found("index:Mind")) == ([1, 2], [], [])
    assert (found("Locke"), found("index:Lock* -body:Locke"), found("Liberty", scope="index")) == ([2, 3, 4], [1], [2])
    first, second = ask("index:Locke", sort="page")["results"]
    assert [(s["part"], s["text"], s["highlights"]) for s in first["snippets"]] == [("index", "Locke, John", [[0, 6]])]
    assert [(s["part"], len(s["boxes"])) for s in second["snippets"]] == [("index", 0), ("body", 1)]
    assert "Filed in the index under" in client.get("/search/?q=index:Locke").text
    assert client.get(f"/iiif/2/books/{book.pk}/search?q=index:Liberty").json()["hits"][0]["match"] == "Liberty"
    assert client.get(f"/api/books/{book.pk}/pages/2/").json()["index_terms"] == ["Liberty", "Locke, John"]
    rerun(book, *PAGES, index_page({"Locke": [(2, 3)]}))
    assert found("index:Locke") == [2, 3]


def test_any_term_makes_a_query_that_finds_its_page(found, client):
    terms = ['"Quoted" (a) OR -not* ~2', "<script>alert(1)</script>", "Anglo-Saxon\tlov'd\x1e", "word " * 300]
    store_book(*["text"] * 4, index_page({term: [scan] for scan, term in enumerate(terms, 1)}))
    assert [found(phrase_query(INDEX, term)) for term in terms] == [[1], [2], [3], [4]]
    assert phrase_query(INDEX, "—") == ""
    assert "<script>alert" not in client.get("/search/?q=index:alert").text
