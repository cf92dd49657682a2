"""What `peritext benchmark` reports. How long anything takes is not judged here."""

import shutil

import pytest

from detection.registry import TASKS
from tests.support.books import hocr, text_folder


def test_the_parts_add_up_to_the_wholes_and_give_the_ratios(installation, specimen, tmp_path):
    book = shutil.copytree(specimen, tmp_path / "book")
    (book / "05.hocr").write_bytes(hocr("supplied words"))
    [report] = installation.records("benchmark", book, "--pages", 2)
    ms, stages = report["ms_a_page"], report["stages_ms"]

    assert (report["pages"], report["pages_with_footnotes"], report["pages_with_handwriting"]) == (2, 1, 1)
    assert report["own_ocr"] == ["line-reader"]
    assert list(stages) == [*(task for task in TASKS if task != "print"), "rest"]
    assert list(report["shared_ms"]) == ["layout_model", "working_copy", "pen_model", "page_model", "ink", "lines"]
    assert ms["with_supplied_ocr"] == pytest.approx(ms["decoding"] + ms["reading_ocr"] + sum(stages.values()), abs=0.6)
    assert report["ratios"] == pytest.approx(
        {
            "supplied_ocr_to_tesseract": ms["with_supplied_ocr"] / ms["tesseract"],
            "supplied_ocr_to_decoding": ms["with_supplied_ocr"] / ms["decoding"],
            "own_ocr_to_tesseract": ms["with_own_ocr"] / ms["tesseract"],
        },
        rel=0.1,
    )
    assert 50 < report["peak_memory_mb"] < 50_000
    assert not installation.home.exists()


def test_what_cannot_be_timed_is_refused(installation, tmp_path):
    (tmp_path / "1.png").write_bytes(b"no image")
    for source, cause in [
        (text_folder(tmp_path / "text", "one"), "no page images"),
        (tmp_path / "nowhere", "no such file"),
        (tmp_path / "1.png", "damaged"),
    ]:
        refusal = installation.run("benchmark", source, status=1)
        assert (refusal.stdout, cause in refusal.stderr) == ("", True)
