"""Finds handwritten notes where the pen model proposes them and a verifier network confirms them."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from detection.imaging.components import find_components
from detection.imaging.images import Image, crop, resize
from detection.layout.pen_model import (
    CELL,
    MIN_NOTE_PEAK,
    PAGE_SCALE,
    Map,
    PenMaps,
    note_peak,
    pen_model,
    quantised_pen_model,
)
from detection.layout.scan import Scan
from detection.marginalia.shapes import Mask, outline, parts_of
from detection.models import Model, joint_version, load_model, log_odds, logistic
from detection.recognition.line_normalisation import HEIGHT, as_input, ink_coverage
from detection.records import Area, Box, Role

VERIFIER = "marginalia-second-look"
# The verifier's metadata has a regression under each of these keys, for the model that gives the third opinion.
WITH_LAYOUT_MODEL, WITH_PAGE_MODEL = "layout_calibration", "calibration"
SAMPLE_WIDTH = 128
# One word may look like print, so a long note is judged by several: those whose cores come near its strongest.
_MOST_SAMPLES, _LEAST_SAMPLE_SHARE = 5, 0.5
_SAMPLE_REACH = (30, 7)  # cells, across and down, between two of them
_EXTENT, _MAX_CANDIDATES = 0.3, 60
_GAP = (5, 9)  # cells, down and across, that may part the words of one note
_TO_FLAT = CELL / PAGE_SCALE  # pixels of the working copy in a cell
_MARGIN = 2  # cells round a note
_INKED_CELL = 160  # a grey level
_STROKE_REACH = 12  # cells by which a stroke may leave the patch of its note
_LEAST_PEN_SHARE = 0.35  # of a stroke; print that a note touches has less
# About one in 200 pages of the training books that have no notes has a candidate as likely as the first.
# Where a reader has surely been, a doubtful mark is probably theirs too.
_FIRST_NOTE_THRESHOLD, _FURTHER_NOTE_THRESHOLD = 0.85, 0.3


@dataclass(frozen=True)
class Candidate:
    box: Box
    peak: float  # of the pen model's map
    samples: tuple[Image, ...]  # a word or two from each of its likeliest parts, upright
    polygon: tuple[tuple[int, int], ...] = ()  # where the box holds much that is not the note's


class PenVerifier:
    """Weighs each of the pen model's candidates with the verifier's opinion, and that of a model of the whole page."""

    def __init__(self, calibration: str = WITH_PAGE_MODEL) -> None:
        self._verifier = load_model(VERIFIER)
        metadata = self._verifier.metadata  # a user's verifier may have only the one regression
        self._calibration = json.loads(metadata.get(calibration) or metadata[WITH_PAGE_MODEL])
        self.models = (quantised_pen_model(), pen_model(), self._verifier)
        self.version = joint_version(*self.models)

    def notes(self, scan: Scan, opinion: Callable[[Box], float], least: float = 0) -> list[Area]:
        """`opinion` gives the probability of handwriting in a box. A page needs a note of which it is at `least`."""
        areas = [
            Area(candidate.box, logistic(self._calibration, evidence), Role.HANDWRITTEN, candidate.polygon)
            for candidate, evidence in candidate_log_odds(scan, self._verifier, opinion)
        ]
        if not any(area.confidence >= _FIRST_NOTE_THRESHOLD and opinion(area.box) >= least for area in areas):
            return []
        return [area for area in areas if area.confidence >= _FURTHER_NOTE_THRESHOLD]


def candidate_log_odds(
    scan: Scan, verifier: Model, opinion: Callable[[Box], float]
) -> Iterator[tuple[Candidate, list[float]]]:
    """Yield each candidate, with the log odds that the pen model, the verifier and `opinion` give it."""
    for candidate in sorted(candidates(scan.pen, scan.flat), key=lambda candidate: -candidate.peak)[:_MAX_CANDIDATES]:
        verdicts = verifier.run(as_input([ink_coverage(sample) for sample in candidate.samples], SAMPLE_WIDTH))[:, 1]
        verified = float(np.mean([log_odds(verdict) for verdict in verdicts.tolist()]))
        height, width = scan.grey.shape
        polygon = tuple((min(max(x, 0), width), min(max(y, 0), height)) for x, y in candidate.polygon)
        on_page = replace(candidate, box=scan.clipped(candidate.box), polygon=polygon)
        yield on_page, [log_odds(candidate.peak), verified, log_odds(opinion(candidate.box))]


def candidates(maps: PenMaps, flat: Image, least: float = MIN_NOTE_PEAK) -> Iterator[Candidate]:
    """Yield each connected region of the pen model's map of notes whose peak comes near `least`."""
    if maps.notes.max() < least:
        return
    extent = (maps.notes > min(least, _EXTENT)).view(np.uint8)
    labels, components = find_components(
        cv2.morphologyEx(extent, cv2.MORPH_CLOSE, np.ones(_GAP, np.uint8)).astype(np.uint8)
    )
    for label in range(1, len(components)):
        frame = Box(*components[label, :4].tolist()).padded(_STROKE_REACH).clipped(*labels.shape[::-1])
        patch = crop(labels, frame) == label
        if note_peak(crop(maps.notes, frame) * patch) >= 0.8 * least:
            for mask in parts_of(patch, crop(maps.cores, frame), crop(maps.turned_cores, frame)):
                yield _candidate(maps, flat, frame, mask)


