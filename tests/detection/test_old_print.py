"""The baseline method `old-print`, and when it reads in place of Tesseract."""

import json
import lzma
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

from corpus.search.folding import fold
from detection.baselines.print.old_pages import read_old
from detection.evaluation.metrics import character_error
from detection.evaluation.print_scores import by_passage
from detection.evaluation.transcriptions import Passage, expand_ligatures, proofread_pages
from detection.imaging.images import encode_image, rescale
from detection.layout.printed_lines import PrintedLine
from detection.methods import Methods
from detection.pipeline import PageInput, analyze_page
from detection.recognition import tessdata as languages
from detection.recognition import tesseract_pages
from detection.records import Box, Line
from tests.support.old_print import ENGLISH, FRAKTUR, GERMAN, LEADING, LEFT, TOP, page_of

MODERN = [line.replace("ſ", "s") for line in ENGLISH]
OLD_PRINT = Methods({"print": "old-print"})
recognise_page = partial(tesseract_pages.recognise_page, methods=OLD_PRINT)
recognise_area = partial(tesseract_pages.recognise_area, methods=OLD_PRINT)


@pytest.fixture(autouse=True)
def tessdata(tmp_path, monkeypatch):
    """That of the default install, whatever this machine has."""
    monkeypatch.setenv("TESSDATA_PREFIX", str(tmp_path))
    monkeypatch.setattr(languages, "_SYSTEM_FOLDERS", ())
    return tmp_path


def text_of(lines):
    return " ".join(line.text for line in lines)


def error(true, lines):
    return character_error([(" ".join(true), text_of(lines))])


@pytest.mark.parametrize(("stated", "year"), [(["en"], 1750), ([], None), (["de"], 1990)])
def test_long_s_is_read_whatever_the_book_says_of_itself(stated, year):
    lines, used = recognise_page(page_of(ENGLISH), stated, year)
    assert used == "old-print"
    assert "pain to ſpeak" in lines[0].text
    assert {"speak", "house", "fall", "first", "different"} <= set(fold(text_of(lines)).split())
    assert error(ENGLISH, lines) < 0.02


@pytest.mark.parametrize("stated", [["de"], [], ["en"]])
def test_fraktur_is_read(stated):
    lines, used = recognise_page(page_of(GERMAN, FRAKTUR), stated, None)
    assert used == "old-print"
    assert error(GERMAN, lines) < 0.04


def test_search_folds_the_old_letters_that_the_reader_writes():
    assert fold("ſpeak fuͤr Bꝛůder Muͤſ⸗").split() == fold("speak für Bruder Müs-").split()


def test_modern_print_stays_with_tesseract_even_under_an_old_date():
    lines, used = recognise_page(page_of(MODERN), ["en"], 1700)
    assert used == "eng"
    assert error(MODERN, lines) < 0.01


def test_one_old_line_does_not_make_a_modern_page_old():
    assert recognise_page(page_of([ENGLISH[0], *MODERN, *MODERN]), [], None)[1] == "eng"


def test_white_letters_on_black_are_still_read():
    page, band = page_of(MODERN), slice(TOP - 42, TOP + 16)
    page[band, 80:1020] = 255 - page[band, 80:1020]
    assert "pain to speak" in text_of(recognise_page(page, [], None)[0])


def test_only_data_that_the_user_names_displaces_our_reader(tessdata, monkeypatch):
    (tessdata / "frk.traineddata").symlink_to(languages.installed_tessdata()["eng"] / "eng.traineddata")
    assert recognise_page(page_of(GERMAN, FRAKTUR), ["de"], 1800)[1] == "frk"
    monkeypatch.delenv("TESSDATA_PREFIX")
    monkeypatch.setattr(languages, "_SYSTEM_FOLDERS", (tessdata,))
    assert recognise_page(page_of(GERMAN, FRAKTUR), ["de"], 1800)[1] == "old-print"
    assert recognise_page(page_of(MODERN), ["de"], 1800)[1] == "frk"


def test_words_have_their_boxes_in_the_pixels_of_a_small_scan():
    old, modern = (recognise_page(rescale(page_of(text), 0.6), [], None)[0][0] for text in (ENGLISH, MODERN))
    for ours, tesseracts in zip(old.word_boxes[:3], modern.word_boxes[:3], strict=True):
        assert np.abs(np.subtract(ours, tesseracts)).max() <= 3


def test_an_area_of_old_print():
    area = Box(LEFT, TOP + LEADING - 34, 950, 48)
    [line] = recognise_area(page_of(ENGLISH), [], None, area)
    assert "ſiſter" in line.text and area.holds_centre_of(line.box)


def test_lines_that_tesseract_passes_over_are_read_in_their_place():
    rows = [PrintedLine(Box(LEFT, TOP + i * LEADING - 30, 950, 42)) for i in (1, 3)]
    read = read_old(page_of(ENGLISH), rows, OLD_PRINT.load("print"))
    assert character_error([(" ".join(ENGLISH), " ".join(word.text for line in read for word in line.words))]) < 0.02


