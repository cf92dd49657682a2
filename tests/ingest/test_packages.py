"""Packages as their makers write them: METS, the Internet Archive's items, and Gale's XML."""

import gzip

import pytest

from corpus.ingest.inspection import inspect
from corpus.ingest.records import Provider, Range, TextLink
from corpus.ingest.sources import Document
from detection.errors import UnreadableError
from detection.records import Box
from tests.ingest.sources import (
    FETCHER,
    IMAGE,
    all_books,
    alto,
    book_abbyy,
    book_djvu,
    book_hocr,
    left_out,
    loaded,
    numbered,
    opened,
    page_xml,
    pdf,
    texts,
    write,
    zipped,
)

WORDS = ["word1", "word2"]
MODS = """<mods xmlns="http://www.loc.gov/mods/v3">
<relatedItem type="series"><titleInfo><title>A Series</title></titleInfo></relatedItem>
<titleInfo type="alternative"><title>Tides</title></titleInfo>
<titleInfo><nonSort>The</nonSort><title>Tide Tables</title></titleInfo>
<name><role><roleTerm>aut</roleTerm></role><namePart type="given">Ann</namePart><namePart type="family">Roe</namePart>
</name><name type="corporate"><role><roleTerm>fnd</roleTerm></role><namePart>A Fund</namePart></name>
<originInfo eventType="digitization"><dateIssued>2015</dateIssued><publisher>A Library</publisher></originInfo>
<originInfo><place><placeTerm type="text">Leith</placeTerm></place><dateIssued>1790</dateIssued></originInfo>
<language><languageTerm type="code">ger</languageTerm></language></mods>"""
MARC = """<collection><record><controlfield tag="008">850101s1790    stk           000 0 ger d</controlfield>
<datafield tag="100"><subfield code="a">Roe, Ann,</subfield></datafield>
<datafield tag="245"><subfield code="a">The Tide Tables /</subfield></datafield>
<datafield tag="260"><subfield code="a">Leith :</subfield></datafield></record></collection>"""
GOOBI = """<mods><extension><goobi><metadata name="TitleDocMain">The Tide Tables</metadata>
<metadata name="Author" type="person"><lastName>Roe</lastName><displayName>Roe, Ann</displayName></metadata>
<metadata name="PublicationYear">1790</metadata><metadata name="PlaceOfPublication">Leith</metadata>
<metadata name="DocLanguage">ger</metadata></goobi></extension></mods>"""
DUBLIN_CORE = """<dc xmlns:d="http://purl.org/dc/elements/1.1/"><d:title>The Tide Tables</d:title>
<d:creator>Roe, Ann</d:creator><d:date>1790</d:date><d:language>de</d:language></dc>"""


def mets(groups, record=MODS, more="", pages=(1, 2)):
    """`groups` gives the address of each file group's files, with {} for the page's number."""
    files = "".join(
        f'<fileGrp USE="{use}">'
        + "".join(f'<file ID="{use}_{n}"><FLocat xlink:href="{address.format(n)}"/></file>' for n in pages)
        + "</fileGrp>"
        for use, address in groups.items()
    )
    divisions = "".join(
        f'<div TYPE="page" ID="P{n}" ORDER="{n}" ORDERLABEL="{"i" * n}">'
        + "".join(f'<fptr FILEID="{use}_{n}"/>' for use in groups)
        + "</div>"
        for n in reversed(pages)
    )
    return f"""<?xml version="1.0"?><mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink">
    <dmdSec ID="D"><mdWrap><xmlData>{record}</xmlData></mdWrap></dmdSec>{more}<fileSec>{files}</fileSec>
    <structMap TYPE="PHYSICAL"><div TYPE="physSequence">{divisions}</div></structMap></mets>"""


def ocr(number):
    return page_xml(f"word{number}")


def facts(book):
    about = book.description
    return about.title, about.authors, about.year, about.languages


TIDE_TABLES = ("The Tide Tables", ["Roe, Ann"], 1790, ["de"])


def test_an_ocrd_workspace_gives_the_originals_and_the_last_text(tmp_path):
    steps = ("OCR-D-BIN", "OCR-D-IMG", "OCR-D-OCR", "OCR-D-OCR-BEST", "OCR-D-SEG")
    groups = {use: f"{use}/{use}_{{}}.{'png' if use in steps[:2] else 'xml'}" for use in steps}
    contents = dict(zip(steps, (IMAGE, IMAGE, page_xml("poor"), ocr, page_xml("")), strict=True))
    files = {name: value for use in steps for name, value in numbered(groups[use], 2, contents[use]).items()}
    write(tmp_path, files | {"mets.xml": mets(groups), "backup.xml": mets(groups)})
    for book in (opened(tmp_path / "mets.xml"), opened(tmp_path)):
        assert [(page.key, page.label) for page in book.pages] == [("OCR-D-IMG_1.png", "i"), ("OCR-D-IMG_2.png", "ii")]
        assert (texts(book), facts(book), book.description.place) == (WORDS, TIDE_TABLES, "Leith")
    assert len(left_out(book)) == 7


