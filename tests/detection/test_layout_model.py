"""The layout model with its shipped weights: turned pages, spreads, small type, pictures and tables."""

from dataclasses import replace
from random import Random

import cv2
import numpy as np
import pytest

from corpus.models.packing import PackedPage, pack
from detection.imaging.images import decode_image, rescale, turn_image
from detection.methods import Methods
from detection.pipeline import PageInput, analyze_again, analyze_book, analyze_page
from detection.records import Box, Line, Role
from detection.rotation import Rotation
from detection.synthetic import degradation, displays
from detection.synthetic.glyphs import FontFamily
from detection.synthetic.sheet import Sheet
from detection.synthetic.text_generator import TextGenerator, TextStyle
from tests.detection.test_synthetic import TEXTS


@pytest.fixture(scope="module")
def scans(specimen):
    return {number: decode_image((specimen / f"{number:02}.jpg").read_bytes()) for number in (7, 8, 9, 10)}


@pytest.fixture(scope="module")
def upright(scans):
    return analyze_page(PageInput(scans[7]), Methods())


def texts(page):
    return [line.text for line in page.lines]


def of_type(findings, role):
    return [region for region in findings.regions if region.type == role]


@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_a_turned_page_is_read_as_the_upright_one_with_boxes_in_its_own_pixels(scans, upright, degrees):
    turn = Rotation(360 - degrees, upright.width, upright.height)
    page = analyze_page(PageInput(turn_image(scans[7], turn.degrees)), Methods())
    assert page == replace(turn.page(upright), rotation=degrees)
    [findings], [expected] = analyze_book([page], Methods()), analyze_book([upright], Methods())
    assert findings == replace(expected, regions=tuple(map(turn.region, expected.regions)))
    assert findings.printed_number == "3" and of_type(findings, Role.FOOTNOTE)[0].anchor.word == "brevity"


def test_a_turned_page_keeps_its_supplied_text_and_can_be_analysed_again(scans, upright):
    turn = Rotation(90, upright.width, upright.height)
    grey, supplied = turn_image(scans[7], turn.degrees), [turn.line(line) for line in upright.lines]
    page = analyze_page(PageInput(grey, supplied, "hocr"), Methods())
    assert (page.rotation, page.text_source, page.lines) == (270, "hocr", tuple(supplied))
    assert analyze_again(page, grey, ["footnotes", "marginalia"], Methods()) == page


def test_a_spread_is_read_as_two_leaves(scans):
    spreads = [analyze_page(PageInput(np.hstack([scans[n], scans[n + 1]])), Methods()) for n in (7, 9)]
    stored = [PackedPage(pack(page)).unpack(with_words=False) for page in spreads]
    page, findings = spreads[0], analyze_book(stored, Methods())
    assert [found.printed_number for found in findings] == ["3–4", "5–6"]
    on_right = [line.box.x > page.width / 2 for line in page.lines]
    assert on_right == sorted(on_right) and 20 < sum(on_right) < len(on_right) - 20
    notes = of_type(findings[0], Role.FOOTNOTE)
    assert [(note.mark, note.anchor.word) for note in notes] == [("*", "brevity"), ("*", "quarrel")]
    for note in notes:
        assert note.text == "\n".join(page.lines[index].text for index in note.lines)
        assert note.anchor.word in page.lines[note.anchor.line].text


def test_supplied_lines_that_run_across_a_spread_are_parted_by_leaf(scans):
    grey = np.hstack([scans[7], scans[8]])
    read = analyze_page(PageInput(grey), Methods())
    left, right = read.lines[3], read.lines[-5]
    across = Line(f"{left.text} {right.text}", Box.around([left.box, right.box]), left.word_boxes + right.word_boxes)
    supplied = [across, *(line for line in read.lines if line not in (left, right))]
    page = analyze_page(PageInput(grey, supplied, "hocr"), Methods())
    on_right = [line.box.x > page.gutter for line in page.lines]
    assert on_right == sorted(on_right) and sorted(texts(page)) == sorted(texts(read))


def test_a_small_page_on_a_wide_ground_has_each_line_once(scans, upright):
    ground = np.full((3600, 3000), 225, np.uint8)
    ground[900:2700, 900:2100] = scans[7]
    page = analyze_page(PageInput(rescale(ground, 0.8)), Methods())
    long = [[text.split()[1] for text in texts(read) if len(text) > 40] for read in (page, upright)]
    assert long[0] == long[1]


def test_an_engraving_is_an_illustration_and_yields_no_text(scans):
    shades = cv2.resize(np.random.default_rng(1).random((8, 9)), (700, 560), interpolation=cv2.INTER_CUBIC)
    hatching = np.sin(np.arange(560)[:, None] * 0.9 + 40 * shades) > 3 * shades - 1.5
    grey, box = scans[7].copy(), Box(160, 520, 700, 560)
    grey[480:1120] = np.median(grey)
    grey[box.y : box.bottom, box.x : box.right][hatching] = 35
    page = analyze_page(PageInput(grey), Methods())
    [picture] = of_type(page, Role.ILLUSTRATION)
    assert min(picture.box.share_inside(box), box.share_inside(picture.box)) > 0.85
    assert not any(box.holds_centre_of(line.box) for line in page.lines) and not of_type(page, Role.HANDWRITTEN)


def test_a_table_is_one_region_and_keeps_its_text():
    rng, style = Random(3), TextStyle(15, 40, 800)
    generator, sheet = TextGenerator(TEXTS["en"], rng, FontFamily.random(rng, False), False), Sheet(1000, 1600, rng)
    top = sheet.set_rows(generator.paragraph(generator.prose(90, style), style, 30), 100, 800, 100)
    bottom = sheet.set_rows(displays.table(generator, style, 12, rng), 100, 800, top + 40)
    page = analyze_page(PageInput(degradation.simulate_printing(sheet.ink, rng)), Methods())
    [table] = of_type(page, Role.TABLE)
    assert top < table.box.y < top + 130 and abs(table.box.bottom - bottom) < 40
    assert len(table.text.split()) > 24


def test_columns_that_are_set_close_to_their_rule_are_read_one_after_the_other():
    generator = TextGenerator(TEXTS["en"], rng := Random(3), FontFamily.random(rng, fraktur=False), long_s=False)
    sheet, style = Sheet(1100, 1600, rng, 0), TextStyle(13, 32, 440, "plain")
    for left in (100, 556):
        sheet.set_rows(generator.paragraph(generator.prose(400, style), style, 0)[:36], left, style.measure, 200)
    sheet.rule(548, 190, 1180, upright=True)
    lines = analyze_page(PageInput(255 - sheet.ink), Methods()).lines
    assert [line.box.x > 540 for line in lines] == [False] * 36 + [True] * 36
