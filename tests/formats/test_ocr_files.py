import json

import pytest

from detection.errors import UnreadableError
from detection.formats.decoding import decode_text
from detection.formats.ocr_files import read_ocr, read_plain
from detection.records import Box
from tests.support.books import hocr

ALTO = """<?xml version="1.0" encoding="UTF-8"?>
<a:alto xmlns:a="http://www.loc.gov/standards/alto/ns-v3#"><a:Layout><a:Page WIDTH="2000" HEIGHT="3000">
<a:TextLine><a:String CONTENT="Müller" HPOS="200" VPOS="300" WIDTH="400.4" HEIGHT="60"/><a:SP/>
<a:String CONTENT="con" HPOS="700" VPOS="300" WIDTH="200" HEIGHT="60" SUBS_TYPE="HypPart1" SUBS_CONTENT="contends"/>
<a:HYP CONTENT="-"/></a:TextLine>
<a:TextLine><a:String CONTENT="tends" HPOS="200" VPOS="400" WIDTH="300" HEIGHT="60" SUBS_TYPE="HypPart2"/></a:TextLine>
</a:Page></a:Layout></a:alto>"""

PAGE = """<PcGts xmlns="http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15">
<Page imageWidth="100" imageHeight="200">
<ReadingOrder><OrderedGroup><RegionRefIndexed index="1" regionRef="a"/><RegionRefIndexed index="0" regionRef="b"/>
</OrderedGroup></ReadingOrder>
<TextRegion id="a"><Coords points="0,100 90,100 90,140 0,140"/><TextEquiv><Unicode>third
fourth</Unicode></TextEquiv></TextRegion>
<TextRegion id="b"><TextLine><Coords points="0,0 90,20"/>
<Word><Coords points="0,0 30,20"/><TextEquiv><Unicode>First</Unicode></TextEquiv></Word>
<Word><Coords points="30,0 34,20"/><TextEquiv><Unicode>,</Unicode></TextEquiv></Word>
<Word><Coords points="50,0 90,20"/><TextEquiv><Unicode>second</Unicode></TextEquiv></Word>
<TextEquiv><Unicode>First, second</Unicode></TextEquiv></TextLine>
<TextEquiv><Unicode>First, second</Unicode></TextEquiv></TextRegion></Page></PcGts>"""


def texts(content):
    return [line.text for line in read_ocr(content if isinstance(content, bytes) else content.encode()).pages[0].lines]


def test_alto_keeps_word_boxes_and_shows_the_line_end_hyphen():
    [page] = read_ocr(ALTO.encode()).pages
    assert [line.text for line in page.lines] == ["Müller con-", "tends"]
    assert page.lines[0].word_boxes == (Box(200, 300, 400, 60), Box(700, 300, 200, 60))
    assert page.word_count == 3


def test_boxes_are_fitted_to_the_image_on_each_axis():
    assert read_ocr(ALTO.encode()).pages[0].fitted(1000, 1000)[1].box == Box(100, 133, 150, 20)


def test_page_xml_follows_the_reading_order_and_takes_the_text_once():
    [page] = read_ocr(PAGE.encode()).pages
    assert [line.text for line in page.lines] == ["First, second", "third", "fourth"]
    assert page.lines[0].word_boxes[0] == Box(0, 0, 34, 20)
    assert page.lines[2].box == Box(0, 120, 90, 20)
    assert page.word_count == 5


def test_hocr_as_loose_html():
    assert texts(
        """<html><div class=ocr_page title="bbox 0 0 9 9"><span class="ocr_line" title="bbox 0 0 9 1">
        <span class="ocrx_word" title="bbox 0 0 1 1"/><span class="ocrx_word" title="x_wconf 9; bbox 1 0 2 1">
        <ins>right</ins><del>wrong</del></span> <span class="ocrx_word" title="bbox 3 0 4 1">bro&shy;</span></span>
        <br><span class="ocr_line" title="bbox 0 2 9 3">ken &amp; mended</span></div>"""
    ) == ["right bro-", "ken & mended"]


def test_djvu_corners_are_left_bottom_right_top():
    word = '<WORD coords="10,50,40,30,48">Hi</WORD>'
    document = read_ocr(
        f'<DjVuXML><OBJECT width="99" height="99"><LINE>{word}</LINE></OBJECT><OBJECT/></DjVuXML>'.encode()
    )
    assert (document.format, len(document.pages)) == ("djvu", 2)
    assert document.pages[0].lines[0].box == Box(10, 30, 30, 20)


def test_word_annotations_are_gathered_into_lines_and_comments_left_out():
    def annotation(text, xywh, motivation="supplementing"):
        return {"motivation": motivation, "body": {"value": text}, "target": f"http://example.org/c#xywh={xywh}"}

    items = [annotation("one", "0,0,9,9"), annotation("two", "20,1,9,9"), annotation("three", "0,20,9,9")]
    page = {"type": "AnnotationPage", "items": [*items, annotation("nice", "0,0,1,1", "commenting")]}
    assert texts(json.dumps(page)) == ["one two", "three"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "utf-32"])
