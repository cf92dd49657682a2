"""Finding, cutting and reading handwriting, with the shipped weights, on pages written here."""

from random import Random

import cv2
import numpy as np
import pytest
from click.testing import CliRunner

from detection.baselines.handwriting.projection import line_spans, word_spans
from detection.evaluation.datasets import labelled_lines, untranscribed_lines
from detection.evaluation.metrics import character_error
from detection.evaluation.note_scores import count_words, word_scores
from detection.evaluation.segmentation_scores import LAYOUTS, stacked
from detection.imaging.images import crop, decode_image, encode_image, rescale
from detection.layout.line_images import LineImage, Segmentation
from detection.layout.neighbours import lines_beside
from detection.layout.scan import Scan
from detection.marginalia import line_tracing
from detection.marginalia.note_views import NoteView
from detection.marginalia.shapes import parts_of
from detection.marginalia.transcription import read_note
from detection.methods import REGISTRY, Methods
from detection.models import load_model
from detection.pipeline import PageInput, analyze_page
from detection.recognition import handwriting
from detection.recognition.line_normalisation import ink_coverage
from detection.records import Alternative, Box, Legibility, Line, Reading, Region, Role
from detection.synthetic.degradation import simulate_curl
from detection.synthetic.distractors import add_distractors
from detection.synthetic.handwriting import write_line
from detection.synthetic.marginalia import HandwritingLayer, write_at
from peritext.cli import cli

NOTE = ["the author is mistaken", "for nothing of the kind", "happened in that year"]
HAND = "homemade-apple-latin-400-normal"


def written(text, hand=HAND):
    return write_line(text, Random(1), hand)


def page_of(specimen, number):
    return decode_image((specimen / f"{number:02}.jpg").read_bytes())


def with_note(page, text, start, size, darkness=0.7, hand=HAND):
    note = HandwritingLayer.blank(page.shape)
    write_at(note, ink_coverage(written(text, hand)), start, size, 0)
    return (page * (1 - darkness * note.ink)).astype(np.uint8)


def notes_on(page, **given):
    found = analyze_page(PageInput(page, **given), Methods())
    return found, [region for region in found.regions if region.type == Role.HANDWRITTEN]


@pytest.mark.parametrize(("layout", "way"), [*((name, 1) for name in LAYOUTS), ("turned", -1), ("sloping", -1)])
def test_lines_are_parted_set_upright_and_read(layout, way):
    pitch, slope, turns = LAYOUTS[layout]
    page, box = stacked([written(text) for text in NOTE], pitch, way * slope, way * turns)
    cutting = Methods().load("segmentation").cut(Scan(page), box)
    read = read_note(cutting, Methods().load("handwriting"), *page.shape[::-1])
    assert character_error(zip(NOTE, (line.text for line in read.lines), strict=True)) < 0.15
    for line in read.lines:
        assert all(word.share_inside(box.padded(12)) > 0.9 and crop(page, word).min() < 150 for word in line.word_boxes)
        along = [way * -word.y if turns else word.x for word in line.word_boxes]
        assert along == sorted(along)


@pytest.mark.parametrize(("pitch", "slope", "turns"), [(0.9, 0, 0), (0.8, 0.08, 0), (0.9, 0, 1)])
def test_a_hand_as_regular_as_type_is_cut_into_its_whole_lines(pitch, slope, turns):
    lines = [write_line(text, Random(1), "tinos-latin-400-normal") for text in NOTE]
    page, box = stacked(lines, pitch, slope, turns)
    rows = Methods().load("segmentation").cut(Scan(page), box).rows
    lengths = sorted(max(row[0].box(0, 1)[2:]) for row in rows)
    assert lengths == pytest.approx(sorted(line.shape[1] for line in lines), rel=0.15)


@pytest.mark.parametrize(("is_printed", "left"), [(True, 60), (False, 20)])
def test_a_doubtful_stroke_is_left_out_of_a_note_if_it_lies_in_a_printed_line(monkeypatch, is_printed, left):
    flat, printed = np.full((60, 200), 255, np.uint8), np.zeros((60, 200), np.uint8)
    ink, cores = np.zeros((2, 60, 200), np.float32)
    flat[22:38, 20:40] = flat[22:38, 60:180] = 0
    ink[22:38, 20:40], ink[22:38, 60:180], cores[26:34, 20:180], printed[18:42, :45] = 0.45, 1, 1, is_printed
    view = NoteView(flat, rescale(flat, 2), ink, cores, printed, 44, 255, lambda points: points)
    monkeypatch.setattr(line_tracing, "view_of", lambda *_: (view, False))
    [[line]] = line_tracing.LineTracer().cut(Scan(flat), Box(0, 0, 200, 60)).rows
    assert line.box(0, 1).x == pytest.approx(left, abs=6)


def test_the_papers_projections_part_clear_lines_and_words():
    note = np.full((100, 200), 255, np.uint8)
    for top in (10, 60):
        for left in (10, 22, 34, 100, 112):
            note[top : top + 20, left : left + 8] = 0
    assert line_spans(note) == [(0, 45), (45, 100)]
    assert word_spans(note[:45]) == [(10, 42), (100, 120)]
    assert word_spans(note[35:50]) == []


