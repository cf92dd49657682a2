"""Supplied text is checked before it is trusted, and its boxes are fitted to the image."""

import numpy as np
import PIL.Image
import pytest

from detection.formats.text_checks import is_garbled
from detection.records import Box, Line
from tests.ingest.sources import IMAGE, PROSE, alto, loaded, opened, page_xml, printed_page, saved, write

PAGE, BOXES = printed_page()
SCAN = saved(PAGE, kind="PNG")


@pytest.fixture
def page(tmp_path):
    return lambda text, image=SCAN, name="1.xml": loaded(opened(write(tmp_path, {"1.png": image, name: text})))


def assert_fits(read):
    assert (read.warning, [line.text for line in read.input.lines]) == ("", list(PROSE))
    assert np.abs(np.array([line.box for line in read.input.lines]) - BOXES).max() <= 5
    assert all(line.word_boxes[0].x < line.word_boxes[1].x for line in read.input.lines)


@pytest.mark.parametrize(
    ("text", "name", "cause"),
    [
        (page_xml(""), "1.xml", "it is empty"),
        (" \n", "1.txt", "it is empty"),
        ("<alto/>", "1.xml", "holds no page"),
        ("Digitized by a company", "1.txt", "only a stamp"),
        ("(cid:4)(cid:9) " * 20, "1.txt", "garbled"),
        ("Смотритель маяка записывал погоду".encode("cp1251").decode("latin-1"), "1.txt", "garbled"),
    ],
)
def test_our_ocr_reads_the_page_and_a_warning_says_why(page, text, name, cause):
    read = page(text, name=name)
    assert (read.input.lines, cause in read.warning) == (None, True)


def test_empty_ocr_is_right_about_a_blank_page(page):
    read = page(page_xml(""), IMAGE)
    assert (read.input.lines, read.warning) == ([], "")


@pytest.mark.parametrize(
    "text",
    [
        "Strażnik latarni każdego ranka zapisywał pogodę, zanim przyciął knoty, a jego córka przepisywała liczby "
        "do większej księgi, którą pożyczał kapitan portu",
        "Strážce majáku zapisoval každé ráno počasí, než přistřihl knoty, a jeho dcera přepisovala čísla do větší "
        "knihy, kterou si půjčoval správce přístavu",
        "Byddai ceidwad y goleudy yn cofnodi'r tywydd bob bore cyn trwsio'r lampau, a'i ferch yn copïo'r ffigurau "
        "mewn llyfr mwy, hwnnw wrth gwrs",
        "Смотритель маяка каждое утро записывал погоду, а его дочь переписывала цифры",
        "Matt. xxiv. 3, 15; Luke xxi. 7; Ezek. xxxviii. 2; " * 9,
        "1750 £3 4s. 6d. 1751 £12 0s. 9d. " * 9,
    ],
)
def test_other_languages_and_tables_are_not_garbled(text):
    assert not is_garbled([Line(text)])


@pytest.mark.parametrize(
    ("scale", "size", "unit"),
    [
        (1, "", "pixel"),
        (4, "", "inch1200"),
        (0.64, "", "mm10"),
        (0.5, "", "pixel"),
        (2.5, 'WIDTH="600" HEIGHT="900"', "mm10"),
        (2, 'WIDTH="1200" HEIGHT="1100"', "pixel"),
    ],
)
def test_boxes_are_fitted_to_the_ink_where_the_file_gives_no_size_or_a_wrong_one(page, scale, size, unit):
    assert_fits(
        page(alto([(text, box.scaled(scale, scale)) for text, box in zip(PROSE, BOXES, strict=True)], size, unit))
    )


def test_boxes_that_fit_in_no_way_are_dropped(page):
    read = page(
        alto([(text, Box(900, 100 + 9 * i, 40, 8)) for i, text in enumerate(PROSE)], 'WIDTH="900" HEIGHT="900"')
    )
    assert ([(line.text, line.box) for line in read.input.lines]) == [(text, None) for text in PROSE]
    assert "do not fit" in read.warning


def stored_box(box, turns):
    mask = np.zeros_like(PAGE)
    mask[box.y : box.bottom, box.x : box.right] = 1
    ys, xs = np.nonzero(np.rot90(mask, turns))
    return Box.from_corners(xs.min(), ys.min(), xs.max() + 1, ys.max() + 1)


@pytest.mark.parametrize(("orientation", "turns"), [(6, 1), (3, 2), (8, 3), (1, 1)])
@pytest.mark.parametrize("kind", ["JPEG", "TIFF"])
def test_ocr_of_the_stored_pixels_or_of_the_upright_ones(page, orientation, turns, kind):
    exif, stored = PIL.Image.Exif(), np.rot90(PAGE, turns)
    exif[0x0112] = orientation
    image = saved(stored if orientation > 1 else PAGE, kind=kind, exif=exif)
    raw = [(text, stored_box(box, turns)) for text, box in zip(PROSE, BOXES, strict=True)]
    assert_fits(page(alto(raw, 'WIDTH="{1}" HEIGHT="{0}"'.format(*stored.shape)), image))
    assert_fits(page(alto(zip(PROSE, BOXES, strict=True), 'WIDTH="600" HEIGHT="900"'), image))
    if orientation > 1:
        assert_fits(page(alto(raw, ""), image))
