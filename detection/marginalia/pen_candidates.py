"""Finds handwritten notes where the pen model proposes them and a verifier network confirms them."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from detection.imaging.components import find_components
from detection.imaging.images import Image, crop, resize
from detection.layout.pen_model import (
    CELL,
    MIN_NOTE_PEAK,
    PAGE_SCALE,
    PenMaps,
    note_peak,
    pen_model,
    quantised_pen_model,
)
from detection.layout.scan import Scan
from detection.models import Model, joint_version, load_model, logistic
from detection.recognition.line_normalisation import HEIGHT, as_input, ink_coverage
from detection.records import Area, Box, Role

VERIFIER = "marginalia-second-look"
SAMPLE_WIDTH = 128
_EXTENT, _MAX_CANDIDATES = 0.3, 60
_GAP = (5, 9)  # cells, down and across, that may part the words of one note
_MARGIN = 2
# Under one clean page in a hundred, of books held out of training, has a candidate as likely as the first.
# Where a reader has surely been, a doubtful mark is probably theirs too.
_FIRST_NOTE_THRESHOLD, _FURTHER_NOTE_THRESHOLD = 0.7, 0.3


@dataclass(frozen=True)
class Candidate:
    box: Box
    peak: float  # of the pen model's map
    sample: Image  # a word or two from its likeliest part, upright


class PenVerifier:
    """Weighs each of the pen model's candidates with the verifier's opinion, and that of a model of the whole page."""

    def __init__(self) -> None:
        self._verifier = load_model(VERIFIER)
        self._calibration = json.loads(self._verifier.metadata["calibration"])
        self.models = (quantised_pen_model(), pen_model(), self._verifier)
        self.version = joint_version(*self.models)

    def notes(self, scan: Scan, opinion: Callable[[Box], float], least: float = 0) -> list[Area]:
        """`opinion` gives the probability of handwriting in a box. A page needs a note of which it is at `least`."""
        areas = [
            Area(box, logistic(self._calibration, evidence), Role.HANDWRITTEN)
            for box, evidence in candidate_log_odds(scan, self._verifier, opinion)
        ]
        if not any(area.confidence >= _FIRST_NOTE_THRESHOLD and opinion(area.box) >= least for area in areas):
            return []
        return [area for area in areas if area.confidence >= _FURTHER_NOTE_THRESHOLD]


def candidate_log_odds(
    scan: Scan, verifier: Model, opinion: Callable[[Box], float]
) -> Iterator[tuple[Box, list[float]]]:
    """Yield each candidate's box, with the log odds that the pen model, the verifier and `opinion` give it."""
    for candidate in sorted(candidates(scan.pen, scan.flat), key=lambda candidate: -candidate.peak)[:_MAX_CANDIDATES]:
        verified = verifier.run(as_input([ink_coverage(candidate.sample)], SAMPLE_WIDTH))[0, 1]
        probabilities = np.array([candidate.peak, verified, opinion(candidate.box)])
        yield scan.clipped(candidate.box), np.log((probabilities + 0.002) / (1.002 - probabilities)).tolist()


def candidates(maps: PenMaps, flat: Image, least: float = MIN_NOTE_PEAK) -> Iterator[Candidate]:
    """Yield each connected region of the pen model's map of notes whose peak comes near `least`."""
    if maps.notes.max() < least:
        return
    extent = (maps.notes > min(least, _EXTENT)).view(np.uint8)
    labels, components = find_components(
        cv2.morphologyEx(extent, cv2.MORPH_CLOSE, np.ones(_GAP, np.uint8)).astype(np.uint8)
    )
    for label in range(1, len(components)):
        box = Box(*components[label, :4].tolist())
        mask = crop(labels, box) == label
        notes, ink, cores, turned = (crop(m, box) * mask for m in (maps.notes, maps.ink, maps.cores, maps.turned_cores))
        peak = note_peak(notes)
        if peak < 0.8 * least:
            continue
        is_turned = bool(turned.sum() > cores.sum())
        smoothed = cv2.blur(
            turned if is_turned else cores, (3, 15) if is_turned else (15, 3), borderType=cv2.BORDER_CONSTANT
        )
        x, y = np.add(cv2.minMaxLoc(smoothed)[3], box[:2]).tolist()
        left, top, w, h = cv2.boundingRect(((ink > 0.4 * peak) | (notes > 0.75 * peak)).view(np.uint8))
        box = Box(box.x + left, box.y + top, w, h).padded(_MARGIN)
        k = CELL / PAGE_SCALE
        sample = sample_of(flat, box.padded(1).scaled(k, k), (round(x * k), round(y * k)), is_turned)
        yield Candidate(box.scaled(1 / maps.scale, 1 / maps.scale), peak, sample)


def sample_of(flat: Image, box: Box, centre: tuple[int, int], is_turned: bool) -> Image:
    """Return an upright crop of shape (HEIGHT, SAMPLE_WIDTH) from a box, about one line high, padded with paper."""
    height = int(np.clip(box.w if is_turned else box.h, 36, 64))
    w, h = (height * SAMPLE_WIDTH // HEIGHT, height)[:: -1 if is_turned else 1]
    box = box.clipped(*flat.shape[::-1])
    inside = crop(flat, box)
    padded = np.pad(inside, ((h, h), (w, w)), constant_values=int(np.percentile(inside, 65)))
    x = min(max(centre[0] - box.x, min(w, box.w) // 2), box.w - min(w, box.w) // 2)
    y = min(max(centre[1] - box.y, min(h, box.h) // 2), box.h - min(h, box.h) // 2)
    window = crop(padded, Box(x + w // 2, y + h // 2, w, h))
    return resize(np.ascontiguousarray(np.rot90(window, int(is_turned))), SAMPLE_WIDTH, HEIGHT)
