"""Citations, stable links, paging through hits, adding books in the site, and what each view costs."""

import io
import json
import re
import zipfile
from dataclasses import replace
from urllib.parse import parse_qs

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from lxml import html

from corpus.models import Book, Finding, Import, Page
from corpus.tasks import operations
from detection.records import Box
from tests.support.books import blank_image, hocr, page, rerun, run_pending_work, store_book

pytestmark = pytest.mark.django_db
NOTED = page("of ideas", footnote="* See Locke", handwritten="so Locke", printed="xii")


@pytest.fixture
def book():
    about = {"authors": ["Reid, Thomas", "Stewart, D., 1753-1828"], "place": "Edinburgh", "publisher": "Bell & Co"}
    return store_book("Locke", "nothing", NOTED, "nothing", "Locke", title="Essays {on}\n100% Mind", year=1785, **about)


def test_a_note_is_cited_by_its_printed_page(client, book):
    note = Finding.objects.get(type="footnote")
    shown = html.fromstring(client.get(note.permalink, follow=True).text)
    url = f"http://testserver{note.permalink}"
    words = " ".join(shown.xpath("string(//*[@class='citation']/p[1])").split())
    assert words.endswith(f"(Edinburgh: Bell & Co, 1785), p. xii, footnote. {url}")
    links = {link.text: link.get("href") for link in shown.xpath("//*[@class='citation']//a")}
    assert client.get(links["RIS"]).getvalue().decode().splitlines() == [
        *("TY  - BOOK", "AU  - Reid, Thomas", "AU  - Stewart, D., 1753-1828", "TI  - Essays {on} 100% Mind"),
        *("PY  - 1785", "CY  - Edinburgh", "PB  - Bell & Co", "N1  - p. xii, footnote", f"UR  - {url}", "ER  - "),
    ]
    bibtex = client.get(links["BibTeX"]).getvalue().decode()
    assert "note = {p. xii, footnote}," in bibtex and "pages" not in re.findall(r"(\w+) = ", bibtex)
    assert "author = {Reid, Thomas and {Stewart, D., 1753-1828}}," in bibtex
    assert r"title = {{Essays \textbraceleft{}on\textbraceright{} 100\% Mind}}," in bibtex
    assert links["IIIF image of this note"].endswith(f"/images/{note.page_id}/42,62,126,36/126,/0/default.jpg")
    coins = parse_qs(shown.xpath("//span[@class='Z3988']/@title")[0])
    assert (coins["rft.au"], coins["rft_id"]) == (book.authors, [url])
    assert shown.xpath("//meta[@name='citation_author']/@content") == book.authors
    for query in ("page=x", "page=9", "page=3&note=gone", "note=gone"):
        assert client.get(f"/books/{book.pk}/citation.ris?{query}").status_code == 404


def test_a_link_to_a_note_outlasts_a_better_box_and_a_new_page_number(client, book):
    link = Finding.objects.get(type="handwritten").permalink
    record, findings = NOTED
    better = replace(findings.regions[1], box=Box(503, 188, 92, 80), text="see Locke")
    rerun(book, "", "", (record, replace(findings, regions=(better,))), "", "")
    Page.objects.filter(number=3).update(number=6)
    followed = client.get(link, follow=True)
    assert (followed.context["page"].number, followed.context["chosen"].text) == (6, "see Locke")
    Finding.objects.all().delete()
    assert "no longer among" in client.get(link, follow=True).text


def test_hits_lead_on_to_the_next_page_that_has_one(client, book):
    def around(number):
        return client.get(f"/books/{book.pk}/pages/{number}/?q=locke").context["hit_pages"]

    assert around(3) == {"count": 3, "previous": 1, "next": 5}
    assert (around(1)["previous"], around(4)["previous"], around(5)["next"]) == (None, 3, None)
    assert client.get(f"/books/{book.pk}/pages/3/?q=%22locke").status_code == 200


def test_a_poor_reading_is_never_given_as_fact(client):
    record, findings = page("text", handwritten=["clear Locke", "shaky Locke", "rubbish Locke"])
    words = (Box(500, 100, 40, 20), Box(545, 100, 40, 20))
    read = zip(findings.regions, (0.95, 0.7, 0.3), strict=True)
    regions = tuple(replace(region, reading_confidence=sure, word_boxes=words) for region, sure in read)
    book = store_book((record, replace(findings, regions=regions)))
    annotations = client.get(f"/iiif/3/books/{book.pk}/pages/1/findings").json()["items"]
    assert [(item["body"][0]["value"], item["body"][-1]["value"]) for item in annotations] == [
        ("clear Locke", "Machine draft"),
        ("shaky Locke", "Uncertain machine draft"),
        ("rubbish Locke", "Illegible to the machine"),
    ]
    shown = html.fromstring(client.get(f"/books/{book.pk}/pages/1/").text)
    assert [item.text_content().strip() for item in shown.xpath("//details//*[@class='line']")] == ["rubbish Locke"]
    assert "machine draft" in client.get("/search/?q=rubbish").text
    assert client.get("/api/search/?q=marginalia:clear").json()["results"][0]["snippets"][0]["boxes"] == [
        list(words[0])
    ]