@pytest.mark.parametrize("record", [MODS, MARC, GOOBI, DUBLIN_CORE], ids=["MODS", "MARC", "Goobi", "DC"])
def test_each_kind_of_record_in_a_mets_file_or_beside_the_pages(tmp_path, record):
    scans = numbered("{}.png", 2)
    assert facts(opened(write(tmp_path / "a", scans | {"mets.xml": mets({"IMG": "{}.png"}, record)}))) == TIDE_TABLES
    assert facts(opened(write(tmp_path / "b", scans | {"record.xml": record}))) == TIDE_TABLES


def test_a_goobi_process_with_the_paths_of_its_server_and_unlisted_ocr(tmp_path):
    files = numbered("images/roe_media/{}.png", 2) | numbered("ocr/roe_alto/{}.xml", 2, lambda n: alto(f"word{n}"))
    groups = {"LOCAL": "file:///opt/goobi/7/images/roe_tif/{}.tif"}
    book = opened(write(tmp_path, files | {"meta.xml": mets(groups, GOOBI)}))
    assert (texts(book), facts(book), left_out(book)) == (WORDS, TIDE_TABLES, [])


def test_hathitrusts_mets_beside_its_zip(tmp_path):
    members = numbered("39/{}.jp2", 2) | numbered("39/{}.txt", 2, "plain") | numbered("39/{}.html", 2, book_hocr("a"))
    listing = mets({"image": "{}.jp2", "ocr": "{}.txt", "coordOCR": "{}.html"}, MARC)
    book = opened(write(tmp_path, {"39.zip": zipped(members), "39.mets.xml": listing}))
    assert (texts(book), facts(book)) == (["a", "a"], TIDE_TABLES)


def test_a_transkribus_export_of_two_documents(tmp_path):
    def document(title):
        listing = f"""<t:mets xmlns:t="http://www.loc.gov/METS/" xmlns:x="http://www.w3.org/1999/xlink"><t:amdSec>
        <t:sourceMD><t:mdWrap><t:xmlData><trpDocMetadata><title>{title}</title><author>Ann Roe</author>
        <uploadTimestamp>1600000000000</uploadTimestamp></trpDocMetadata></t:xmlData></t:mdWrap></t:sourceMD></t:amdSec>
        <t:fileSec><t:fileGrp ID="MASTER"><t:fileGrp ID="IMG"><t:file ID="I" MIMETYPE="image/png">
        <t:FLocat x:href="a%20b.png"/></t:file></t:fileGrp><t:fileGrp ID="PAGEXML"><t:file ID="P">
        <t:FLocat x:href="page/a b.xml"/></t:file></t:fileGrp></t:fileGrp></t:fileSec><t:structMap TYPE="MANUSCRIPT">
        <t:div><t:div TYPE="SINGLE_PAGE" ORDER="1"><t:fptr><t:area FILEID="I"/></t:fptr><t:fptr><t:area FILEID="P"/>
        </t:fptr></t:div></t:div></t:structMap></t:mets>"""
        files = {"mets.xml": listing, "a b.png": IMAGE, "page/a b.xml": page_xml(title)}
        return {f"job/{len(title)}/doc/{name}": content for name, content in files.items()}

    export = zipped(document("Log") | document("Diary") | {"log.txt": "done"})
    books = all_books(write(tmp_path, {"export.zip": export}) / "export.zip")
    assert [(b.description.title, b.description.authors, texts(b)) for b in books] == [
        (title, ["Ann Roe"], [title]) for title in ("Log", "Diary")
    ]
    assert all(book.pages[0].image_file for book in books)
    assert left_out(*books) == ["log.txt"]


def test_an_escriptorium_export_with_or_without_its_images(tmp_path):
    files = numbered("f{}.xml", 2, ocr) | {"METS.xml": mets({"image": "f{}.png", "export": "f{}.xml"}, "")}
    assert texts(opened(write(tmp_path, files))) == WORDS
    book = opened(write(tmp_path, {"f1.png": IMAGE}))
    assert [page.has_image for page in book.pages] == [True, False]
    assert "The image of 1 page that the METS file lists is missing" in book.report.lines()[1]


def test_a_page_whose_files_are_missing_fails_and_no_path_leaves_the_package(tmp_path):
    write(tmp_path, {"2.png": IMAGE, "book/1.png": IMAGE, "book/mets.xml": mets({"IMG": "../{}.png"})})
    book = opened(tmp_path / "book")
    assert [page.image_file for page in book.pages] == ["1.png", None]
    with pytest.raises(UnreadableError, match="neither its image nor its text"):
        loaded(book, 1)


