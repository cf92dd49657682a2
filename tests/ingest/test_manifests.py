import json

import pytest

from corpus.ingest.inspection import inspect
from corpus.ingest.presentation.documents import read_document
from corpus.ingest.records import ImageService, Provider, Range
from corpus.ingest.sources import RejectedSource, iter_books
from corpus.ingest.web.fetcher import Fetcher
from detection.errors import UnreadableError
from tests.support.books import blank_image

ROOT = "https://library.example"


def canvas(number, **extra):
    image = {"resource": {"@id": f"{ROOT}/{number}.jpg"}}
    return {"@id": f"{ROOT}/c{number}", "width": "100", "height": 200, "images": [image]} | extra


def read(canvases=None, **properties):
    sequences = [{"canvases": canvases or [canvas(n) for n in (1, 2, 3)]}]
    return read_document({"@type": "sc:Manifest", "sequences": sequences} | properties, "here", f"{ROOT}/manifest")


def described(**pairs):
    return read(
        metadata=[{"label": label.replace("_", " "), "value": value} for label, value in pairs.items()]
    ).description


def test_real_manifests(data):
    folder = data / "iiif/manifests"
    for name, expected in json.loads((folder / "expected.json").read_bytes()).items():
        if expected["kind"] == "refuse":
            with pytest.raises(UnreadableError, match=r"audio|video|PDF|no pages"):
                inspect(str(folder / name), Fetcher())
            continue
        found = inspect(str(folder / name), Fetcher())
        assert found["year"] in [expected["year"], *expected.get("year_also_ok", [])], name
        for field in ("kind", "version", "title", "pages", "pages_with_image", "children", "first_image", "ocr"):
            assert found.get(field) == expected.get(field), (name, field)


@pytest.mark.parametrize(
    "label",
    ["Title", ["Title", "Other"], {"@value": "Title", "@language": "la"}, {"de": ["Titel"], "en": ["Title"]}],
)
def test_labels_in_every_shape(label):
    assert read(label=label).description.title == "Title"


def test_metadata_under_foreign_labels_and_in_html():
    found = described(
        Verfasser="<a href='x'>Kant &amp; Co.</a>",
        Impressum="Riga : Hartknoch, 1781",
        Langue="allemand",
        Soggetti="A; B",
    )
    assert (found.authors, found.place, found.publisher, found.year) == (["Kant & Co."], "Riga", "Hartknoch", 1781)
    assert (found.languages, found.subjects) == (["de"], ["A", "B"])


def test_the_date_of_digitisation_is_never_the_books():
    assert described(Date_de_numérisation="2011", Date="2011-05-02T14:31:09Z").year is None
    assert described(Year="2011", Erscheinungsdatum="1742").year == 1742
    scanned = [{"label": "Digitized", "value": "2011"}]
    assert read(navDate="2011-01-01T00:00:00Z", metadata=scanned).description.year is None


def test_image_services_of_each_version():
    def service(**fields):
        return (
            read([canvas(1, images=[{"resource": {"service": {"@id": "//images.example/a", **fields}}}])])
            .pages[0]
            .remote.service
        )

    old = "http://library.stanford.edu/iiif/image-api/1.1/compliance.html#level2"
    assert service(profile=old) == ImageService("https://images.example/a", 1, 2)
    assert service(profile=["http://iiif.io/api/image/2/level0.json", {}]) == ImageService(
        "https://images.example/a", 2, 0
    )
    assert service(type="ImageService3", profile="level1").url("max").endswith("/a/full/max/0/default.jpg")


def test_a_manifest_never_names_a_local_file():
    local = canvas(2, images=[{"resource": {"@id": "file:///etc/hostname"}}], seeAlso="file:///etc/a.xml")
    page = read([canvas(1), local], related="javascript:alert(1)")
    assert (page.pages[1].remote, page.pages[1].links, page.description.homepage) == (None, (), "")


def test_a_repeated_canvas_id_is_still_a_page_of_its_own():
    first, second = read([canvas(1), canvas(1)]).pages
    assert first.key != second.key
    assert (first.canvas_id, second.canvas_id) == (f"{ROOT}/c1", None)


