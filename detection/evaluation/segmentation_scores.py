"""Scores the cutting of notes into lines. No real notes are transcribed, so real lines are stacked into some."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from random import Random

import numpy as np

from detection.evaluation.datasets import LabelledLine
from detection.evaluation.metrics import Scores, character_error, ratio
from detection.imaging.images import Image
from detection.layout.scan import Scan
from detection.marginalia.transcription import read_note
from detection.methods import Methods
from detection.recognition.line_normalisation import HEIGHT, ink_coverage
from detection.records import Box
from detection.synthetic.marginalia import HandwritingLayer, write_at

_LINES, _WIDEST, _NOTES = 3, 700, 40
# The distance between lines in their own heights, their slope, and quarter turns.
LAYOUTS = {"apart": (1.2, 0, 0), "touching": (0.65, 0, 0), "sloping": (0.8, 0.12, 0), "turned": (0.9, 0.02, 1)}


def segmentation_scores(lines: Sequence[LabelledLine], methods: Methods) -> Scores:
    """The character error of whole notes, beside that of the same lines read one by one."""
    cutter, reader, notes = methods.load("segmentation"), methods.load("handwriting"), list(_notes(lines))
    truths = [" ".join(line.text for line in note) for note in notes]
    alone = (" ".join(reader.read(line.image).text for line in note) for note in notes)
    scores: Scores = {"notes": len(notes), "cer_single_lines": character_error(zip(truths, alone, strict=True))}
    for name, (pitch, slope, turns) in LAYOUTS.items():
        read = []
        for i, note in enumerate(notes):
            page, box = stacked([line.image for line in note], pitch, slope * (-1) ** i, turns * (-1) ** i)
            read.append(read_note(cutter.cut(Scan(page), box), reader, *page.shape[::-1]).lines)
        texts = (" ".join(line.text for line in own) for own in read)
        scores[f"cer_{name}"] = character_error(zip(truths, texts, strict=True))
        scores[f"lines_right_{name}"] = ratio(sum(len(own) == _LINES for own in read), len(read))
    return scores


def _notes(lines: Sequence[LabelledLine]) -> Iterator[list[LabelledLine]]:
    writers = defaultdict(list)
    for line in lines:
        if 2 * HEIGHT < line.image.shape[1] <= _WIDEST:
            writers[line.document].append(line)
    notes = [own[i : i + _LINES] for own in writers.values() for i in range(0, len(own) - _LINES + 1, _LINES)]
    yield from Random(0).sample(notes, min(len(notes), _NOTES))


def stacked(lines: Sequence[Image], pitch: float, slope: float, turns: int) -> tuple[Image, Box]:
    """A leaf with one note on it, and the note's box."""
    note, page = HandwritingLayer.blank((1600, 1600)), HandwritingLayer.blank((1600, 1600))
    for row, line in enumerate(lines):
        write_at(
            note, np.clip((ink_coverage(line) - 0.1) / 0.9, 0, 1), (300, 500 + row * pitch * HEIGHT), HEIGHT, slope
        )
    page.add(note, turns, np.ones((1600, 1600), np.uint8))
    return np.asarray(230 - 180 * page.ink, np.uint8), Box.around(page.notes or [Box(0, 0, 99, 99)]).padded(4)
