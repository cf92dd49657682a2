"""Choosing Tesseract's language data, and reading with it."""

import pytest

from detection.errors import PeritextError
from detection.imaging.images import decode_image, rescale
from detection.recognition import tessdata as languages
from detection.recognition.tesseract_pages import recognise_page


@pytest.fixture
def tessdata(tmp_path, monkeypatch):
    monkeypatch.setenv("TESSDATA_PREFIX", str(tmp_path))
    monkeypatch.setattr(languages, "_SYSTEM_FOLDERS", ())
    return tmp_path


def test_the_books_language_is_chosen_where_its_data_is_installed(tessdata):
    for name in ("deu", "frk", "lat"):
        (tessdata / f"{name}.traineddata").touch()
    assert languages.choose_tessdata(["de"], 1809) == (tessdata, "frk")
    assert languages.choose_tessdata(["de", "la"], 1970) == (tessdata, "deu+lat")
    assert languages.choose_tessdata(["fr"], 1809)[1] == languages.choose_tessdata([], None)[1] == "eng"


def test_a_small_scan_is_read_with_boxes_in_its_own_pixels(specimen, tessdata):
    (tessdata / "lat.traineddata").symlink_to(languages.installed_tessdata()["eng"] / "eng.traineddata")
    lines, used = recognise_page(rescale(decode_image((specimen / "03.jpg").read_bytes()), 0.5), ["la"], None)
    assert (used, lines[0].text) == ("lat", "The Preface.")
    assert lines[0].box.y < 140 <= lines[0].box.bottom + 2


def test_damaged_language_data_is_named(specimen, tessdata):
    (tessdata / "ita.traineddata").write_text("rubbish")
    with pytest.raises(PeritextError, match="could not load its ita data"):
        recognise_page(decode_image((specimen / "03.jpg").read_bytes()), ["it"], None)