def test_flat_ranges_become_a_tree_even_with_a_cycle():
    structures = [
        {"@id": f"{ROOT}/r2", "label": "Part", "canvases": [f"{ROOT}/c2#xywh=0,0,1,1"], "ranges": [f"{ROOT}/r1"]},
        {"@id": f"{ROOT}/r0", "label": "Top", "ranges": [f"{ROOT}/r1"]},
        {"@id": f"{ROOT}/r1", "label": "Book", "ranges": [f"{ROOT}/r2"]},
        {"@id": f"{ROOT}/r3", "label": "End", "within": f"{ROOT}/r1", "canvases": [f"{ROOT}/c3", f"{ROOT}/gone"]},
    ]
    parts = (Range("Part", (2,), id=f"{ROOT}/r2"), Range("End", (3,), id=f"{ROOT}/r3"))
    assert read(structures=structures).ranges == [
        Range("Top", (), (Range("Book", (), parts, f"{ROOT}/r1"),), f"{ROOT}/r0")
    ]


def test_collections_nested_paged_and_circular(library):
    def collection(path, **members):
        return library.put(path, {"@type": "sc:Collection", "label": path, **members})

    one, two, three = (library.shelve_book(name, [(blank_image(), None)]) for name in ("one", "two", "three"))
    inner = collection("/inner", manifests=[{"@id": two}, {"@id": one}], collections=[{"@id": "/top"}])
    last = collection("/2", members=[{"@id": f"{library.url}/gone"}, {"@id": three}])
    top = collection("/top", first=collection("/1", members=[{"@id": one}, {"@id": inner}], next=last))
    found = list(iter_books(top, Fetcher()))
    books = {
        book.description.title: [title for _, title in book.collections]
        for book in found
        if not isinstance(book, RejectedSource)
    }
    assert books == {"one": ["/top"], "two": ["/top", "/inner"], "three": ["/top"]}
    assert [str(item) for item in found if isinstance(item, RejectedSource)] == [
        f"Cannot read {library.url}/gone: 127.0.0.1 answered 404 Not Found."
    ]


def test_inspect_follows_no_link(library):
    url = library.shelve_book("one", [(blank_image(), b"text")])
    assert inspect(url, Fetcher())["pages"] == 1
    assert library.asked() == ["/one/manifest"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b'{"label": ', "not valid JSON"),
        (b"[1]", "not a IIIF manifest"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b'{"type": "Manifest", "items": []}', "no pages"),
        (b'{"type": "Collection"}', "collection is empty"),
        (b'{"type": "Manifest", "items": [{"items": [{"items": [{"body": {"type": "Sound"}}]}]}]}', "audio"),
    ],
)
def test_refusals_name_the_cause(tmp_path, content, cause):
    (tmp_path / "source.json").write_bytes(content)
    [refusal] = iter_books(str(tmp_path / "source.json"), Fetcher())
    assert cause in str(refusal)


def test_a_library_is_credited_in_both_versions():
    logo, image = "https://library.example/logo.png", {"resource": "https://library.example/1.jpg"}
    canvas = {"images": [image], "attribution": "<b>Lent</b> by a friend", "viewingHint": "non-paged"}
    old = {"@type": "sc:Manifest", "logo": {"@id": logo}, "sequences": [{"viewingHint": "paged", "canvases": [canvas]}]}
    book = read_document(old, "a", "")
    assert (book.providers, book.behavior) == ([Provider(logo=logo)], ["paged"])
    assert (book.pages[0].attribution, book.pages[0].behavior) == ("Lent by a friend", ("non-paged",))

    agent = {"label": {"en": ["A Library"]}, "logo": [{"id": logo}], "homepage": [{"id": "javascript:a"}]}
    canvas = {"images": [image], "requiredStatement": {"value": {"en": ["Lent"]}}}
    new = {"type": "Manifest", "provider": [agent], "behavior": ["auto-advance", "paged"], "items": [canvas]}
    book = read_document(new, "a", "")
    assert (book.providers, book.behavior) == ([Provider("A Library", logo=logo)], ["paged"])
    assert book.pages[0].attribution == "Lent"


def test_a_created_date_counts_only_where_it_cannot_be_the_records():
    assert described(Created_Date="1742").year == 1742
    assert described(Created_Date="2014-03-02").year is None
    assert described(Created_Date="1750", Date_Issued="1742").year == 1742
