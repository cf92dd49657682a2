"""Brings a note to the size and the direction in which its lines are traced, with the maps that show them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.imaging.binarisation import normalise_background
from detection.imaging.images import Image, crop, resize
from detection.layout.geometry import LineGeometry
from detection.layout.layout_model import layout_maps, usual_scale
from detection.layout.line_tracing import trace_lines
from detection.layout.pen_model import PAGE_SCALE, Map, pen_maps
from detection.layout.scan import Scan
from detection.marginalia.cores import THRESHOLD, core_length, line_height
from detection.records import Box

_BEST_HEIGHT, _MAX_SCALE = 46, 1.6  # for the pen model, in its pixels
DETAIL = 2  # lines are sampled from a finer copy than the pen model's, so that straightening does not blur them
_OWN_LINE_SHARE = 0.7  # a line of the layout that lies so far within the note may be the note's own
_CORE_THICKNESS, _BAND_THICKNESS = 0.5, 2.4  # of such a line, in x-heights: of its core, and of all its letters
_LEAST_AGREEMENT = 0.7  # the share of the pen model's cores that must lie on those lines
_LEAST_SEEN = 0.8  # the share of their length that the pen model must have traced to need no help


@dataclass(frozen=True)
class NoteView:
    """A note, enlarged or reduced, and turned so that its lines run across."""

    flat: Image
    detail: Image  # the same, `DETAIL` times as large
    ink: Map
    cores: Map
    printed: Image  # 1 over the printed lines that pass by the note
    height: float  # of a line
    paper: int  # the grey level
    to_page: Callable[[NDArray[np.float64]], NDArray[np.float64]]


def view_of(scan: Scan, note: Box, polygon: Sequence[tuple[int, int]] = ()) -> tuple[NoteView, bool]:
    """Return the note at the size that suits the pen model, and whether it runs along the edge.

    The maps of the whole page say how large the handwriting is.
    """
    upright, turned = (scan.pen.within(cells, note) for cells in (scan.pen.cores, scan.pen.turned_cores))
    is_turned = bool(turned.sum() > upright.sum())
    height = line_height(turned.T if is_turned else upright) / scan.pen.scale
    scale = float(np.clip(_BEST_HEIGHT / height, PAGE_SCALE * scan.scale, _MAX_SCALE * scan.scale))
    frame = scan.clipped(note.padded(round(0.6 * height)))
    width, rows = (max(16, round(side * scale)) for side in frame[2:])
    flat = normalise_background(resize(crop(scan.grey, frame), width, rows))
    detail = normalise_background(resize(crop(scan.grey, frame), DETAIL * width, DETAIL * rows))
    mask = np.zeros(flat.shape, np.float32)
    if polygon:
        cv2.fillPoly(mask, [(np.subtract(polygon, frame[:2]) * scale).round().astype(np.int32)], (1,))
    else:
        crop(mask, note._replace(x=note.x - frame.x, y=note.y - frame.y).scaled(scale, scale))[:] = 1
    ink, cores = _ink_and_cores(flat, mask, is_turned)
    inside, passing = list[LineGeometry](), list[LineGeometry]()
    for line in (line.geometry for line in scan.layout.lines if line.geometry.box.share_inside(frame)):
        in_view = line.moved(scale, scale, -frame.x * scale, -frame.y * scale)
        is_own = line.box.share_inside(note) >= _OWN_LINE_SHARE and (not polygon or _lies_in(mask, in_view))
        (inside if is_own else passing).append(in_view)
    printed = _drawn(passing, _BAND_THICKNESS, flat)
    if is_turned:
        flat, detail, printed = (np.rot90(image).copy() for image in (flat, detail, printed))
        ink, cores, mask = (np.rot90(cells).copy() for cells in (ink, cores, mask))
        # The page's layout has only level lines, so the layout model must see this note turned.
        inside = [line.geometry for line in trace_lines(layout_maps(flat, usual_scale(scan.grey) / scale))]
        inside = [line for line in inside if not polygon or _lies_in(mask, line)]
    ink, cores = _with_regular_lines(flat, ink, cores, inside)

    def to_page(points: NDArray[np.float64]) -> NDArray[np.float64]:
        places = np.stack([width - points[..., 1], points[..., 0]], -1) if is_turned else points
        return np.asarray(places * (frame.w / width, frame.h / rows) + frame[:2])

    paper = int(np.percentile(flat[::4, ::4], 65))
    return NoteView(flat, detail, ink, cores, printed, line_height(cores, _BEST_HEIGHT), paper, to_page), is_turned


def _lies_in(mask: Map, line: LineGeometry) -> bool:
    xs, ys = np.clip(line.points.round().astype(int), 0, np.subtract(mask.shape[::-1], 1)).T
    return bool(mask[ys, xs].mean() >= _OWN_LINE_SHARE)


def _with_regular_lines(flat: Image, ink: Map, cores: Map, lines: Sequence[LineGeometry]) -> tuple[Map, Map]:
    """Complete the pen model's maps from the layout model's lines, if those are the writing that it has partly seen.

    The pen model takes much of a hand as regular as type for print, and for that very reason the layout model has it.
    """
    traced, bands = (_drawn(lines, thickness, flat) for thickness in (_CORE_THICKNESS, _BAND_THICKNESS))
    is_core = cores > THRESHOLD
    is_same_writing = np.count_nonzero(is_core & (bands > 0)) >= _LEAST_AGREEMENT * np.count_nonzero(is_core)
    is_mostly_seen = core_length(is_core) >= _LEAST_SEEN * sum(line.width for line in lines)
    if not is_same_writing or is_mostly_seen or not traced.any():
        return ink, cores
    is_inked = (flat < (np.percentile(flat[traced > 0], 5) + 255) / 2) & (bands > 0)
    return np.maximum(ink, is_inked), np.where(bands > 0, traced, cores)


def _drawn(lines: Sequence[LineGeometry], thickness: float, like: Image) -> Image:
    """Return a mask that is 1 along the middle of each line, over so many of its x-heights."""
    mask = np.zeros_like(like)
    for line in lines:
        reach = np.array([0, thickness * line.x_height / 2])
        cv2.fillPoly(mask, [np.r_[line.points - reach, line.points[::-1] + reach].round().astype(np.int32)], 1)
    return mask


def _ink_and_cores(flat: Image, mask: Map, is_turned: bool) -> tuple[Map, Map]:
    """Return two of the pen model's maps at the size of the image, with the cores only where `mask` is 1."""
    maps = pen_maps(flat, 1, 1)
    ink, cores = (
        np.asarray(cv2.resize(cells, flat.shape[::-1]), np.float32)
        for cells in (maps.ink, maps.turned_cores if is_turned else maps.cores)
    )
    return ink, cores * mask
