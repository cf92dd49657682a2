"""Books whose every page has a word of its own, and the check that a site has each such page exactly once."""

from tests.support.books import blank_image, hocr
from tests.support.processes import eventually


def scans(name, count):
    return [(blank_image(tone=250 - n % 50), hocr(f"{name}{n}")) for n in range(1, count + 1)]


def scanned_folder(folder, count):
    folder.mkdir()
    for number, (image, ocr) in enumerate(scans(folder.name, count), 1):
        (folder / f"{number}.png").write_bytes(image)
        (folder / f"{number}.hocr").write_bytes(ocr)
    return folder


def books_when_ready(site, count):
    def ready():
        books = site.get("/api/books/").json().get("results", [])
        return len(books) == count and all(book["status"] == "ready" for book in books) and books

    return eventually(ready, 120)


def assert_whole(site, failed=(), **counts):
    """`counts` gives the pages of each book by its title. `failed` are the words of pages that could not be read."""
    books = books_when_ready(site, len(counts))
    assert {book["title"]: book["pages"] for book in books} == counts
    assert sum(book["failed_pages"] for book in books) == len(failed)
    assert site.get("/api/search/").json()["count"] == sum(counts.values())
    for book in books:
        pages = site.get(f"/api/books/{book['id']}/pages/?page_size=500").json()["results"]
        assert [page["page"] for page in pages] == list(range(1, book["pages"] + 1))
        for number in range(1, book["pages"] + 1):
            word = f"{book['title']}{number}"
            lines = site.get(f"/api/books/{book['id']}/pages/{number}/").json()["lines"]
            hits = site.get(f"/api/search/?q={word}&spelling=exact&scope=body&scope=heads").json()["results"]
            assert [line["text"] for line in lines] == [word] * (word not in failed)
            assert [(hit["book"], hit["page"]) for hit in hits] == [(book["id"], number)] * (word not in failed)
