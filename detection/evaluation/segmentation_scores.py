"""Scores the cutting of notes into lines. No real notes are transcribed, so real lines are stacked into some."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from random import Random

import numpy as np

from detection.evaluation.datasets import LabelledLine, labelled_lines
from detection.evaluation.metrics import Scores, character_error, ratio
from detection.imaging.images import Image
from detection.layout.scan import Scan
from detection.marginalia.transcription import read_note
from detection.methods import Methods
from detection.recognition.line_normalisation import HEIGHT, ink_coverage
from detection.records import Box
from detection.synthetic.marginalia import HandwritingLayer, write_at

_LINES_A_NOTE = 3
_WIDEST_LINE = 700  # pixels; a wider line would not fit a margin
_MOST_NOTES = 40  # enough to tell methods apart, in under a minute
_PAGE_SHAPE, _NOTE_CORNER = (1600, 1600), (300, 500)
_PAPER_GREY, _INK_DEPTH = 230, 180
_FAINTEST_INK = 0.1  # less coverage than this is the paper of the line's own scan
# Each layout is the distance between lines in line heights, their slope, and the quarter turns of the whole note.
LAYOUTS = {"apart": (1.2, 0, 0), "touching": (0.65, 0, 0), "sloping": (0.8, 0.12, 0), "turned": (0.9, 0.02, 1)}


def segmentation_scores(data: Path, split: str, methods: Methods) -> Scores:
    """Returns the character error of whole notes in each layout, beside that of the same lines read one by one."""
    segmenter, reader = methods.load("segmentation"), methods.load("handwriting")
    notes = _notes(labelled_lines(data, split))
    truths = [" ".join(line.text for line in note) for note in notes]
    alone = (" ".join(reader.read(line.image).text for line in note) for note in notes)
    scores: Scores = {"notes": len(notes), "cer_single_lines": character_error(zip(truths, alone, strict=True))}
    for name, (pitch, slope, turns) in LAYOUTS.items():
        read = []
        for i, note in enumerate(notes):
            page, box = stacked([line.image for line in note], pitch, slope * (-1) ** i, turns * (-1) ** i)
            read.append(read_note(segmenter.cut(Scan(page), box), reader, *page.shape[::-1]).lines)
        texts = (" ".join(line.text for line in lines) for lines in read)
        scores[f"cer_{name}"] = character_error(zip(truths, texts, strict=True))
        scores[f"lines_right_{name}"] = ratio(sum(len(lines) == _LINES_A_NOTE for lines in read), len(read))
    return scores


def _notes(lines: Iterable[LabelledLine]) -> list[list[LabelledLine]]:
    """Returns a fixed sample of groups of lines, each group by one writer."""
    writers = defaultdict(list)
    for line in lines:
        if 2 * HEIGHT < line.image.shape[1] <= _WIDEST_LINE:
            writers[line.document].append(line)
    notes = [
        written[i : i + _LINES_A_NOTE]
        for written in writers.values()
        for i in range(0, len(written) - _LINES_A_NOTE + 1, _LINES_A_NOTE)
    ]
    return Random(0).sample(notes, min(len(notes), _MOST_NOTES))


def stacked(lines: Sequence[Image], pitch: float, slope: float, turns: int) -> tuple[Image, Box]:
    """Writes grey line images one below another on a blank page. Returns the page and the box of the note."""
    left, top = _NOTE_CORNER
    note, page = HandwritingLayer.blank(_PAGE_SHAPE), HandwritingLayer.blank(_PAGE_SHAPE)
    for row, line in enumerate(lines):
        ink = np.clip((ink_coverage(line) - _FAINTEST_INK) / (1 - _FAINTEST_INK), 0, 1)
        write_at(note, ink, (left, top + row * pitch * HEIGHT), HEIGHT, slope)
    page.add(note, turns, np.ones(_PAGE_SHAPE, np.uint8))
    return np.asarray(_PAPER_GREY - _INK_DEPTH * page.ink, np.uint8), Box.around(
        page.notes or [Box(0, 0, 99, 99)]
    ).padded(4)
