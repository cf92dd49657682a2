"""Scores the words of real handwritten notes, as a search would find them after the page stage.

`note_transcriptions.jsonl` is model-labelled: a model read each note from its crop. A line has the page's `image`, the
note's `box` and its `text`, in which "[?]" stands for what could not be read. The text is null if none of it could be.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from detection.evaluation.datasets import LabelledPage, labelled_pages
from detection.evaluation.metrics import Scores, ratio
from detection.evaluation.whole_books.words import words
from detection.methods import Methods
from detection.pipeline import PageInput, analyze_page
from detection.records import Box, Legibility, Region, Role

TrueNote = tuple[Box, str | None]

_TRANSCRIPTIONS = Path(__file__).with_name("note_transcriptions.jsonl")
_FEWEST_LETTERS = 4  # shorter words are not worth a search


def note_scores(data: Path, split: str, methods: Methods) -> Scores:
    """Return word recall and word precision on the pages with transcribed notes, without and with other readings."""
    counts = Counter[str]()
    for page, notes in transcribed_pages(data, split):
        regions = analyze_page(PageInput(page.grey(), languages=[page.language]), methods).regions
        counts.update(count_words(notes, [region for region in regions if region.type == Role.HANDWRITTEN]))
    return word_scores(counts)


def transcribed_pages(data: Path, split: str) -> Iterator[tuple[LabelledPage, list[TrueNote]]]:
    """Yield each labelled page whose notes are transcribed, with those notes."""
    notes = defaultdict(list)
    for row in map(json.loads, _TRANSCRIPTIONS.read_bytes().splitlines()):
        notes[data / "pages" / split / row["image"]].append((Box(*row["box"]), row["text"]))
    return ((page, notes[page.path]) for page in labelled_pages(data, split) if page.path in notes)


def count_words(true_notes: Sequence[TrueNote], found_notes: Sequence[Region]) -> Counter[str]:
    """Count the true, found and right words of one page. What was read in an unreadable note is not counted."""
    true = _search_words("\n".join(text for _, text in true_notes if text))
    unreadable = [box for box, text in true_notes if text is None]
    counts, best, others = Counter(pages=1, true=len(true)), list[str](), list[str]()
    for note in found_notes:
        kept = [not any(area.holds_centre_of(box) for area in unreadable) for box in note.word_boxes]
        is_kept = iter(kept)
        rows = (" ".join(word for word in row.split() if next(is_kept)) for row in note.text.split("\n"))
        found, grade = _search_words("\n".join(rows)), Legibility.of(note.text, note.reading_confidence)
        counts.update({f"found_{grade}": len(found), f"right_{grade}": sum(word in true for word in found)})
        best += found
        others += _search_words(" ".join(other.text for other in note.alternatives if kept[other.word]))
    for name, found in (("best", best), ("any", best + others)):
        counts[f"found_{name}"] = len(found)
        counts[f"right_{name}"] = sum(word in true for word in found)
        counts[f"recalled_{name}"] = sum(word in found for word in true)
    return counts


def word_scores(counts: Counter[str]) -> Scores:
    """Turn the sum of `count_words` over some pages into shares."""

    def precision(name: str) -> float | None:
        return ratio(counts[f"right_{name}"], counts[f"found_{name}"])

    return {
        "pages": counts["pages"],
        "words": counts["true"],
        "word_recall": ratio(counts["recalled_best"], counts["true"]),
        "word_precision": precision("best"),
        "word_recall_with_alternatives": ratio(counts["recalled_any"], counts["true"]),
        "word_precision_with_alternatives": precision("any"),
        "word_precision_by_legibility": {grade: precision(grade) for grade in Legibility},
    }


def _search_words(text: str) -> list[str]:
    return [word for word in words(text) if len(word) >= _FEWEST_LETTERS]