@pytest.mark.parametrize("medium", ["ink", "pencil", "two tones"])
def test_a_note_on_a_flyleaf_is_found_and_read(specimen, medium):
    page = with_note(page_of(specimen, 2), "the gift of my father", (300, 400), 70, 0.3 if medium == "pencil" else 0.7)
    _, [note] = notes_on(255 * (page > 170).astype(np.uint8) if medium == "two tones" else page)
    assert "father" in note.text
    assert len(note.word_boxes) == len(note.text.split()) and note.beside == ()


def test_a_note_in_faint_pencil_is_found(specimen):
    assert notes_on(with_note(page_of(specimen, 5), "quite wrong", (910, 700), 48, darkness=0.15))[1]


def test_a_note_in_capitals_is_found_and_read(specimen):
    page = with_note(page_of(specimen, 2), "NOT TRUE", (300, 400), 50, hand="nothing-you-could-do-latin-400-normal")
    assert [note.text for note in notes_on(page)[1]] == ["NOT TRUE"]


def test_print_that_curves_into_the_gutter_is_no_note(specimen):
    finder, page = Methods().load("marginalia"), page_of(specimen, 7)[:, 130:-130]
    assert not any(finder.find(Scan(simulate_curl(page, Random(seed)))) for seed in range(6))


def test_print_ocr_of_a_note_leaves_the_text_but_is_not_lost(specimen):
    page = with_note(page_of(specimen, 5), "quite wrong", (910, 700), 48)
    words = (Box(130, 690, 200, 30), Box(350, 690, 500, 30), Box(915, 682, 190, 36))
    rest = [line for line in notes_on(page)[0].lines if not line.box.shared_height(Box(0, 640, 1, 130))]
    found, [note] = notes_on(page, lines=[Line("printed words qu1tc", Box.around(words), words), *rest])
    assert [line.text for line in found.lines] == ["printed words", *(line.text for line in rest)]
    assert ([line.text for line in note.displaced], note.beside) == (["qu1tc"], (0,))


def test_stamps_stains_and_strokes_are_no_notes(specimen):
    finder, page = Methods().load("marginalia"), page_of(specimen, 7)
    assert sum(bool(finder.find(Scan(add_distractors(page, [written("a")], Random(seed))))) for seed in range(20)) <= 1


@pytest.mark.parametrize("name", REGISTRY["marginalia"])
def test_every_finder_sees_a_plain_note_and_passes_over_a_blank_leaf(specimen, name):
    finder, page = Methods({"marginalia": name}).load("marginalia"), page_of(specimen, 5)
    for row, text in enumerate(["not so at all", "but see below", "for the cause"]):
        page = with_note(page, text, (915, 700 + 45 * row), 46)
    assert any(area.box.share_inside(Box(890, 650, 310, 200)) > 0.6 for area in finder.find(Scan(page)))
    assert finder.find(Scan(page_of(specimen, 2))) == []


def test_confidence_falls_with_the_reading():
    reader, line = Methods().load("handwriting"), written(NOTE[0])
    clear, upside_down = reader.read(line), reader.read(line[::-1, ::-1])
    assert (clear.text, Legibility.of(clear.text, clear.confidence)) == (NOTE[0], Legibility.DRAFT)
    assert Legibility.of(upside_down.text, upside_down.confidence) == Legibility.ILLEGIBLE
    assert Legibility.of("read by an earlier release", None) == Legibility.UNCERTAIN


@pytest.mark.parametrize("clearest", [0, 1, 2])
def test_a_doubtful_line_keeps_the_surest_of_three_framings_and_a_sure_one_is_read_once(clearest):
    model, widths = load_model(handwriting.MODEL), []

    class Hazy:
        metadata, version = model.metadata, model.version

        def run(self, batch):
            widths.append(batch.shape[-1])
            return model.run(batch if len(widths) == clearest + 1 else batch[..., ::-1, ::-1])

    assert handwriting.LineReader(Hazy()).read(written(NOTE[0])).text == NOTE[0]
    assert len(set(widths)) == len(widths) == clearest + 1


@pytest.mark.parametrize("shape", [(1, 1), (48, 300), (2, 9000), (900, 3)])
def test_blank_paper_reads_as_nothing(shape):
    assert Methods().load("handwriting").read(np.full(shape, 200, np.uint8)).text == ""


def test_a_note_that_turns_a_corner_is_two_notes_that_leave_the_print_out():
    notes, cores, turned = np.zeros((3, 300, 200), np.float32)
    notes[10:290, 160:190] = notes[260:290, 10:190] = turned[10:250, 173:177] = cores[273:277, 10:190] = 1
    side, foot = sorted(parts_of(notes > 0, cores, turned), key=lambda part: part[275, 20])
    assert side[20, 175] and foot[275, 20] and not foot[:230].any() and not side[:, :150].any()


