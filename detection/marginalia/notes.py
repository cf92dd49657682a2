"""Cuts a handwritten note into lines, reads it, and keeps it out of the printed text."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import cv2
import numpy as np

from detection.images import Image
from detection.layout.ink import find_blots
from detection.methods import HandwritingReader, Reading
from detection.records import Box, Line, Region

_MOST_LINES = 40


def read_note(note: Image, reader: HandwritingReader) -> Reading:
    """A tall note may be a column of short lines, or one written along the edge: the surest reading wins."""
    turns = (0, 1, 3) if note.shape[0] > 2 * note.shape[1] else (0,)
    readings = (_read_upright(np.ascontiguousarray(np.rot90(note, turn)), reader) for turn in turns)
    return max(readings, key=lambda reading: reading.confidence * min(len(reading.text), 12))


def _read_upright(note: Image, reader: HandwritingReader) -> Reading:
    lines = [reading for line in cut_lines(note) if (reading := reader.read(line)).text]
    length = max(1, sum(len(line.text) for line in lines))
    confidence = sum(line.confidence * len(line.text) for line in lines) / length
    return Reading("\n".join(line.text for line in lines), confidence)


def cut_lines(note: Image) -> Iterator[Image]:
    """Cuts at the valleys of the horizontal projection."""
    ink = cv2.threshold(note, 0, 1, cv2.THRESH_BINARY_INV | cv2.THRESH_OTSU)[1].astype(np.uint8)
    blots = find_blots(ink)[1][1:]
    if not len(blots):
        return
    size = float(np.median(blots[blots[:, 4] >= np.median(blots[:, 4]), 3]))
    profile = cv2.GaussianBlur(ink.sum(axis=1, dtype=np.float32)[None], (0, 0), max(1.0, size / 4))[0]
    peaks: list[int] = []
    for row in np.argsort(-profile):
        if profile[row] < 0.15 * profile.max() or len(peaks) == _MOST_LINES:
            break
        # A new line needs a real valley between it and every line found so far.
        if all(profile[min(row, p) : max(row, p) + 1].min() < 0.65 * profile[row] for p in peaks):
            peaks.append(int(row))
    cuts = [0, *(a + int(profile[a:b].argmin()) for a, b in pairwise(sorted(peaks))), len(profile)]
    margin = round(size / 5)
    for top, bottom in pairwise(cuts):
        x, y, w, h = cv2.boundingRect(ink[top:bottom])
        if w and h >= 4:
            yield note[max(0, top + y - margin) : top + y + h + margin, max(0, x - margin) : x + w + margin]


def without_handwriting(lines: Sequence[Line], notes: Sequence[Region]) -> tuple[Line, ...]:
    """Drops the words that print OCR made of handwriting."""
    areas = [note.box for note in notes if note.box]
    kept = []
    for line in lines:
        words = [
            (word, box)
            for word, box in zip(line.text.split(), line.word_boxes, strict=False)
            if all(box.share_inside(area) < 0.6 for area in areas)
        ]
        if len(words) == len(line.word_boxes):
            kept.append(line)
        elif words:
            texts, boxes = zip(*words, strict=True)
            kept.append(Line(" ".join(texts), Box.around(boxes), boxes))
    return tuple(kept)
