"""Scores our OCR beside plain English Tesseract, on the same pages in the same run."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from detection.errors import PeritextError
from detection.evaluation.metrics import Scores, character_error, ratio
from detection.evaluation.plain_tesseract import PlainTesseract
from detection.evaluation.transcriptions import Passage, pages_with_passages, proofread_pages
from detection.imaging.images import Image, decode_image
from detection.layout.scan import Scan
from detection.methods import Methods
from detection.recognition.ocr import recognise
from detection.records import TESSERACT, Line

Pairs = list[tuple[str, str]]  # a true text, and what was read


@dataclass(frozen=True)
class _Outcome:
    """What one reader made of one page."""

    pairs: Pairs
    seconds: float
    read_by: str


def print_scores(data: Path, split: str, methods: Methods) -> Scores:
    """Returns the character error and the time of each reader, over all pages and for each language.

    Our OCR reads each labelled page twice: as `unstated` it is not told the language, and as `stated` it is. The time
    is the processor's, without decoding. The proofread volumes belong to the `dev` split.
    """
    groups: dict[str, list[dict[str, _Outcome]]] = {}
    tesseract = PlainTesseract()
    for page, passages in pages_with_passages(data, split):
        if page.text:
            outcomes = _outcomes(tesseract, methods, page.grey(), page.language, partial(by_passage, passages))
            groups.setdefault(page.language, []).append(outcomes)
    for image, text in proofread_pages(data) if split == "dev" else ():
        outcomes = _outcomes(tesseract, methods, decode_image(image.read_bytes()), "", partial(_whole_page, text))
        groups.setdefault("proofread", []).append(outcomes)
    if not groups:
        raise PeritextError(f"The labelled data has no transcribed pages in {data / 'pages' / split}.")
    every_page = [page for pages in groups.values() for page in pages]
    return _scores(every_page) | {name: _scores(groups[name]) for name in sorted(groups)}


def by_passage(passages: Sequence[Passage], lines: Sequence[Line]) -> Pairs:
    """Pairs each passage's true text with the words that were read inside its box.

    The labels have no reading order, so a word goes to the smallest passage that holds it. Words outside every passage
    are paired with an empty text, and so count as errors.
    """
    smallest_first = sorted((passage for passage in passages if passage.text), key=lambda passage: passage.box.area)
    read: dict[Passage | None, list[str]] = {passage: [] for passage in (*smallest_first, None)}
    for line in lines:
        for word, box in zip(line.text.split(), line.word_boxes, strict=True):
            read[next((passage for passage in smallest_first if passage.box.holds_centre_of(box)), None)].append(word)
    return [(passage.text if passage else "", " ".join(words)) for passage, words in read.items()]


def _whole_page(text: str, lines: Sequence[Line]) -> Pairs:
    return [(text, " ".join(line.text for line in lines))]


def _outcomes(
    tesseract: PlainTesseract, methods: Methods, grey: Image, language: str, pair: Callable[[Sequence[Line]], Pairs]
) -> dict[str, _Outcome]:
    """Reads one page with each reader. `pair` matches the lines that were read with the true text."""
    lines, seconds = tesseract.read(grey)
    outcomes = {"english_tesseract": _Outcome(pair(lines), seconds, "eng")}
    languages_told: dict[str, list[str]] = {"unstated": [], **({"stated": [language]} if language else {})}
    for name, languages in languages_told.items():
        start = time.thread_time()
        text = recognise(Scan(grey), languages, None, methods)
        seconds = time.thread_time() - start
        outcomes[name] = _Outcome(pair(text.lines), seconds, text.source.removeprefix(f"{TESSERACT}:"))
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
