"""Reads the text that labelled pages and proofread volumes give for their print."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from detection.evaluation.datasets import LabelledPage, labelled_pages
from detection.records import Box

# Transcribers of old print write its ligatures and raised letters with these private-use characters (MUFI, OCR-D).
_PRIVATE_USE = {
    **{0xF502: "ch", 0xEEC4: "ck", 0xEEC5: "ct", 0xF4F9: "ll", 0xEEDC: "tz", 0xEFA1: "æ"},
    **{0xEADA: "ſt", 0xEBA2: "ſi", 0xEBA3: "ſl", 0xEBA5: "ſp", 0xEBA6: "ſſ", 0xEBA7: "ſſi"},
    **{0xF532: "as", 0xF533: "is", 0xF534: "us", 0xF535: "Qu", 0xF537: "ta"},
    **{0xE42C: "aͤ", 0xE644: "oͤ", 0xE72B: "uͤ", 0xF519: "m̃"},
    **{0xE8BF: "q;", 0xF50D: "q́;", 0xF50E: "q́", 0xF50F: "q̃"},
}
_MARKUP = re.compile(r"</?\w+>|^/[*#]$|^[*#]/$|\*?\[(Footnote( \w+)?:|Illustration:?|Blank Page)|[][]", re.MULTILINE)


@dataclass(frozen=True)
class Passage:
    """A labelled region of a page, with its transcription."""

    type: str
    box: Box
    text: str  # in its printed lines; empty if it was not transcribed


def expand_ligatures(text: str) -> str:
    """Writes out the private-use characters of a transcription in ordinary letters."""
    return text.translate(_PRIVATE_USE)


def pages_with_passages(data: Path, split: str) -> list[tuple[LabelledPage, list[Passage]]]:
    """Returns each labelled page with its regions."""
    pages = labelled_pages(data, split)
    rows = map(json.loads, (data / "pages" / split / "index.jsonl").read_bytes().splitlines())
    return [
        (
            page,
            [_passage(region) for region in row["regions"]],
        )
        for page, row in zip(pages, rows, strict=True)
    ]


def _passage(region: dict[str, Any]) -> Passage:
    return Passage(region["type"], Box(*region["box"]), expand_ligatures(region.get("text") or ""))


def proofread_pages(data: Path) -> list[tuple[Path, str]]:
    """Returns the image of each page in `volumes/`, and its text without Distributed Proofreaders' markup."""
    return [
        (next(text.parents[1].glob(f"{text.stem}.*")), _MARKUP.sub("", text.read_text(encoding="utf-8")))
        for text in sorted(data.glob("volumes/*/transcription/*.txt"))
    ]
