"""Segments a note into lines by tracing their cores, so that lines may slope, bend and touch."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.imaging.components import find_components
from detection.imaging.images import crop
from detection.layout.layout_model import layout_model
from detection.layout.line_images import LineImage, Segmentation
from detection.layout.pen_model import pen_model
from detection.layout.scan import Scan
from detection.marginalia.cores import THRESHOLD, Curve, trace_cores
from detection.marginalia.note_views import DETAIL, NoteView, view_of
from detection.models import joint_version
from detection.records import Box

# In line heights: how far a line's image may reach from its core, how far it always does, and the paper round its ink.
_MOST_REACH, _LEAST_REACH, _MARGIN_DOWN, _MARGIN_ACROSS = 1.1, 0.4, 0.05, 0.12
# The share of a stroke that the pen model must claim: if the stroke meets no core, and if it lies in a printed line.
_STRAY_PEN_SHARE, _PRINT_PEN_SHARE = 0.15, 0.5
_PRINTED_SHARE = 0.7  # of a stroke that lies in such a line
_STRAY_INK = 1  # the percentage, above and below, that is cut off so that one long stroke does not shrink the letters


class LineTracer:
    def __init__(self) -> None:
        self.version = joint_version(pen_model(), layout_model())

    def cut(self, scan: Scan, note: Box, polygon: Sequence[tuple[int, int]] = ()) -> Segmentation:
        """Return the lines in a box, or in the polygon of a note whose box covers other things."""
        view, is_turned = view_of(scan, note, polygon)
        if not (curves := trace_cores(view.cores, view.ink, view.height)):
            return Segmentation([[LineImage.upright(crop(scan.grey, note), note)]], is_turned=False)
        owners = _assign_pixels(view, curves)
        cuts = (_straighten(view, curve, owners, i) for i, curve in enumerate(curves))
        return Segmentation([[cut] for cut in cuts], is_turned)


def _assign_pixels(view: NoteView, curves: list[Curve]) -> NDArray[np.int16]:
    """Return the index of the line to which each pixel belongs, or -1 for print.

    A stroke that meets only one core belongs to that line, however far it reaches. Other pixels go to the nearest.
    """
    rows, reach = np.arange(len(view.flat), dtype=np.float32)[:, None], _MOST_REACH * view.height
    owners, nearest = np.full(view.flat.shape, -1, np.int16), np.full(view.flat.shape, np.inf, np.float32)
    for i, curve in enumerate(curves):
        band = slice(max(0, round(np.nanmin(curve) - reach)), max(0, round(np.nanmax(curve) + reach)))
        distances = abs(rows[band] - curve.astype(np.float32))
        owners[band][distances < nearest[band]] = i
        nearest[band] = np.fmin(nearest[band], distances)
    darkest = np.percentile(view.flat[nearest < view.height / 4], 2)
    labels, components = find_components(view.flat < (darkest + 2 * 255) / 3 - 8)
    on_core = (nearest < 0.12 * view.height) & (labels > 0)
    meets = np.zeros((len(components), len(curves)), bool)
    meets[labels[on_core], owners[on_core]] = True
    whole = np.where(meets.sum(axis=1) == 1, meets.argmax(axis=1) + 2, 0).astype(np.uint8)
    pen, printed = (
        np.bincount(labels.ravel(), layer.ravel()) / np.maximum(1, components[:, 4])
        for layer in (view.ink, view.printed)
    )
    is_print = ((pen < _STRAY_PEN_SHARE) & ~meets.any(axis=1)) | ((pen < _PRINT_PEN_SHARE) & (printed > _PRINTED_SHARE))
    whole[1:][is_print[1:]] = 1
    claimed = np.where(labels > 0, whole[labels], cv2.dilate(whole[labels], np.ones((3, 3), np.uint8)))
    return np.asarray(np.where(claimed > 0, claimed.astype(np.int16) - 2, owners), np.int16)


def _straighten(view: NoteView, curve: Curve, owners: NDArray[np.int16], index: int) -> LineImage:
    """Resample the pixels of the line at `index` along its curve into an upright image."""
    reach, least, above, beside = (
        round(share * view.height) for share in (_MOST_REACH, _LEAST_REACH, _MARGIN_DOWN, _MARGIN_ACROSS)
    )
    columns = np.flatnonzero(~np.isnan(curve))
    places = np.stack(np.broadcast_arrays(columns, curve[columns] + np.arange(-reach, reach + 1)[:, None]), -1)
    written = (_at(owners, places, -1) == index) & (_at(view.ink, places, 0) > THRESHOLD)
    top, bottom = np.percentile(np.r_[np.nonzero(written)[0], reach], [_STRAY_INK, 100 - _STRAY_INK]).round()
    places = places[max(0, min(int(top) - above, reach - least)) : max(int(bottom) + above, reach + least) + 1]
    if len(inked := np.flatnonzero(written.any(axis=0))):
        places = places[:, max(0, inked[0] - beside) : inked[-1] + beside + 1]
    fine = cv2.resize(places, None, fx=DETAIL, fy=DETAIL)
    strip = _at(view.detail, DETAIL * (fine + 0.5) - 0.5, view.paper, cv2.INTER_CUBIC)
    strip[_at(owners, fine, -1) != index] = view.paper
    return LineImage(strip, view.to_page(np.asarray(fine[[0, -1]], np.float64).transpose(1, 0, 2)))


def _at(layer: np.ndarray, places: np.ndarray, beyond: int, interpolation: int = cv2.INTER_NEAREST) -> np.ndarray:
    """Sample a layer at the x and y in `places`, of shape (rows, columns, 2)."""
    xs, ys = cv2.split(places.astype(np.float32))
    return cv2.remap(layer, xs, ys, interpolation, borderValue=(beyond,))
