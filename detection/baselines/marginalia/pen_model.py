"""Notes where the pen model sees them, and a closer look bears it out."""

import json
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from detection.imaging.components import find_components
from detection.imaging.images import Image, crop, resize
from detection.layout.page_model import page_model
from detection.layout.pen_model import CELL, PAGE_SCALE, WORTH_A_LOOK, PenMaps, glance_model, note_peak, pen_model
from detection.layout.scan import Scan
from detection.models import Model, joint_version, load_model, logistic
from detection.recognition.line_normalisation import HEIGHT, as_input, ink_coverage
from detection.records import Area, Box, Role

SECOND_LOOK = "marginalia-second-look"
SAMPLE_WIDTH = 128
_EXTENT, _MOST_LOOKS = 0.3, 60
_GAP = (5, 9)  # cells, down and across, that may part the words of one note
_MARGIN = 2
# Under one clean page in a hundred, of books held out of training, has a candidate as likely as the first.
# Where a reader has surely been, a doubtful mark is probably theirs too.
_FIRST, _FURTHER = 0.7, 0.3


@dataclass(frozen=True)
class Candidate:
    box: Box
    peak: float  # of the pen model's map
    sample: Image  # a word or two from its surest part, upright


class ByPenModel:
    def __init__(self) -> None:
        self._second_look = load_model(SECOND_LOOK)
        self._calibration = json.loads(self._second_look.metadata["calibration"])
        self.version = joint_version(glance_model(), pen_model(), self._second_look, page_model())

    def find(self, scan: Scan) -> list[Area]:
        areas = [
            Area(box, logistic(self._calibration, evidence), Role.HANDWRITTEN)
            for box, evidence in weighed(scan, self._second_look)
        ]
        if all(area.confidence < _FIRST for area in areas):
            return []
        return [area for area in areas if area.confidence >= _FURTHER]


def weighed(scan: Scan, second_look: Model) -> Iterator[tuple[Box, list[float]]]:
    """Each candidate's box, with the log odds that the pen model, the second look and the page model give it."""
    for own in sorted(candidates(scan.pen, scan.flat), key=lambda own: -own.peak)[:_MOST_LOOKS]:
        closely = second_look.run(as_input([ink_coverage(own.sample)], SAMPLE_WIDTH))[0, 1]
        chances = np.array([own.peak, closely, scan.cells_of(Role.HANDWRITTEN, own.box).max()])
        yield scan.clipped(own.box), np.log((chances + 0.002) / (1.002 - chances)).tolist()


def candidates(maps: PenMaps, flat: Image, least: float = WORTH_A_LOOK) -> Iterator[Candidate]:
    if maps.notes.max() < least:
        return
    extent = (maps.notes > min(least, _EXTENT)).view(np.uint8)
    labels, blots = find_components(cv2.morphologyEx(extent, cv2.MORPH_CLOSE, np.ones(_GAP, np.uint8)).astype(np.uint8))
    for label in range(1, len(blots)):
        box = Box(*blots[label, :4].tolist())
        own = crop(labels, box) == label
        notes, ink, cores, turned = (crop(m, box) * own for m in (maps.notes, maps.ink, maps.cores, maps.turned_cores))
        peak = note_peak(notes)
        if peak < 0.8 * least:
            continue
        is_turned = bool(turned.sum() > cores.sum())
        surest = cv2.blur(
            turned if is_turned else cores, (3, 15) if is_turned else (15, 3), borderType=cv2.BORDER_CONSTANT
        )
        x, y = np.add(cv2.minMaxLoc(surest)[3], box[:2]).tolist()
        left, top, w, h = cv2.boundingRect(((ink > 0.4 * peak) | (notes > 0.75 * peak)).view(np.uint8))
        box = Box(box.x + left, box.y + top, w, h).padded(_MARGIN)
        k = CELL / PAGE_SCALE
        sample = sample_of(flat, box.padded(1).scaled(k, k), (round(x * k), round(y * k)), is_turned)
        yield Candidate(box.scaled(1 / maps.scale, 1 / maps.scale), peak, sample)


def sample_of(flat: Image, box: Box, centre: tuple[int, int], is_turned: bool) -> Image:
    """About one line's height of what is in a box, on blank paper."""
    height = int(np.clip(box.w if is_turned else box.h, 36, 64))
    w, h = (height * SAMPLE_WIDTH // HEIGHT, height)[:: -1 if is_turned else 1]
    box = box.clipped(*flat.shape[::-1])
    inside = crop(flat, box)
    padded = np.pad(inside, ((h, h), (w, w)), constant_values=int(np.percentile(inside, 65)))
    x = min(max(centre[0] - box.x, min(w, box.w) // 2), box.w - min(w, box.w) // 2)
    y = min(max(centre[1] - box.y, min(h, box.h) // 2), box.h - min(h, box.h) // 2)
    window = crop(padded, Box(x + w // 2, y + h // 2, w, h))
    return resize(np.ascontiguousarray(np.rot90(window, int(is_turned))), SAMPLE_WIDTH, HEIGHT)
