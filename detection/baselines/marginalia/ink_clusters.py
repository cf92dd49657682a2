"""Clusters the ink that lies outside the printed lines, and describes each cluster."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.imaging.components import find_components, group_by_key, label_components
from detection.layout.scan import Scan
from detection.records import Box

# Pen and pencil are fainter than print, so they are looked for nearer to the paper's white.
_FAINT = 205


@dataclass(frozen=True)
class Candidate:
    box: Box  # in the scan's pixels
    features: NDArray[np.float32]


def find_candidates(scan: Scan) -> list[Candidate]:
    ink, size = scan.ink, scan.ink.letter_height
    height, width = ink.flat.shape
    labels, components = find_components((ink.flat < _FAINT) & ~_printed_area(scan))
    x, y, w, h, area = components.T
    at_edge = (x == 0) | (y == 0) | (x + w == width) | (y + h == height)
    ruled = np.maximum(w, h) > 14 * np.minimum(w, h)
    writing = ~at_edge & ~ruled & (area >= 20) & (np.maximum(w, h) >= 8) & (np.minimum(w, h) < 180)
    writing[0] = False
    strokes = np.flatnonzero(writing)

    reach = np.ones((round(0.8 * size) | 1, round(2.2 * size) | 1), np.uint8)
    mask = writing[labels]
    clusters = label_components(cv2.dilate(mask.view(np.uint8), reach).astype(np.uint8))[0]
    cluster_of = np.zeros(len(components), np.int32)
    cluster_of[labels[mask]] = clusters[mask]

    inked = ink.flat[::2, ::2][ink.labels[::2, ::2] > 0]
    print_tone = float(np.percentile(inked, 20)) if len(inked) > 2000 else 60.0
    candidates = []
    for members in group_by_key(strokes, cluster_of[strokes]):
        box = Box.around(Box(*map(int, components[i, :4])) for i in members)
        if area[members].sum() >= 250 and min(box.w, box.h) >= 14 and max(box.w, box.h) >= 50:
            in_cluster = np.isin(labels[box.y : box.bottom, box.x : box.right], members)
            features = (
                _strokes(scan, box, in_cluster, print_tone) + _shapes(components[members], size) + _place(scan, box)
            )
            source = scan.clipped(ink.to_source(box.padded(5)))
            candidates.append(Candidate(source, np.array(features, np.float32)))
    return candidates


def _printed_area(scan: Scan) -> NDArray[np.bool_]:
    height, width = scan.ink.flat.shape
    covered = np.zeros((height, width), bool)
    margin = round(scan.ink.letter_height / 3)
    # Outside the type area, a neat hand can pass for print; only the straightest lines are ruled out.
    boxes = [run.box for run in scan.text_lines if run.is_print and run.straightness >= 0.7]
    for box in [*boxes, scan.type_area] if scan.type_area else boxes:
        x, y, w, h = box.padded(margin).clipped(width, height)
        covered[y : y + h, x : x + w] = True
    return covered


def _strokes(scan: Scan, box: Box, mask: NDArray[np.bool_], print_tone: float) -> list[float]:
    """Describe the tone, weight and direction of strokes. A pen's are thin and slanted, and type's upright and even."""
    grey = scan.ink.flat[box.y : box.bottom, box.x : box.right]
    tone = float(np.percentile(grey[mask], 15))
    core = mask & (grey < (tone + 255) / 2)
    depth = cv2.distanceTransform(np.pad(core, 1).view(np.uint8), cv2.DIST_L2, 3)[np.pad(core, 1)]
    smooth = cv2.GaussianBlur(grey.astype(np.float32), (0, 0), 1)
    dx, dy = cv2.Sobel(smooth, cv2.CV_32F, 1, 0)[mask], cv2.Sobel(smooth, cv2.CV_32F, 0, 1)[mask]
    strength = np.hypot(dx, dy)
    direction = np.round(np.arctan2(dy, dx) / np.pi * 8).astype(int) % 8
    directions = np.bincount(direction, strength, 8) / (strength.sum() + 1)
    return [
        (255 - tone) / (255 - print_tone),
        float(depth.mean()),
        float(depth.std()),
        float(core.mean()),
        float(strength.mean()) / (256 - tone),
        float(directions.max()),
        float(directions[1:4].sum() - directions[5:].sum()),
        *map(float, directions),
    ]


def _shapes(components: NDArray[np.int32], size: float) -> list[float]:
    """Describe the components. Joined-up writing makes few, wide, open ones of uneven height."""
    _, _, w, h, area = components.T
    return [
        len(components),
        float(np.average(h, weights=area)) / size,
        float(np.average(w / h, weights=area)),
        float(np.average(area / (w * h), weights=area)),
        float(h.std() / h.mean()),
        float(area.max() / area.sum()),
    ]


def _place(scan: Scan, box: Box) -> list[float]:
    height, width = scan.ink.flat.shape
    runs = [run for run in scan.text_lines if len(run.components) >= 3 and run.box.share_inside(box) > 0.7]
    return [
        box.w / width,
        box.h / height,
        min(box.x, width - box.right) / width,
        min(box.y, height - box.bottom) / height,
        box.shared_width(scan.type_area) / box.w if scan.type_area else 0.5,
        float(np.mean([run.straightness for run in runs])) if runs else 0.5,
    ]
