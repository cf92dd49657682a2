"""Connected components of a binary mask, with 8-connectivity."""

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.imaging.images import Image


def label_components(mask: NDArray[np.bool_] | Image) -> tuple[NDArray[np.int32], int]:
    """Label a mask of shape (height, width).

    Return the label of each pixel, with 0 for the background, and the number of labels including that 0.
    """
    count, labels = cv2.connectedComponents(mask.view(np.uint8), connectivity=8)
    return np.asarray(labels, np.int32), count


def find_components(mask: NDArray[np.bool_] | Image) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Label a mask of shape (height, width), and measure its components.

    Return the label of each pixel, and an array of shape (labels, 5) with the x, y, width, height and area of each
    label. Row 0 is the background. OpenCV's own statistics visit every pixel; these come from a run-length encoding, in
    half the time.
    """
    labels, count = label_components(mask)
    height, width = mask.shape
    framed = np.zeros((height, width + 2), bool)
    framed[:, 1:-1] = mask
    edges = np.flatnonzero(framed.ravel()[1:] != framed.ravel()[:-1]).astype(np.int32)
    rows, starts = np.divmod(edges[::2], width + 2)
    lengths, owners = edges[1::2] - edges[::2], labels[rows, starts].astype(np.intp)

    left, top, right, bottom, area = np.zeros((5, count), np.int32)
    left[1:], top[1:], right[0], bottom[0], area[0] = width, height, width, height, mask.size - lengths.sum()
    np.minimum.at(left, owners, starts)
    np.minimum.at(top, owners, rows)
    np.maximum.at(right, owners, starts + lengths)
    np.maximum.at(bottom, owners, rows + 1)
    np.add.at(area, owners, lengths)
    return labels, np.stack([left, top, right - left, bottom - top, area]).T


def group_by_key(items: NDArray[np.intp], keys: NDArray[np.int32]) -> list[NDArray[np.intp]]:
    """Group the items that share a key, in ascending order of key. `keys` has one entry for each item."""
    order = np.argsort(keys, kind="stable")
    return np.split(items[order], np.flatnonzero(np.diff(keys[order])) + 1) if len(items) else []
