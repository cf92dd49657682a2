"""Scores our OCR beside plain English Tesseract, on the same pages in the same run."""

import os
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import tesserocr

from detection.errors import PeritextError
from detection.evaluation.metrics import Scores, character_error, ratio
from detection.evaluation.transcriptions import Passage, pages_with_passages, proofread_pages
from detection.formats.ocr_files import read_ocr
from detection.imaging.images import Image, decode_image
from detection.recognition.ocr import recognise_page
from detection.recognition.tessdata import choose_tessdata
from detection.records import Line

Pairs = list[tuple[str, str]]


@dataclass(frozen=True)
class _Outcome:
    pairs: Pairs  # true and read
    seconds: float
    read_by: str


def print_scores(data: Path, split: str) -> Scores:
    """Ours is told nothing, and then the language of a labelled page. Time is the processor's, after decoding."""
    groups: dict[str, list[dict[str, _Outcome]]] = {}
    with tesserocr.PyTessBaseAPI(path=str(choose_tessdata(["en"], None)[0]), lang="eng") as plain:
        plain.SetVariable("debug_file", os.devnull)
        for page, passages in pages_with_passages(data, split):
            if page.text:
                outcomes = _outcomes(plain, page.grey(), page.language, partial(by_passage, passages))
                groups.setdefault(page.language, []).append(outcomes)
        for image, text in proofread_pages(data) if split == "dev" else ():
            outcomes = _outcomes(plain, decode_image(image.read_bytes()), "", partial(_whole, text))
            groups.setdefault("proofread", []).append(outcomes)
    if not groups:
        raise PeritextError(f"The labelled data has no transcribed pages in {data / 'pages' / split}.")
    every = [page for pages in groups.values() for page in pages]
    return _scores(every) | {name: _scores(groups[name]) for name in sorted(groups)}


def by_passage(passages: Sequence[Passage], lines: Sequence[Line]) -> Pairs:
    """The labels have no reading order, so a word goes to the smallest passage that holds it. If none, it is wrong."""
    smallest_first = sorted((passage for passage in passages if passage.text), key=lambda passage: passage.box.area)
    read: dict[Passage | None, list[str]] = {passage: [] for passage in (*smallest_first, None)}
    for line in lines:
        for word, box in zip(line.text.split(), line.word_boxes, strict=True):
            read[next((own for own in smallest_first if own.box.holds_centre_of(box)), None)].append(word)
    return [(passage.text if passage else "", " ".join(words)) for passage, words in read.items()]


def _whole(text: str, lines: Sequence[Line]) -> Pairs:
    return [(text, " ".join(line.text for line in lines))]


def _outcomes(
    plain: tesserocr.PyTessBaseAPI, grey: Image, language: str, paired: Callable[[Sequence[Line]], Pairs]
) -> dict[str, _Outcome]:
    height, width = grey.shape
    start = time.thread_time()
    plain.SetImageBytes(grey.tobytes(), width, height, 1, width)
    plain.Recognize()
    seconds = time.thread_time() - start
    lines = read_ocr(plain.GetHOCRText(0).lstrip().encode()).pages[0].fitted(width, height)
    outcomes = {"english_tesseract": _Outcome(paired(lines), seconds, "eng")}
    told: dict[str, list[str]] = {"unstated": [], **({"stated": [language]} if language else {})}
    for name, languages in told.items():
        start = time.thread_time()
        lines, read_by = recognise_page(grey, languages, None)
        seconds = time.thread_time() - start
        outcomes[name] = _Outcome(paired(lines), seconds, read_by)
    return outcomes


def _scores(pages: Sequence[dict[str, _Outcome]]) -> Scores:
    readers = [name for name in pages[0] if all(name in page for page in pages)]
    seconds = {name: sum(page[name].seconds for page in pages) for name in readers}
    return {
        "pages": len(pages),
        "cer": {name: character_error(pair for page in pages for pair in page[name].pairs) for name in readers},
        "time_ratio": {name: ratio(seconds[name], seconds["english_tesseract"]) for name in readers[1:]},
        "read_by": {name: Counter(page[name].read_by for page in pages) for name in readers[1:]},
    }
