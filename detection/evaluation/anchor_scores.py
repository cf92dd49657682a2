"""Scores footnotes and their anchors against books proofread with Distributed Proofreaders' markup."""

import os
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from rapidfuzz.distance import Levenshtein

from detection.errors import PeritextError
from detection.evaluation.metrics import Scores, ratio
from detection.imaging.images import decode_image
from detection.methods import Methods
from detection.pipeline import PageInput, analyze_book, analyze_page
from detection.records import Page, Role

_REFERENCE = re.compile(r"(\w+)\W*\[\w\]")  # the word before a call such as [A]
_MOST_EDITS = 0.25  # for each letter, so that a misread anchor still counts as the right word


def anchor_scores(data: Path, _split: str, methods: Methods) -> Scores:
    """Returns the shares of notes with a right and a wrong anchor, and the precision and recall of pages with notes.

    Proofreaders move a note to the end of its paragraph, which is often on the next page, while its reference
    stays where it was printed. So pages are scored both ways.
    """
    if not (texts := sorted(data.glob("volumes/*/transcription/*.txt"))):
        raise PeritextError(f"The labelled data has no proofread pages in {data / 'volumes'}.")

    def read(text: Path) -> Page:
        image = next(text.parents[1].glob(f"{text.stem}.*"))
        return analyze_page(PageInput(decode_image(image.read_bytes())), methods)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        pages = list(pool.map(read, texts))
    notes = right = wrong = 0
    outcomes = []
    for text, findings in zip(texts, analyze_book(pages, methods), strict=True):
        truth = re.sub(r"</?\w+>", "", text.read_text(encoding="utf-8"))
        found = [region for region in findings.regions if region.type == Role.FOOTNOTE]
        outcomes.append((bool(found), bool(_REFERENCE.search(truth)), "[Footnote" in truth))
        notes += len(re.findall(r"\[Footnote \w", truth))
        words = [word.lower() for word in _REFERENCE.findall(truth)]
        for anchor in (note.anchor for note in found if note.anchor):
            given = re.findall(r"\w+", anchor.word.lower())[-1]
            alike = (word for word in words if Levenshtein.normalized_distance(word, given) <= _MOST_EDITS)
            if match := next(alike, None):
                words.remove(match)
            right, wrong = right + bool(match), wrong + (not match)
    return {
        "pages": len(texts),
        "by_reference": _page_scores([(found, has) for found, has, _ in outcomes]),
        "by_markup": _page_scores([(found, has) for found, _, has in outcomes]),
        "notes": notes,
        "right_anchor": ratio(right, notes),
        "wrong_anchor": ratio(wrong, notes),
    }


def _page_scores(pages: list[tuple[bool, bool]]) -> Scores:
    """Each page is whether notes were found on it, and whether it has any."""
    flagged, having = sum(found for found, _ in pages), sum(has for _, has in pages)
    both = pages.count((True, True))
    return {"pages_with_notes": having, "precision": ratio(both, flagged), "recall": ratio(both, having)}
