"""Segments a note into lines by tracing their cores, so that lines may slope, bend and touch.

A core is the narrow band along the middle of a line, which the pen model predicts.
"""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.imaging.binarisation import normalise_background
from detection.imaging.components import find_components
from detection.imaging.images import Image, crop, resize
from detection.layout.line_images import LineImage, Segmentation
from detection.layout.pen_model import PAGE_SCALE, Map, pen_maps, pen_model
from detection.layout.scan import Scan
from detection.records import Box

_THRESHOLD = 0.4  # of the pen model's probabilities, for a core or for ink
_LINE_TO_CORE_HEIGHT = 5.5  # a line is about so many times as high as its core
_BEST_HEIGHT, _MAX_SCALE = 46, 1.6  # for the pen model, in its pixels
_MAX_LINES = 80  # bounds the time that a false alarm on a picture can take

Curve = NDArray[np.float64]  # the row of a line's core in each column; NaN beyond its ends


@dataclass(frozen=True)
class _View:
    """A note, enlarged or reduced, and turned so that its lines run across."""

    flat: Image
    ink: Map
    cores: Map
    height: float  # of a line
    to_page: Callable[[NDArray[np.float64]], NDArray[np.float64]]


class LineTracer:
    def __init__(self) -> None:
        self.version = pen_model().version

    def cut(self, scan: Scan, note: Box) -> Segmentation:
        view, is_turned = _normalised_view(scan, note)
        if not (curves := _trace_cores(view)):
            return Segmentation([[LineImage.upright(crop(scan.grey, note), note)]], is_turned=False)
        owners = _assign_pixels(view, curves)
        cuts = (_straighten(view, curve, owners == i) for i, curve in enumerate(curves))
        return Segmentation([[cut] for cut in cuts], is_turned)


def _normalised_view(scan: Scan, note: Box) -> tuple[_View, bool]:
    """Return the note at the size that suits the pen model, and whether it runs along the edge.

    The maps of the whole page say how large the handwriting is.
    """
    upright, turned = (scan.pen.within(cells, note) for cells in (scan.pen.cores, scan.pen.turned_cores))
    is_turned = bool(turned.sum() > upright.sum())
    height = _line_height(turned.T if is_turned else upright) / scan.pen.scale
    scale = float(np.clip(_BEST_HEIGHT / height, PAGE_SCALE * scan.scale, _MAX_SCALE * scan.scale))
    frame = scan.clipped(note.padded(round(0.6 * height)))
    width, rows = (max(16, round(side * scale)) for side in frame[2:])
    flat = normalise_background(resize(crop(scan.grey, frame), width, rows))
    maps = pen_maps(flat, 1, 1)
    mask = np.zeros(flat.shape, np.float32)
    crop(mask, note._replace(x=note.x - frame.x, y=note.y - frame.y).scaled(scale, scale))[:] = 1
    ink, cores = (
        np.asarray(cv2.resize(cells, (width, rows)), np.float32)
        for cells in (maps.ink, maps.turned_cores if is_turned else maps.cores)
    )
    cores *= mask
    if is_turned:
        flat, ink, cores = np.rot90(flat).copy(), np.rot90(ink).copy(), np.rot90(cores).copy()

    def to_page(points: NDArray[np.float64]) -> NDArray[np.float64]:
        places = np.stack([width - points[..., 1], points[..., 0]], -1) if is_turned else points
        return np.asarray(places * (frame.w / width, frame.h / rows) + frame[:2])

    return _View(flat, ink, cores, _line_height(cores, _BEST_HEIGHT), to_page), is_turned


def _line_height(cores: Map, otherwise: float = 14) -> float:
    """Estimate the height of a line, in the cells of `cores`, from the mean thickness of the cores."""
    is_core = cores > _THRESHOLD
    crossings = np.count_nonzero(is_core[1:] & ~is_core[:-1])
    return _LINE_TO_CORE_HEIGHT * np.count_nonzero(is_core) / crossings if crossings else otherwise


