"""The segmentation of Axelsson et al. (2023), into lines and words by projection profiles."""

from itertools import pairwise

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.imaging.images import Image, crop
from detection.layout.line_images import LineImage, Segmentation
from detection.layout.scan import Scan
from detection.records import Box

_LOWEST_LINE = 4


class Projection:
    version = "1"

    def cut(self, scan: Scan, note: Box) -> Segmentation:
        rows = []
        for top, bottom in line_spans(crop(scan.grey, note)):
            line = Box(note.x, note.y + top, note.w, bottom - top)
            words = [line._replace(x=line.x + a, w=b - a) for a, b in word_spans(crop(scan.grey, line))]
            rows.append([LineImage.upright(crop(scan.grey, word), word) for word in words])
        return Segmentation(rows)


def line_spans(note: Image) -> list[tuple[int, int]]:
    """Return the top and bottom of each line of a grey note, from the projection of its Sobel edges.

    A line is where the projection stands above the middle of its range, and it reaches half way to the next.
    """
    edges = np.hypot(cv2.Sobel(note, cv2.CV_32F, 1, 0), cv2.Sobel(note, cv2.CV_32F, 0, 1))
    profile = cv2.blur(edges.sum(axis=1)[None], (5, 1))[0]
    peaks = [(a, b) for a, b in _true_spans(profile > (profile.max() + profile.min()) / 2) if b - a >= _LOWEST_LINE]
    return list(pairwise([0, *((above[1] + below[0]) // 2 for above, below in pairwise(peaks)), len(note)]))


def word_spans(line: Image) -> list[tuple[int, int]]:
    """Return the left and right of each word of a grey line. Words part at the gaps that are wider than the mean."""
    ink = cv2.threshold(line, 0, 1, cv2.THRESH_BINARY_INV | cv2.THRESH_OTSU)[1]
    if not (strokes := _true_spans(ink.any(axis=0))):
        return []
    gaps = [(left[1], right[0]) for left, right in pairwise(strokes)]
    total = sum(end - start for start, end in gaps)
    edges = [edge for start, end in gaps if (end - start) * len(gaps) > total for edge in (start, end)]
    return list(zip([strokes[0][0], *edges[1::2]], [*edges[::2], strokes[-1][1]], strict=True))


def _true_spans(mask: NDArray[np.bool_] | np.bool_) -> list[tuple[int, int]]:
    changes = np.flatnonzero(np.diff(np.r_[False, mask, False])).tolist()
    return list(zip(changes[::2], changes[1::2], strict=True))
