import zlib

import pytest

from tests.ingest.sources import PROSE, loaded, opened, pdf, show, stream, write

PAINT = "q 300 0 0 400 0 0 cm /I4 Do Q "
PARAGRAPH = "".join(show(text, 20, 350 - 14 * row) for row, text in enumerate(PROSE))


def image(width, height, entries="/ColorSpace/DeviceGray"):
    described = f"/Subtype/Image/Width {width}/Height {height}/BitsPerComponent 1/Filter/FlateDecode{entries}"
    return stream(zlib.compress(b"\xff" * (-(-width // 8) * height)), described)


SCAN = image(825, 1100)


@pytest.fixture
def page(tmp_path):
    return lambda content, **options: loaded(opened(write(tmp_path, {"a.pdf": pdf(content, **options)}) / "a.pdf"))


def lines(page):
    return [line.text for line in page.input.lines]


def mapped_font(pairs):
    entries = "".join(f"<{ord(code):02x}> <{ord(meant):04x}> " for code, meant in pairs)
    cmap = f"begincmap 1 begincodespacerange <00> <ff> endcodespacerange {len(pairs)} beginbfchar {entries}endbfchar"
    return {"font": "/ToUnicode 4 0 R", "objects": [stream(f"{cmap} endcmap".encode())]}


def test_the_description_has_no_year(tmp_path):
    about = opened(write(tmp_path, {"a.pdf": pdf("", info="/Title(An Essay)/CreationDate(D:20110101)")})).description
    assert (about.title, about.year) == ("An Essay", None)


@pytest.mark.parametrize("rotate", [0, 90])
@pytest.mark.parametrize("matrix", ["1 0 0 1 0 0", "0 1 -1 0 400 0", "-1 0 0 -1 300 400"])
def test_the_text_layer_lies_on_the_rendering_however_it_is_turned(page, rotate, matrix):
    content = f"{matrix} cm " + show("Of the human under-", 40, 340, 20) + show("standing and its ideas", 40, 310, 20)
    read = page(content, page=f"/Rotate {rotate}")
    assert lines(read) == ["Of the human under-", "standing and its ideas"]
    grey = read.input.grey
    for x, y, w, h in (line.box.padded(3) for line in read.input.lines):
        assert grey[y : y + h, x : x + w].min() < 50
        grey[y : y + h, x : x + w] = 255
    assert grey.min() > 200


def test_text_outside_the_crop_box_is_not_the_pages(page):
    content = show("on the left leaf", 10, 300) + show("on the right leaf", 160, 300)
    read = page(content, page="/CropBox[150 0 300 400]")
    assert lines(read) == ["on the right leaf"]
    assert read.input.lines[0].box.x == pytest.approx(55, abs=3)


@pytest.mark.parametrize(("count", "stagger"), [(2, 0), (3, 0), (2, 5)])
def test_columns_that_are_drawn_row_by_row(page, count, stagger):
    columns = [[f"line {row} of the column called {name}" for row in range(5)] for name in "ABC"[:count]]
    cells = (
        show(c[row], 10 + 95 * i, 350 - 9 * row - stagger * i, 6) for row in range(5) for i, c in enumerate(columns)
    )
    title = "A title that is long enough to run across each and every gutter that there is"
    assert lines(page(show(title, 10, 360, 7) + "".join(cells))) == [title, *(t for c in columns for t in c)]


def test_a_table_of_contents_keeps_its_rows(page):
    rows = "".join(show(text, 20, 350 - 14 * row) + show(row, 280, 350 - 14 * row) for row, text in enumerate(PROSE))
    assert lines(page(rows)) == [f"{text} {row}" for row, text in enumerate(PROSE)]


@pytest.mark.parametrize(
    ("before", "raised", "after", "expected"),
    [
        ("as said by Harrington", "12", " in his book", "as said by Harrington¹² in his book"),
        ("as said by Harrington.", "3", "", "as said by Harrington.³"),
        ("as said by Harrington", "b", " too", "as said by Harrington b too"),
        ("on the 2", "d", " of May", "on the 2d of May"),
        ("", "1", "See the second book", "¹ See the second book"),
        ("", "1", " See the second book", "¹ See the second book"),
    ],
)
def test_raised_marks(page, before, raised, after, expected):
    content = f"BT /F 10 Tf 20 300 Td ({before}) Tj /F 6 Tf 4 Ts ({raised}) Tj /F 10 Tf 0 Ts ({after}) Tj ET"
    assert lines(page(content)) == [expected]


def test_a_figure_that_is_raised_at_its_full_size(page):
    content = "BT /F 10 Tf 20 300 Td (as said by Harrington) Tj 4 Ts (12) Tj 0 Ts (, in 1656) Tj ET"
    assert lines(page(content)) == ["as said by Harrington¹², in 1656"]


@pytest.mark.parametrize(
    "drawn",
    [r"[(le pr) -110 (\302) 443 (esident de la Cour)] TJ", r"[(le pre) 445 (\302) -112 (sident de la Cour)] TJ"],
    ids=["before", "after"],
)
def test_an_accent_that_is_a_glyph_of_its_own(page, drawn):
    assert lines(page(f"BT /F 10 Tf 20 300 Td {drawn} ET", font="/Encoding/StandardEncoding")) == [
        "le président de la Cour"
    ]


def test_lines_from_right_to_left(page):
    font = mapped_font(list(zip("abcdef", "אבגדהו", strict=True)))
    one_by_one = "".join(show(word, x, 280) for word, x in (("fe", 20), ("1750", 40), ("dc", 70), ("ba", 90)))
    assert lines(page(show("fe dc ba", 20, 300) + one_by_one, **font)) == ["אב גד הו", "אב גד 1750 הו"]


@pytest.mark.parametrize("shift", [-29, 3, 0xE000, 0x80])
def test_a_broken_character_map_gives_way_to_our_ocr(page, shift):
    read = page(PARAGRAPH, **mapped_font([(chr(code), chr(code + shift)) for code in range(97, 123)]))
    assert (read.input.lines, "garbled" in read.warning) == (None, True)


@pytest.mark.parametrize(
    "stamp",
    [
        "3 Tr " + show("Downloaded from A Library on 3 May", 20, 200),
        "3 Tr " + show("Ladattu kirjastosta 3. toukokuuta 2020", 20, 8),
        show("Ladattu kirjastosta 3. toukokuuta 2020", 20, 200),
    ],
    ids=["by its words", "by its place", "by being drawn on top"],
)
def test_a_stamp_on_a_scan_is_not_its_text(page, stamp):
    read = page(PAINT + stamp, objects=[SCAN])
    assert (read.input.lines, "only a stamp" in read.warning) == (None, True)


def test_the_hidden_ocr_of_a_scan_is_its_text_however_short(page):
    assert lines(page(PAINT + "3 Tr " + show(PROSE[0], 20, 300), objects=[SCAN])) == [PROSE[0]]
    assert page(PAINT, objects=[SCAN]).warning == ""


@pytest.mark.parametrize(
    ("content", "objects", "height"),
    [
        (PAINT, [SCAN], 1100),
        (PAINT + PAINT.replace("I4", "I5"), [SCAN, image(1500, 2000, "/ImageMask true")], 2000),
        (PAINT, [image(825, 1100, "/ColorSpace/DeviceGray/Mask 5 0 R"), image(1500, 2000, "/ImageMask true")], 2000),
        (PAINT, [image(825, 1100, "/ColorSpace/DeviceGray/SMask 5 0 R"), image(1500, 2000)], 2000),
        ("q 300 0 0 200 0 0 cm /I4 Do Q q 300 0 0 200 0 200 cm /I4 Do Q", [image(900, 600)], 1200),
    ],
    ids=["plain", "stencil", "mask", "soft mask", "strips"],
)
def test_a_scan_is_rendered_at_its_finest_layer(page, content, objects, height):
    assert page(content, objects=objects).input.grey.shape[0] == height
