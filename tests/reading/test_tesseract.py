import pytest

from detection.errors import PeritextError
from detection.images import decode_image, rescale
from detection.ocr import languages
from detection.ocr.tesseract import recognise


@pytest.fixture
def tessdata(tmp_path, monkeypatch):
    monkeypatch.setenv("TESSDATA_PREFIX", str(tmp_path))
    monkeypatch.setattr(languages, "_SYSTEM_FOLDERS", ())
    return tmp_path


def test_the_books_language_is_chosen_where_its_data_is_installed(tessdata):
    for name in ("deu", "frk", "lat"):
        (tessdata / f"{name}.traineddata").touch()
    assert languages.choose(["de"], 1809) == (tessdata, "frk")
    assert languages.choose(["de", "la"], 1970) == (tessdata, "deu+lat")
    assert languages.choose(["fr"], 1809)[1] == languages.choose([], None)[1] == "eng"


def test_a_small_scan_is_read_with_boxes_in_its_own_pixels(specimen, tessdata):
    (tessdata / "lat.traineddata").symlink_to(languages.installed()["eng"] / "eng.traineddata")
    lines, used = recognise(rescale(decode_image((specimen / "03.jpg").read_bytes()), 0.5), ["la"], None)
    assert (used, lines[0].text) == ("lat", "The Preface.")
    assert lines[0].box.y < 140 <= lines[0].box.bottom + 2


def test_damaged_language_data_is_named(specimen, tessdata):
    (tessdata / "ita.traineddata").write_text("rubbish")
    with pytest.raises(PeritextError, match="could not load its ita data"):
        recognise(decode_image((specimen / "03.jpg").read_bytes()), ["it"], None)
