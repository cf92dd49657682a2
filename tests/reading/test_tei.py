"""What the TEI says of a book, and that TEI's own schema accepts it."""

from dataclasses import replace

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, given, settings
from lxml import etree

from corpus.models import Book, Finding, Page
from detection.records import Box, Citation, ContentsEntry, IndexEntry, IndexReference, Region, Role
from peritext.cli import books as commands
from tests.reading.books import PROSE, marked, on, printed, random_books
from tests.support.books import page, store_book
from tests.support.plates import plate
from tests.support.tei import download, exported, schema, texts

pytestmark = pytest.mark.django_db

DESCRIPTION = {
    "title": "Bees & <Hives>",
    "authors": ["Butler, Charles"],
    "date": "MDCIX",
    "year": 1609,
    "place": "Oxford",
    "publisher": "Barnes",
    "languages": ["en", "la"],
    "subjects": ["Bees"],
    "rights": "Public domain",
    "attribution": "A library",
    "metadata": [["Shelfmark", "8° B 1"]],
    "providers": [{"label": "A library"}],
}
CITATIONS = (
    Citation("Locke, Essay, p. 3", "Locke", "Essay", "p. 3"),
    Citation("Ibid. p. 4", "Locke", "Essay", "p. 4"),
    Citation("1 Cor. xv. 22", work="1 Cor.", locus="xv. 22", osis="1Cor.15.22"),
)


def citing():
    given = printed(
        "The bees* are kept.|\n* See Locke, Es-\nsay, p. 3. Ibid. p. 4; 1 Cor. xv. 22.|", printed_number="7"
    )
    return marked(given, "footnote", [1, 2], mark="*", anchor=on(0, 1), citations=CITATIONS, confidence=1.0)


def annotated():
    notes = [("a good book", 0.9, (0,)), ("usque de", 0.3, (1,)), ("", None, ())]
    regions = (
        Region(
            Role.HANDWRITTEN, Box(500, 40 + 350 * i, 90, 20), text, 0.9, reading_confidence=confidence, beside=beside
        )
        for i, (text, confidence, beside) in enumerate(notes)
    )
    return printed("The bees are kept in\nhives.|", regions=tuple(regions))


def contents_and_index():
    entry = ContentsEntry("Of bees", 1, "7", 1, Box(50, 40, 440, 50))
    term = IndexEntry("Bees", (IndexReference("7", 1), IndexReference("99")), Box(50, 40, 440, 20))
    return (
        printed("Of the bees of this\ncountry 7", section="toc", contents_entries=(entry,)),
        printed("Bees, 7, 99", section="index", index_entries=(term,)),
    )


def test_the_header_has_the_description_and_not_the_servers_path(client):
    book = store_book("text", **DESCRIPTION)
    tei = exported(client, book)
    assert texts(tei, "//sourceDesc/bibl/*")[:5] == ["Bees & <Hives>", "Butler, Charles", "Oxford", "Barnes", "MDCIX"]
    assert tei.xpath("//date/@when | //language/@ident | //text/@xml:lang") == ["1609", "en", "la", "en"]
    assert texts(tei, "//licence | //term") == ["Public domain", "Bees"]
    assert book.location not in etree.tostring(tei).decode()


def test_a_page_break_has_its_image_and_a_note_its_citations(client):
    tei = exported(client, store_book(citing()))
    [pb], [note] = tei.xpath("//pb"), tei.xpath("//note[@place='bottom']")
    assert pb.get("n") == "7"
    assert pb.get("facs") == f"http://testserver/iiif/3/images/{Page.objects.get().pk}/full/max/0/default.jpg"
    assert texts(note, ".") == ["See Locke, Essay, p. 3. Ibid. p. 4; 1 Cor. xv. 22."]
    assert texts(note, "bibl[1]/*") == ["Locke", "Essay", "p. 3"]
    assert note.xpath("bibl[2]/author/@n | bibl[3]/ref/@cRef") == ["Locke", "1Cor.15.22"]


def test_it_says_what_a_person_checked(client, editor):
    book = store_book(citing())

    def note():
        [found] = exported(client, book).xpath("//note[@place='bottom']")
        return found.get("resp"), found.get("cert"), texts(found, ".")[0][:9]

    assert note() == ("#machine", "0.99", "See Locke")
    editor.review(Finding.objects.get())
    assert note() == ("#machine #editor", None, "See Locke")
    editor.review(Finding.objects.get(), text="* See Hobbes.")
    assert note() == ("#editor", None, "See Hobbe")


def test_marginalia_are_additions_with_their_certainty(client):
    tei = exported(client, store_book(annotated()))
    assert [(add.get("cert"), [child.tag for child in add]) for add in tei.iter("add")] == [
        *(("0.90", []), ("0.30", ["unclear"]), ("unknown", ["gap"]))
    ]
    assert "/500,40,90,20/" in tei.xpath("//p/add/@facs")[0]


def test_a_figure_has_its_crop_and_its_caption(client):
    [picture, _] = exported(client, store_book(plate(90))).iter("figure")
    assert texts(picture, "head") == ["Fig. 1. A hive"] and picture[0].get("url").endswith("/90/default.jpg")


def test_the_contents_and_the_index_point_to_their_pages(client):
    tei = exported(client, store_book("text", *contents_and_index()))
    assert texts(tei, "//list/item") == ["Of the bees of this country 7", "Bees, 7, 99"]
    assert texts(tei, "//item/ref[@target='#scan-1']") == ["Of the bees of this country 7", "7"]


def test_the_command_writes_one_book(monkeypatch):
    monkeypatch.setattr(commands, "open_home", lambda: None)
    book = store_book("Straße", title="One")
    assert "<p>Straße</p>" in CliRunner().invoke(commands.export, ["tei", str(book.pk)]).output
    assert "holds one book" in str(CliRunner().invoke(commands.export, ["tei"]).exception)
    assert "no book 999" in str(CliRunner().invoke(commands.export, ["tei", "999"]).exception)


def odd_books():
    yield Book.objects.create(location="no pages", title="")
    yield store_book("", "")
    failed = store_book("one", "two")
    failed.pages.filter(number=1).update(state="failed", record=None, image="", section="none")
    yield failed
    control = "a\x01b \x0b ]]> \uffff <p>"
    fields = dict.fromkeys(("title", "date", "place", "rights", "homepage"), control)
    record, findings = page(control, printed=control, footnote=control, header=control, handwritten=control)
    odd = record, replace(findings, regions=(*findings.regions, Region(Role.TABLE, Box(0, 0, 9, 9), "", 0.5)))
    yield store_book(odd, **fields, languages=["not a tag"], earliest=-50, latest=99_999, metadata=[["", ""]])


@pytest.mark.browser
def test_exports_are_valid_against_tei_all(client, unindexed):
    def assert_valid(book):
        tei = download(client, book)  # the parser refuses an id that is given twice
        schema().assertValid(tei)
        pointers = tei.xpath("//@target | //@resp | //@hand")
        assert {name[1:] for value in pointers for name in value.split()} <= set(tei.xpath("//@xml:id"))

    whole = store_book(
        page("BEES", "title"), printed(PROSE), citing(), annotated(), plate(), *contents_and_index(), **DESCRIPTION
    )
    for book in (whole, *odd_books()):
        assert_valid(book)

    @settings(max_examples=25, deadline=None, suppress_health_check=list(HealthCheck))
    @given(random_books())
    def any_book(made):
        assert_valid(store_book(*made[0]))

    any_book()
