"""Finds footnotes with the page model, and weighs its verdict with features of the lines and the text."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from detection.baselines.page_model_areas import areas_of, peak_probability
from detection.footnotes.assembly import assemble, mark_model
from detection.footnotes.notes import apparatus_likeness
from detection.layout.page_model import page_model
from detection.layout.pen_model import pen_model, quantised_pen_model
from detection.layout.row_metrics import measure_rows
from detection.layout.scan import Scan
from detection.models import joint_version, load_model
from detection.records import Area, Role

MODEL = "footnotes-joined"
# Below this the page model's no is final, and nothing else is worked out.
_MIN_PEAK = 0.05
_MIN_BEST_CASE = 0.3
_MAX_LINES_BELOW = 4
_THRESHOLDS = {Role.SIDE_NOTE: 0.7, Role.HEADER: 0.85, Role.PAGE_NUMBER: 0.6, Role.SIGNATURE: 0.6, Role.CATCHWORD: 0.6}


class PageModelFootnoteDetector:
    def __init__(self) -> None:
        self._model = load_model(MODEL)
        self.version = joint_version(page_model(), quantised_pen_model(), pen_model(), mark_model(), self._model)

    def find(self, scan: Scan) -> tuple[float, list[Area]]:
        areas = [area for role, threshold in _THRESHOLDS.items() for area in areas_of(scan, role, threshold)]
        # At the page model's size, a small hand looks like a side-note.
        areas = [area for area in areas if area.type != Role.SIDE_NOTE or not scan.is_written(area.box)]
        if not (notes := likeliest_notes(scan)):
            return min(peak_probability(scan, Role.FOOTNOTE), _MIN_PEAK) / 5, areas
        probability = self._probability(scan, notes)
        if probability < 0.5:
            return probability, areas
        # Once it is a note, all of its block is, also where the model wavered between note and commentary.
        whole = areas_of(scan, Role.FOOTNOTE, 0.6 * peak_probability(scan, Role.FOOTNOTE), extending_over="other")
        kept = [area for area in whole if any(note.box.share_inside(area.box) > 0.5 for note in notes)]
        return probability, areas + [Area(note.box, probability) for note in kept or notes]

    def _probability(self, scan: Scan, notes: Sequence[Area]) -> float:
        """Reading marks is dear, and is spared where no text could make likely notes of these areas."""
        visual = _visual_features(scan, notes)
        possible = self._model.run(np.array([[*visual, *text] for text in product((0, 1), repeat=3)]))[:, 1]
        if possible.max() < _MIN_BEST_CASE:
            return float(possible[0])
        return float(self._model.run(np.array([[*visual, *_text_features(scan, notes)]]))[0, 1])


def likeliest_notes(scan: Scan) -> list[Area]:
    peak = peak_probability(scan, Role.FOOTNOTE)
    areas = areas_of(scan, Role.FOOTNOTE, 0.75 * peak) if peak >= _MIN_PEAK else []
    return [area for area in areas if _text_below(scan, area) <= _MAX_LINES_BELOW]


def _text_below(scan: Scan, area: Area) -> int:
    """Count the long body lines beneath an area. The page model can take what follows a title and a rule for a note."""
    lines = (scan.ink.to_source(line.box) for line in scan.text_lines if len(line.components) >= 20)
    below = (box for box in lines if box.y > area.box.bottom and box.shared_width(area.box))
    return sum(float(scan.cells_of(Role.BODY, box).mean()) > 0.6 for box in below)


def footnote_features(scan: Scan, areas: Sequence[Area]) -> NDArray[np.float32]:
    """Return the six features that the logistic regression weighs: three visual, and three from the text."""
    return np.array([*_visual_features(scan, areas), *_text_features(scan, areas)], np.float32)


def _visual_features(scan: Scan, areas: Sequence[Area]) -> tuple[float, float, float]:
    peak = min(peak_probability(scan, Role.FOOTNOTE), 0.999)
    other = np.concatenate([scan.cells_of("other", area.box).ravel() for area in areas])
    return float(np.log(peak / (1 - peak)) / 3), float(other.mean()), _smaller_type(scan, areas)


def _text_features(scan: Scan, areas: Sequence[Area]) -> tuple[float, float, float]:
    """Return whether any note has a mark, whether any has an anchor, and how like an apparatus the text is."""
    _, notes = assemble(scan, areas)
    text = " ".join(note.text for note in notes)
    return (
        any(note.mark and not note.mark.endswith(".") for note in notes),
        any(note.anchor for note in notes),
        apparatus_likeness(text),
    )


def _smaller_type(scan: Scan, areas: Sequence[Area]) -> float:
    """Return 1 if the areas' type is a fifth smaller than the text's, or more, and 0 if it is the same size."""
    rows = measure_rows(scan)
    inside = np.array(
        [any(scan.ink.to_source(box).share_inside(a.box) > 0.5 for a in areas) for box in rows.boxes], bool
    )
    if inside.all() or not inside.any():
        return 0.5
    return float(
        np.clip(5 * (1 - np.median(rows.by_projection[inside]) / np.median(rows.by_projection[~inside])), -1, 1)
    )
