"""Reads reference marks from the scan with a small classifier. OCR takes a raised figure for a quote, or drops it."""

from dataclasses import dataclass
from statistics import median

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.imaging.binarisation import Ink
from detection.layout.scan import Scan
from detection.layout.text_lines import TextLine
from detection.models import Model
from detection.records import Box, Mark

MODEL = "footnotes-marks"
SIGNS = " 0123456789*†‡§¶abcdefghiklmnopqrstuxyz"  # the first stands for all that is no mark
SIDE = 32
_BATCH = 16  # fits the processor's cache; a whole page at once takes half as long again
_FRAME, _ABOVE = 3.2, 2.3  # the side of a picture, and how much of it is above the baseline, in x-heights


@dataclass(frozen=True)
class Glyph:
    """A connected component that may be a mark, with the baseline and the x-height of its line."""

    box: Box  # in working pixels
    baseline: float
    x_height: float


def read_marks(scan: Scan, model: Model) -> list[Mark]:
    """Return the reference marks on a scan. Signs that stand side by side, as in ** or 12, are one mark."""
    if not (glyphs := candidate_glyphs(scan)):
        return []
    batches = (glyph_images(scan.ink, glyphs[start : start + _BATCH]) for start in range(0, len(glyphs), _BATCH))
    scores = np.concatenate([model.run(as_input(batch)) for batch in batches])
    signs = [(glyph, row) for glyph, row in zip(glyphs, scores, strict=True) if row[0] < 0.5]
    groups: list[list[tuple[Glyph, NDArray[np.float32]]]] = []
    for glyph, row in sorted(signs, key=lambda sign: sign[0].box.x):
        beside = (group for group in groups if _is_adjacent(group[-1][0], glyph))
        if group := next(beside, None):
            group.append((glyph, row))
        else:
            groups.append([(glyph, row)])
    return [
        Mark(
            "".join(SIGNS[1 + row[1:].argmax()] for _, row in group),
            scan.ink.to_source(Box.around(glyph.box for glyph, _ in group)),
            float(min(row[1:].max() for _, row in group)),
        )
        for group in groups
    ]


def _is_adjacent(left: Glyph, right: Glyph) -> bool:
    return right.box.x - left.box.right < 0.5 * left.x_height and left.box.shared_height(right.box) > left.box.h / 2


def candidate_glyphs(scan: Scan) -> list[Glyph]:
    """Return the components that stand above the baseline, or are tall and at the edge of a word, as a dagger is."""
    x, y, w, h, _ = scan.ink.components.T
    found: dict[int, Glyph] = {}
    for line in sorted(
        (line for line in scan.text_lines if len(line.components) >= 3), key=lambda line: -len(line.components)
    ):
        size, baseline = line.x_height, _baseline(scan.ink, line)
        bottom, top = (baseline - y - h) / size, (baseline - y) / size
        in_row = (x + w > line.box.x - 5 * size) & (x < line.box.right + 3 * size) & (bottom > -0.9) & (top < 2.6)
        row = np.flatnonzero(in_row & (top > 0.5) & (h >= 0.42 * size))
        row = row[np.argsort(x[row])]
        gaps = np.concatenate([[np.inf], x[row][1:] - (x + w)[row][:-1], [np.inf]]) > 0.3 * size
        likely = (top[row] > 1.05) & (w[row] < 2.2 * size) & ((bottom[row] > 0.2) | gaps[:-1] | gaps[1:])
        for i in row[likely]:
            found.setdefault(int(i), Glyph(Box(*scan.ink.components[i, :4].tolist()), float(baseline[i]), size))
    return list(found.values())


def _baseline(ink: Ink, line: TextLine) -> NDArray[np.float64]:
    """Return the y at which the line's baseline would pass under each component of the page."""
    x, y, _, h, _ = ink.components.T
    slope = line.slope if len(line.components) >= 10 else 0.0
    return np.asarray(median((y + h - slope * x)[line.components].tolist()) + slope * x)


def glyph_images(ink: Ink, glyphs: list[Glyph]) -> NDArray[np.uint8]:
    """Crop each glyph with its surroundings, scaled by its x-height, into an array of shape (glyphs, SIDE, SIDE)."""
    frames = np.empty((len(glyphs), SIDE, SIDE), np.uint8)
    for frame, glyph in zip(frames, glyphs, strict=True):
        side = max(4, round(_FRAME * glyph.x_height))
        centre = (glyph.box.x + glyph.box.w / 2, glyph.baseline - (_ABOVE - _FRAME / 2) * glyph.x_height)
        centre = (centre[0], min(max(centre[1], 0), len(ink.flat) - 1))
        frame[:] = cv2.resize(
            cv2.getRectSubPix(ink.flat, (side, side), centre), (SIDE, SIDE), interpolation=cv2.INTER_AREA
        )
    return frames


def as_input(frames: NDArray[np.uint8]) -> NDArray[np.float32]:
    """Turn glyph images into ink from 0 to 1, of shape (glyphs, 1, SIDE, SIDE), each stretched to full contrast."""
    ink = 255 - frames[:, None].astype(np.float32)
    return np.asarray(ink / np.maximum(ink.max(axis=(2, 3), keepdims=True), 40), np.float32)