def test_level_lines_round_the_text_are_cut_into_head_sides_and_foot():
    ring = np.ones((400, 300), bool)
    ring[40:360, 40:260] = False
    cores = np.float32(ring * (np.arange(400) % 20 == 10)[:, None])
    parts = list(parts_of(ring, cores, 0 * cores))
    boxes = [Box(*cv2.boundingRect(part.astype(np.uint8))) for part in parts]
    assert np.array_equal(sum(parts), ring)
    assert not any(box.holds_centre_of(Box(150, 200, 0, 0)) for box in boxes)


def test_the_short_lines_of_a_note_that_turns_a_corner_are_cut_without_what_stands_beside_them(specimen):
    page = page_of(specimen, 2)
    for row, word in enumerate(["author", "nothing", "happened"]):
        page = with_note(with_note(page, word, (910, 690 + 42 * row), 46), "no", (800, 690 + 42 * row), 36)
    page = with_note(page, "of all these things is the same as was said before", (200, 830), 46)
    polygon = ((885, 660), (1100, 660), (1100, 860), (110, 860), (110, 800), (885, 800))
    *short, long = line_tracing.LineTracer().cut(Scan(page), Box(110, 660, 990, 200), polygon).rows
    assert [row[0].box(0, 1).x > 870 for row in short] == [True] * 3 and long[0].box(0, 1).w > 500


def test_a_note_is_outlined_only_where_its_box_would_cover_print(specimen):
    page = page_of(specimen, 5).copy()
    page[795:1000] = page[:, 880:] = np.median(page)
    for row, text in enumerate(["not so at all", "but see below", "for the cause"]):
        page = with_note(page, text, (900, 730 + 42 * row), 46)
    _, [plain] = notes_on(page, lines=[])
    page = with_note(page, "of all these things is the same", (740, 856), 46)
    [area] = Methods().load("marginalia").find(Scan(page))
    corners = np.array(area.outline, np.float32)
    assert plain.polygon == () and area.box.holds_centre_of(Box(800, 750, 0, 0))
    assert cv2.pointPolygonTest(corners, (800, 750), False) < 0 < cv2.pointPolygonTest(corners, (800, 856), False)


def test_other_readings_name_the_words_of_the_whole_note():
    class Unsure:
        def read(self, line):
            return Reading("see Lock", 0.7, alternatives=(Alternative(1, "Locke", 0.3),))

    rows = [[LineImage.upright(np.zeros((20, 90), np.uint8), Box(0, 30 * row, 90, 20))] for row in range(2)]
    assert [other.word for other in read_note(Segmentation(rows), Unsure(), 99, 99).alternatives] == [1, 3]


def test_a_manuscript_is_cut_into_lines_with_their_own_words(tmp_path):
    (tmp_path / "letter/truth").mkdir(parents=True)
    (tmp_path / "bare").mkdir()
    page, _ = stacked([written(text) for text in [*NOTE[:2], "a postscript was left out"]], 1.1, 0, 0)
    (tmp_path / "letter/1.png").write_bytes(encode_image(page[400:800, 200:1100], ".png"))
    (tmp_path / "letter/truth/text.txt").write_text(f"Dear Sir, I think {NOTE[0]} [sic]\n{NOTE[1]} {NOTE[2]}.")
    command = ["align-hands", str(tmp_path / "letter"), "--language", "eng", "--out", str(tmp_path / "hands/train")]
    assert CliRunner().invoke(cli, command).exit_code == 0
    again = CliRunner().invoke(cli, [*command, str(tmp_path / "bare")])
    assert "letter is there already" in again.stderr and "truth/text.txt" in again.stderr
    assert [line.text for line in labelled_lines(tmp_path, "train")] == NOTE[:2]
    assert len(list(untranscribed_lines(tmp_path, "train"))) == 1


def test_words_are_scored_as_a_search_would_find_them():
    boxes = (Box(0, 0, 9, 9),) * 3 + (Box(50, 50, 9, 9),)
    others = (Alternative(1, "Locke", 0.3), Alternative(1, "Lacks", 0.1), Alternative(3, "nose", 0.2))
    note = Region(Role.HANDWRITTEN, None, "see Looks\nEssay, noise", 1, word_boxes=boxes, alternatives=others)
    true = [(Box(0, 0, 20, 20), "see Locke's [?]\nLocke, Es-\nsay"), (Box(45, 45, 20, 20), None)]
    scores = word_scores(count_words(true, [note]))
    assert (scores["words"], scores["word_recall"], scores["word_precision"]) == (3, 0.3333, 0.5)
    assert (scores["word_recall_with_alternatives"], scores["word_precision_with_alternatives"]) == (0.6667, 0.5)


def test_a_note_stands_beside_the_nearest_column():
    left, right = ([Box(x, 100 + 40 * row, 300, 26) for row in range(4)] for x in (100, 450))
    lines, head = [*left, *right, Box(300, 20, 200, 26)], Region(Role.HEADER, None, "", 1, (8,))
    assert lines_beside(Box(780, 135, 100, 80), lines, [head]) == (5, 6)
    assert lines_beside(Box(120, 167, 80, 12), lines, [head]) == (2,)
    assert lines_beside(Box(120, 30, 80, 30), lines, [head]) == (0,)
    assert lines_beside(Box(120, 900, 80, 30), lines, [head]) == ()