@pytest.mark.parametrize(
    "box", [Box(0, 0, 1, 1), Box(0, 0, 1100, 1500), Box(0, TOP - 9, 1100, 2), Box(1095, 0, 9, 900)]
)
def test_a_row_that_is_no_line_adds_nothing(box):
    page, reader = page_of(ENGLISH[:1]), OLD_PRINT.load("print")
    [line] = read_old(page, [PrintedLine(box)], reader)
    assert character_error([(ENGLISH[0], " ".join(word.text for word in line.words))]) < 0.1


def test_a_blank_page_has_no_lines():
    assert recognise_page(page_of([]), [], None) == ([], "eng")


def test_a_page_is_read_alike_in_any_order_and_thread():
    pages = [page_of(ENGLISH), page_of(MODERN), page_of(GERMAN, FRAKTUR)]
    in_order = [recognise_page(page, [], None) for page in pages]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lambda page: recognise_page(page, [], None), pages[::-1])) == in_order[::-1]


def test_private_use_ligatures_are_expanded():
    assert expand_ligatures("ni\uf502t Ga\ueadae Th\ue72bre") == "nicht Gaſte Thuͤre"


def test_words_outside_every_passage_count_against_a_reader():
    passages = [Passage("body", Box(0, 0, 100, 20), "one two"), Passage("side_note", Box(50, 0, 40, 20), "note")]
    line = Line("one note dirt", Box(0, 0, 240, 20), tuple(Box(x, 0, 40, 20) for x in (0, 50, 200)))
    assert by_passage(passages, [line]) == [("note", "note"), ("one two", "one"), ("", "dirt")]


@pytest.fixture
def labelled(tmp_path):
    data, row = tmp_path / "data", {"image": "1.png", "book": "a", "language": "de", "width": 1100, "height": 1500}
    region = {"type": "body", "box": [50, 100, 1000, 500], "text": "\n".join(GERMAN).replace("ch", "\uf502")}
    book = {"work": "a", "year": 1800, "language": "en", "text_kind": "keyed", "line_breaks": True}
    book |= {"furniture_marked": "none", "pages": [{"label": "text", "lines": MODERN}] * 12}
    files = {
        "books/train.jsonl.xz": lzma.compress(json.dumps(book).encode()),
        "volumes/b/1.png": encode_image(page_of(MODERN[:2]), ".png"),
        "volumes/b/transcription/1.txt": f"/*\n<i>{MODERN[0]}</i>\n*/\n[Footnote 1: {MODERN[1]}]".encode(),
    }
    for split in ("train", "dev"):
        files[f"pages/{split}/1.png"] = encode_image(page_of(GERMAN, FRAKTUR), ".png")
        files[f"pages/{split}/index.jsonl"] = json.dumps(row | {"complete": [], "regions": [region]}).encode()
    for name, content in files.items():
        (data / name).parent.mkdir(parents=True, exist_ok=True)
        (data / name).write_bytes(content)
    return data


def test_proofreaders_markup_is_not_text(labelled):
    [(_, text)] = proofread_pages(labelled)
    assert text.split() == " ".join(MODERN[:2]).split()


def test_evaluate_compares_with_english_tesseract(installation, labelled):
    [scores] = installation.records("evaluate", "print", "--data", labelled)
    german, proofread = scores["de"], scores["proofread"]
    assert german["cer"]["unstated"] < german["cer"]["english_tesseract"] / 2
    assert max(proofread["cer"]["unstated"], proofread["cer"]["english_tesseract"]) < 0.02
    assert scores["read_by"]["unstated"] == {"line-reader": 2}


@pytest.mark.training
def test_a_trained_reader_is_used_in_place_of_ours(installation, labelled, tmp_path):
    installation.run("train", "print", "--data", labelled, "--out", tmp_path / "models", "--effort", 0.0002)
    installation.settings["PERITEXT_WEIGHTS"] = str(tmp_path / "models")
    [scores] = installation.records("evaluate", "print", "--data", labelled, "--split", "train")
    assert scores["version"] != Methods().load("print").version
    assert scores["read_by"]["unstated"] == {"line-reader": 1}


def test_supplied_text_can_be_set_aside_for_a_fresh_reading():
    page = analyze_page(PageInput(page_of(ENGLISH), [Line("supplied")], "text", reread="always"), Methods())
    assert page.has_our_ocr
    assert "supplied" not in text_of(page.lines)


def test_the_chosen_print_method_reads_the_page():
    given = PageInput(page_of(ENGLISH))
    assert analyze_page(given, OLD_PRINT).text_source == "tesseract:old-print"
    assert analyze_page(given, Methods({"print": "tesseract"})).text_source == "tesseract:eng"