def _candidate(maps: PenMaps, flat: Image, frame: Box, mask: Mask) -> Candidate:
    """Describe the note that a mask marks in one frame of the maps."""
    notes, ink, cores, turned = (crop(m, frame) * mask for m in (maps.notes, maps.ink, maps.cores, maps.turned_cores))
    peak, is_turned = note_peak(notes), bool(turned.sum() > cores.sum())
    written = (ink > 0.4 * peak) | (notes > 0.75 * peak)
    sample_box = _box_of(written, frame).padded(_MARGIN + 1).scaled(_TO_FLAT, _TO_FLAT)
    places = [(x, y) for y, x in _likeliest_places(turned.T)] if is_turned else _likeliest_places(cores)
    centres = ((round((frame.x + x) * _TO_FLAT), round((frame.y + y) * _TO_FLAT)) for x, y in places)
    samples = tuple(sample_of(flat, sample_box, centre, is_turned) for centre in centres)

    close_up = crop(flat, frame.scaled(_TO_FLAT, _TO_FLAT))
    written |= _whole_strokes(close_up, ink > 0.4 * peak)
    is_inked = resize(close_up, frame.w, frame.h) < _INKED_CELL
    box, corners = _box_of(written, frame).padded(_MARGIN), outline(written | (notes > _EXTENT), is_inked)
    points = [] if corners is None else np.clip(corners + frame[:2], box[:2], (box.right, box.bottom)) / maps.scale
    polygon = tuple((round(x), round(y)) for x, y in points)
    return Candidate(box.scaled(1 / maps.scale, 1 / maps.scale), peak, samples, polygon)


def _likeliest_places(cores: Map) -> list[tuple[int, int]]:
    """Return the x and y of some cells in the middle of level lines, far enough apart to show different words."""
    smoothed = cv2.blur(np.ascontiguousarray(cores), (15, 3), borderType=cv2.BORDER_CONSTANT)
    places, least = list[tuple[int, int]](), _LEAST_SAMPLE_SHARE * smoothed.max()
    while not places or (len(places) < _MOST_SAMPLES and smoothed.max() > least):
        x, y = cv2.minMaxLoc(smoothed)[3]
        places.append((x, y))
        crop(smoothed, Box(x - _SAMPLE_REACH[0], y - _SAMPLE_REACH[1], *(2 * side for side in _SAMPLE_REACH)))[:] = 0
    return places


def _box_of(mask: Mask, frame: Box) -> Box:
    left, top, w, h = cv2.boundingRect(np.ascontiguousarray(mask).view(np.uint8))
    return Box(frame.x + left, frame.y + top, w, h)


def _whole_strokes(flat: Image, is_pen: Mask) -> Mask:
    """Return the cells of every stroke that is largely a pen's, since the pen model loses tails and last letters."""
    if not is_pen.any():
        return is_pen
    marked = cv2.resize(is_pen.view(np.uint8), flat.shape[::-1], interpolation=cv2.INTER_NEAREST) > 0
    darkest, paper = np.percentile(flat[marked], 10), np.percentile(flat, 65)
    labels, components = find_components(flat < (darkest + paper) / 2)
    is_whole = np.bincount(labels[marked], minlength=len(components)) > _LEAST_PEN_SHARE * components[:, 4]
    is_whole[0] = False
    return resize(is_whole[labels] * np.uint8(255), *is_pen.shape[::-1]) > 0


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