def test_the_map_and_the_filters_of_a_book(client):
    book = store_book(page("", section="title"), NOTED, "plain", viewing_direction="right-to-left")
    shown = html.fromstring(client.get(book.get_absolute_url()).text)
    cells = shown.xpath("//*[contains(@class, 'leaves-map')][@dir='rtl']/a")
    assert [(cell.get("class"), cell.xpath("i/@class")) for cell in cells] == [
        ("in-title", []),
        ("in-text", ["marginalia", "footnotes"]),
        ("in-text", []),
    ]
    for query, numbers in (
        ("with=marginalia", [2]),
        ("section=text", [2, 3]),
        ("with=checked", []),
        ("with=?", [1, 2, 3]),
    ):
        assert [
            scan.page.number for scan in client.get(f"{book.get_absolute_url()}?{query}").context["thumbnails"]
        ] == numbers


def added(admin_client, **fields):
    assert admin_client.post("/add/", fields).status_code == 302
    assert "Opening it" in admin_client.get("/").text
    operations.IMPORT.take()
    return admin_client.get("/").text


def zipped(text):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as files:
        files.writestr("1.txt", text)
    return SimpleUploadedFile("Sermons.zip", archive.getvalue())


def test_staff_add_a_book_by_its_address_and_watch_it(admin_client, library):
    url = library.shelve_book("Remote", [(blank_image(), hocr("Locke")), (blank_image(), None)])
    library.fail("/images/Remote-2", 404, times=99)
    assert "0 of 2 pages read" in added(admin_client, url=url)
    run_pending_work()
    assert "1 page could not be read" in admin_client.get("/").text
    assert "404" in added(admin_client, url=f"{library.url}/missing")


def test_uploads_are_known_by_their_content(admin_client, library, settings):
    for text in ("one sermon", "another sermon", "one sermon"):
        added(admin_client, upload=zipped(text))
    manifest = library.files[library.shelve_book("Uploaded", [(blank_image(), None)]).removeprefix(library.url)]
    added(admin_client, upload=SimpleUploadedFile("m.json", json.dumps(json.loads(manifest)).encode("utf-16")))
    assert list(Book.objects.values_list("title", flat=True)) == ["Sermons", "Sermons", "Uploaded"]
    shown = added(admin_client, upload=SimpleUploadedFile("<b>.pdf", b"no PDF"))
    assert "Cannot read &lt;b&gt;.pdf" in shown and "/tmp" not in shown
    assert not list((settings.MEDIA_ROOT / "uploads").iterdir())


def test_only_staff_add_and_never_by_a_path(admin_client, editor, client, tmp_path):
    assert "must begin with https://" in admin_client.post("/add/", {"url": str(tmp_path)}).text
    assert "either an address or a file" in admin_client.post("/add/").text
    assert (editor.client.post("/add/").status_code, client.post("/add/").status_code) == (403, 302)
    assert "Add a book" not in client.get("/").text and not Import.objects.exists()


def test_every_view_makes_as_many_queries_for_a_large_corpus_as_for_a_small(admin_client, editor):
    def queries(size):
        notes = page("Locke " * 3, footnote=["* Locke"] * size, handwritten=["Locke"] * size, printed="1")
        for _ in range(size):
            book = store_book(*[notes] * (size + 1), year=1700 + 10 * size, authors=[f"Author {size}"])
            Import.objects.create(name="x", state="done").books.add(book)
        leaf = book.pages.first()
        for finding in leaf.findings.all():
            editor.review(finding)
        routes = ["", "?with=footnotes", "go/?page=1", "history/", "mirador/", "citation.ris?page=1", "text.txt"]
        routes += ["pages.csv", "summary.csv", "pages/1/", "pages/1/?q=locke", "pages/1/page.xml"]
        iiif = ["manifest", "pages/1/findings", "pages/1/text", "search?q=locke", "autocomplete?q=lo"]
        paths = [
            "/",
            "/add/",
            "/review/",
            "/trends/?split=subject",
            "/api/books/",
            "/api/search/?q=locke",
            leaf.permalink,
        ]
        paths += [f"/search/?q=locke&{extra}" for extra in ("", "view=kwic", "view=marginalia", "group=book")]
        paths += [f"/books/{book.pk}/{rest}" for rest in routes] + [
            f"/api/books/{book.pk}/pages/{n}" for n in ("", "1/")
        ]
        paths += [
            f"/iiif/{v}/{rest}" for v in (2, 3) for rest in ("collection", *(f"books/{book.pk}/{r}" for r in iiif))
        ]
        counts = []
        for path in paths:
            with CaptureQueriesContext(connection) as made:
                response = admin_client.get(path)
                assert response.getvalue() is not None and response.status_code in (200, 302), path
            counts.append((path, len(made)))
        return counts

    small, large = queries(1), queries(5)
    assert [
        (path, few, many) for (path, few), (_, many) in zip(small, large, strict=True) if few != many or few > 20
    ] == []


def test_a_manifest_that_has_not_changed_is_not_sent_again(client, book):
    def get(**headers):
        return client.get(f"/iiif/3/books/{book.pk}/manifest", headers={"Accept-Encoding": "gzip", **headers})

    assert get(**{"If-None-Match": get()["ETag"]}).status_code == 304