def _trace_cores(view: _View) -> list[Curve]:
    """Return the centre line of each line from the top. A core that breaks off between words is joined up again."""
    labels, components = find_components(view.cores > _THRESHOLD)
    lines: list[list[NDArray[np.float64]]] = []
    for label in sorted(range(1, len(components)), key=lambda i: components[i, 0]):
        box = Box(*components[label, :4].tolist())
        if box.w < 0.3 * view.height:
            continue
        weights = crop(view.cores, box) * (crop(labels, box) == label)
        piece = np.c_[box.x + np.arange(box.w), box.y + np.arange(box.h) @ weights / weights.sum(axis=0)]
        jumps = [(piece[0] - line[-1][-1]) / view.height for line in lines]
        near = [(abs(dy), i) for i, (dx, dy) in enumerate(jumps) if -0.3 < dx < 3 and abs(dy) < 0.28 + 0.04 * dx]
        if near:
            lines[min(near)[1]].append(piece)
        else:
            lines.append([piece])
    longest = sorted((np.vstack(line) for line in lines), key=len)[-_MAX_LINES:]
    slope = float(np.polyfit(longest[-1][:, 0], longest[-1][:, 1], 1)[0]) if longest else 0
    longest.sort(key=lambda points: float((points[:, 1] - slope * points[:, 0]).mean()))
    return [_fit_curve(points[np.argsort(points[:, 0])], view) for points in longest]


def _fit_curve(points: NDArray[np.float64], view: _View) -> Curve:
    """Fit a polynomial to points of shape (n, 2). A longer line gets a higher degree."""
    columns, (xs, ys) = np.arange(view.flat.shape[1]), points.T
    degree = min(4, int((xs[-1] - xs[0]) / view.height / 3 + 0.6))
    rows = np.polynomial.Polynomial.fit(xs, ys, degree)(np.clip(columns, xs[0], xs[-1]))
    reach = 0.4 * view.height
    return np.where((columns >= xs[0] - reach) & (columns <= xs[-1] + reach), rows, np.nan)


def _assign_pixels(view: _View, curves: list[Curve]) -> NDArray[np.int32]:
    """Return the index of the line to which each pixel belongs, or -1 for print.

    A stroke that meets only one core belongs to that line, however far it reaches. Other pixels go to the nearest.
    """
    rows = np.arange(len(view.flat), dtype=np.float32)[:, None]
    owners, nearest = np.full(view.flat.shape, -1, np.int32), np.full(view.flat.shape, np.inf, np.float32)
    for i, curve in enumerate(curves):
        distances = abs(rows - curve.astype(np.float32))
        owners[distances < nearest] = i
        nearest = np.fmin(nearest, distances)
    darkest = np.percentile(view.flat[nearest < view.height / 4], 2)
    labels, components = find_components(view.flat < (darkest + 2 * 255) / 3 - 8)
    on_core = (nearest < 0.12 * view.height) & (labels > 0)
    meets = np.zeros((len(components), len(curves)), bool)
    meets[labels[on_core], owners[on_core]] = True
    whole = np.where(meets.sum(axis=1) == 1, meets.argmax(axis=1) + 2, 0).astype(np.uint8)
    pen = np.bincount(labels.ravel(), view.ink.ravel()) / np.maximum(1, components[:, 4])
    whole[1:][(pen < 0.15)[1:] & ~meets[1:].any(axis=1)] = 1
    claimed = np.where(labels > 0, whole[labels], cv2.dilate(whole[labels], np.ones((3, 3), np.uint8)))
    return np.asarray(np.where(claimed > 0, claimed.astype(np.int32) - 2, owners), np.int32)


def _straighten(view: _View, curve: Curve, mask: NDArray[np.bool_]) -> LineImage:
    """Resample the pixels of one line along its curve into an upright image."""
    columns = np.flatnonzero(~np.isnan(curve))
    reach = round(1.1 * view.height)
    xs, ys = np.broadcast_arrays(columns, curve[columns] + np.arange(-reach, reach + 1)[:, None])

    def along(layer: np.ndarray, beyond: int) -> np.ndarray:
        return cv2.remap(layer, xs.astype(np.float32), ys.astype(np.float32), cv2.INTER_LINEAR, borderValue=(beyond,))

    paper = int(np.percentile(view.flat, 65))
    strip = along(np.where(mask, view.flat, np.uint8(paper)), paper)
    written = along(view.ink * mask, 0) > _THRESHOLD
    least, margin = round(0.3 * view.height), round(0.08 * view.height)
    rows = np.r_[np.nonzero(written)[0], reach]
    top, bottom = np.percentile(rows, [0.3, 99.7]).round().astype(int)
    down = slice(max(0, min(top - margin, reach - least)), max(bottom + margin, reach + least))
    inked = np.flatnonzero(written.any(axis=0))
    across = slice(max(0, inked[0] - margin), inked[-1] + margin + 1) if len(inked) else slice(None)
    outline = np.stack([xs[down, across][[0, -1]], ys[down, across][[0, -1]]], -1).transpose(1, 0, 2)
    return LineImage(strip[down, across], view.to_page(outline))