ROOT = "https://library.example"
REMOTE = {
    "THUMBS": ROOT + "/t/{}.jpg",
    "MIN": ROOT + "/s/{}.jpg",
    "MAX": ROOT + "/{}.jpg",
    "FULLTEXT": ROOT + "/{}.xml",
}


def test_a_librarys_mets_names_images_ocr_chapters_and_its_owner():
    more = f"""<amdSec><rightsMD><rights><owner>A Library</owner><ownerLogo>{ROOT}/logo.png</ownerLogo></rights>
    </rightsMD></amdSec><structMap TYPE="LOGICAL"><div TYPE="set"><mptr xlink:href="{ROOT}/set"/><div DMDID="D">
    <div ID="C" LABEL="Ebb"/></div></div></structMap><structLink><smLink xlink:from="C" xlink:to="P2"/></structLink>"""
    book = Document("a", ROOT, mets(REMOTE, more=more).encode()).read()
    assert (book.pages[1].remote.url, book.pages[1].links) == (f"{ROOT}/2.jpg", (TextLink(f"{ROOT}/2.xml", "xml"),))
    assert (facts(book), book.ranges, book.files) == (TIDE_TABLES, [Range("Ebb", (2,))], None)
    assert book.providers == [Provider("A Library", logo=f"{ROOT}/logo.png")]
    assert Document("a", ROOT, mets({}, more=more, pages=()).encode()).read().members == [f"{ROOT}/set"]


def test_downloaded_images_outrank_the_addresses_in_their_mets(tmp_path):
    book = opened(write(tmp_path, numbered("scan{}.png", 2) | {"mets.xml": mets(REMOTE)}))
    assert ([page.image_file for page in book.pages], facts(book)) == (["scan1.png", "scan2.png"], TIDE_TABLES)


def test_a_mets_file_without_its_files_says_so(tmp_path):
    write(tmp_path, {"mets.xml": mets({"IMG": "{}.png"})})
    assert "none of the files of its pages is beside it" in str(opened(tmp_path / "mets.xml"))


META = """<metadata><title>The Tide Tables</title><creator>Roe, Ann</creator><date>1790</date><language>ger</language>
<publisher>Leith : Reid</publisher><publicdate>2009-01-02 10:11:12</publicdate></metadata>"""
SCANDATA = """<book><pageData><page leafNum="0"><addToAccessFormats>false</addToAccessFormats></page>
<page leafNum="1"><pageNumber>iv</pageNumber></page><page leafNum="2"/></pageData></book>"""
LEAVES = numbered("roe_jp2/roe_{:04}.jp2", 3, first=0)
ITEM = {"roe_meta.xml": META, "roe_scandata.xml": SCANDATA, "__ia_thumb.jpg": IMAGE, "roe.pdf": pdf("", "")}


@pytest.mark.parametrize(
    "files",
    [
        {"roe_jp2.zip": zipped(LEAVES), "roe_hocr.html": book_hocr(*WORDS), "roe_orig_jp2.zip": b""},
        {"roe_jp2.zip": zipped(LEAVES), "roe_djvu.xml": book_djvu("card", *WORDS), "roe_hocr.html": book_hocr("a")},
        {"roe_jp2.zip": zipped(LEAVES), "roe_abbyy.gz": gzip.compress(book_abbyy(*WORDS).encode())},
        LEAVES | {"roe_djvu.xml": book_djvu(*WORDS)},
    ],
    ids=["hOCR", "djvu.xml of all leaves", "ABBYY", "unpacked"],
)
def test_an_item_of_the_internet_archive(tmp_path, files):
    write(tmp_path, {"roe.zip": zipped(ITEM | files)})
    for book in (opened(tmp_path / "roe.zip"), opened(write(tmp_path / "roe", ITEM | files))):
        assert [(page.key, page.label) for page in book.pages] == [("roe_0001.jp2", "iv"), ("roe_0002.jp2", "")]
        assert (texts(book), facts(book), book.description.place) == (WORDS, TIDE_TABLES, "Leith")
        assert {"__ia_thumb.jpg", "roe.pdf"} < set(left_out(book))


def test_an_item_without_its_images_falls_back_on_its_pdf_and_then_on_its_ocr(tmp_path):
    book = opened(write(tmp_path, ITEM))
    assert (book.pages[1].pdf_file, facts(book)) == ("roe.pdf", TIDE_TABLES)
    (tmp_path / "roe.pdf").unlink()
    book = opened(write(tmp_path, {"roe_djvu.xml": book_djvu(*WORDS)}))
    assert (texts(book), facts(book)) == (WORDS, TIDE_TABLES)