@pytest.mark.parametrize("content", [ALTO, hocr("Müller con-", "tends").decode(), "Müller con-\n\n tends \n"])
def test_every_encoding_and_line_end_gives_the_same_text(content, encoding):
    assert texts(content.replace("\n", "\r\n").encode(encoding)) == ["Müller con-", "tends"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Il a été élevé à Genève, près de la forêt où son père était né.", "mac_roman"),
        ("Все счастливые семьи похожи друг на друга, каждая несчастлива по-своему.", "cp1251"),
        ("“Größe” – £5 für Æsop’s café", "cp1252"),
    ],
)
def test_legacy_code_pages(text, encoding):
    assert texts(text.encode(encoding)) == [text]


def test_text_that_was_encoded_twice_is_mended():
    assert texts("está aquí — sí".encode().decode("cp1252")) == ["está aquí — sí"]


def test_a_stray_windows_byte_in_utf8_is_read_as_such():
    assert texts("Größe über Zoë ".encode() + "Noël".encode("cp1252")) == ["Größe über Zoë Noël"]


def test_decomposed_accents_and_control_characters_are_cleaned():
    assert texts("Mu\u0308ller\x00 wrote\tthis at some length") == ["Müller wrote this at some length"]


def test_a_text_page_that_looks_like_markup_stays_text():
    assert read_plain(b'<html> {"a"').pages[0].lines[0].text == '<html> {"a"'


def test_entities_never_read_a_local_file(tmp_path):
    (tmp_path / "secret").write_text("hidden")
    entity = f'<!DOCTYPE x [<!ENTITY e SYSTEM "{(tmp_path / "secret").as_uri()}">]>'
    assert texts(f"{entity}<DjVuXML><OBJECT><LINE><WORD>a&e;</WORD></LINE></OBJECT></DjVuXML>") == ["a"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (ALTO[:300].encode(), "not well-formed XML"),
        (b"<?xml version='1.0'?><mods/>", "unknown kind"),
        (b"<!DOCTYPE html><html>Please log in</html>", "web page"),
        (b'{"type": "Manifest"}', "not a IIIF annotation"),
        (bytes(range(1, 256)), "not a text file"),
    ],
)
def test_refusals_name_the_cause(content, cause):
    with pytest.raises(UnreadableError, match=cause):
        read_ocr(content)


def test_real_files(data):
    for name, expected in json.loads((data / "iiif/ocr/expected.json").read_bytes()).items():
        document = read_ocr((data / "iiif/ocr" / name).read_bytes())
        lines = [line for page in document.pages for line in page.lines]
        assert (document.format, len(document.pages)) == (expected["format"], expected["pages"]), name
        assert sum(page.word_count for page in document.pages) == expected["word_count"], name
        assert list(document.pages[0].size or []) == (expected["page_size"] or []), name
        # One file is doubly encoded, and we mend that.
        assert lines[0].text == decode_text(expected["first_line"].encode()), name
        assert all(len(line.word_boxes) == len(line.text.split()) for line in lines), name
        whole = "\n".join(line.text for line in lines).replace("-\n", "").replace("¬\n", "")
        assert all(decode_text(word.encode()) in whole for word in expected.get("hyphenated", [])), name


@pytest.mark.parametrize(
    ("text", "language", "encodings"),
    [
        ("Šest věží", "cs", ("cp1250", "iso8859-2", "cp852")),
        ("Śnieg na łące", "pl", ("cp1250", "iso8859-2")),
        ("Erdő", "hu", ("cp1250",)),
        ("Dağ başı", "tr", ("cp1254",)),
        ("Ąžuolų giria", "lt", ("cp1257",)),
        ("Старый маяк", "ru", ("cp1251", "koi8-r", "cp866", "iso8859-5")),
        ("Άλλος φάρος", "el", ("cp1253", "iso8859-7")),
        ("ספר ישן", "he", ("cp1255",)),
        ("古い灯台の記録です", "ja", ("cp932",)),
        ("Größe", "de", ("cp1252", "mac_roman", "cp850")),
        ("Voilà señor Ørsted", "en", ("cp1252",)),
    ],
)
def test_a_books_language_chooses_the_code_page(text, language, encodings):
    assert [decode_text(text.encode(encoding), [language]) for encoding in encodings] == [text] * len(encodings)


def test_a_longer_text_shows_its_code_page_without_a_language():
    text = "Ve věži u řeky přečetl starý měřič všechny zápisy."
    assert decode_text(text.encode("cp1250")) == text


def test_abbyy_gives_words_of_characters_without_the_rejected_readings():
    def signs(text, x):
        return "".join(
            f'<charParams l="{x + i}" t="2" r="{x + i + 1}" b="6">{c}</charParams>' for i, c in enumerate(text)
        )

    rejected = f"<wordRecVariants><variantText>{signs('ob', 0)}</variantText></wordRecVariants>"
    line = f"<formatting>{rejected}{signs('of Locke', 0)}</formatting>"
    line += f"<formatting superscript='1'>{signs('2', 8)}</formatting>"
    [page] = read_ocr(f'<document producer="FineReader 8"><page><line>{line}</line></page></document>'.encode()).pages
    assert (page.lines[0].text, page.lines[0].word_boxes) == ("of Locke²", (Box(0, 2, 2, 4), Box(3, 2, 6, 4)))
