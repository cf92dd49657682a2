"""Real books through the whole pipeline: as a folder, as a PDF, and from a IIIF server."""

import json

from PIL import Image


def test_three_volumes(installation, library, data, tmp_path):
    arnobius, fraser, goethe = sorted(path for path in (data / "volumes").iterdir() if path.is_dir())
    first, *rest = (Image.open(path).convert("L") for path in sorted(fraser.glob("*.webp"))[:16])
    first.save(tmp_path / "Thomas Reid.pdf", save_all=True, append_images=rest, resolution=250)
    scans = [(path.read_bytes(), path.with_suffix(".hocr").read_bytes()) for path in sorted(goethe.glob("*.webp"))[:16]]
    installation.run("add", arnobius, tmp_path / "Thomas Reid.pdf", library.shelve_book("goethe", scans))

    site = installation.serve(workers=0)
    books = site.get("/api/books/").json()["results"]
    assert [(book["status"], book["pages"], book["failed_pages"]) for book in books] == [
        ("ready", 50, 0),
        ("ready", 16, 0),
        ("ready", 16, 0),
    ]
    for book, word in zip(books, ("christi*", '"thomas reid"', "eduard"), strict=True):
        answer = site.get("/api/search/", params={"q": word, "book": book["id"]}).json()
        assert answer["count"] >= 3
        assert site.get(answer["results"][0]["snippets"][0]["crop"]).headers["Content-Type"] == "image/jpeg"
        canvases = site.get(book["manifest"]).json()["items"]
        findings = json.dumps([site.get(canvas["annotations"][0]["id"]).json() for canvas in canvases])
        assert '"header"' in findings or '"page_number"' in findings