def test_items_in_one_folder_are_so_many_books(tmp_path):
    files = {f"{name}_jp2.zip": zipped(LEAVES) for name in ("a", "ab")}
    files |= {f"{name}_meta.xml": f"<metadata><title>{name}!</title></metadata>" for name in ("a", "ab")}
    assert [book.description.title for book in all_books(write(tmp_path, files))] == ["a!", "ab!"]


def gale(identifier, words=True):
    content = """<pageContent><p><wd pos="5,20,25,28">Größe</wd><wd pos="30,21,55,29">and</wd>
    <wd pos="5,40,25,48">weight</wd></p></pageContent>"""
    pages = "".join(
        f"<page type='bodyPage'><pageInfo><sourcePage>{n + 6}</sourcePage>"
        f"<imageLink>{identifier}000{n}0.TIF</imageLink></pageInfo>{content * words}</page>"
        for n in (1, 2)
    )
    return f"""<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE book SYSTEM "book.dtd"><book><bookInfo>
    <documentID>{identifier}</documentID><pubDate>17900101</pubDate><language>German</language></bookInfo><citation>
    <authorGroup><author><marcName>Roe, Ann</marcName></author></authorGroup><titleGroup>
    <fullTitle>The Tide Tables</fullTitle></titleGroup><volumeGroup><currentVolume>0</currentVolume></volumeGroup>
    </citation><text>{pages}</text></book>""".encode("latin-1")


def test_gale_xml_with_its_images(tmp_path):
    write(tmp_path, {"07/xml/07.xml": gale("07")} | numbered("07/images/07000{}0.tif", 2))
    for book in (opened(tmp_path), opened(tmp_path / "07/xml/07.xml")):
        page = loaded(book, 1).input
        assert [(line.text, line.box) for line in page.lines] == [
            ("Größe and", Box(5, 20, 50, 9)),
            ("weight", Box(5, 40, 20, 8)),
        ]
        assert (page.text_source, book.pages[1].label, facts(book), left_out(book)) == ("gale", "8", TIDE_TABLES, [])


def test_a_gale_delivery_of_several_books(tmp_path):
    files = {f"XML/{n}.xml": gale(n) for n in ("07", "08")} | numbered("Images/07/07000{}0.TIF", 2)
    found = inspect(str(write(tmp_path, files)), FETCHER)
    assert [(book["pages"], book["pages_with_image"]) for book in found["books"]] == [(2, 2), (2, 0)]


def test_gale_xml_for_text_mining(tmp_path):
    pages = "".join(f"<page id='{word}'><ocrText>{word}</ocrText></page>" for word in WORDS)
    book = opened(write(tmp_path, {"07_DocMetadata.xml": gale("07", False), "07_PageText.xml": f"<b>{pages}</b>"}))
    assert (texts(book), facts(book), left_out(book)) == (WORDS, TIDE_TABLES, [])


@pytest.mark.parametrize(
    "written",
    [
        '{"title": "The Tide Tables", "authors": [{"name": "Roe, Ann"}], "published": "1790", "lang": "de",}',
        "// Mine\n{'Title': 'The Tide Tables', creator: 'Roe, Ann', datePublished: 1790, language: {code: 'ger'}}",
        '```json\n{"title": "The Tide Tables", "author": "Roe, Ann", "year": 1790, "language": "ｄｅ"}\n```',
        "{“title”: “The Tide Tables”, “author”: “Roe, Ann”, “publication_year”: 1790.0, “language”: “German”}",
        '[{"title": "The Tide Tables", "author": [{"literal": "Roe, Ann"}], "issued": {"date-parts": [[1790, 5]]},'
        '"language": "de"}]',
        '{"metadata": {"dc:title": "The Tide Tables", "dc:creator": "Roe, Ann", "dc:date": "1790"}, "Sprache": "de"}',
    ],
)
def test_book_json_as_people_write_it(tmp_path, written):
    book = opened(write(tmp_path, {"1.txt": "a", "book.json": written}))
    assert (facts(book), book.report.notes) == (TIDE_TABLES, [])


def test_book_json_outranks_a_record_field_by_field_and_gives_the_code_page(tmp_path):
    chosen = '{"title": "Příliv", "author": {"given": "Ann", "family": "Roe"}, "language": "cs"}'.encode("cp1250")
    files = {"mets.xml": mets({"TXT": "{}.txt"}), "book.json": chosen} | numbered("{}.txt", 2, "věž".encode("cp1250"))
    book = opened(write(tmp_path, files))
    assert (facts(book), texts(book)) == (("Příliv", ["Ann Roe"], 1790, ["cs"]), ["věž", "věž"])
