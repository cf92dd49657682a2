"""The inputs of the other three detectors of Abuelwafa et al. (2018): line measures, histograms and a thumbnail."""

import numpy as np
from numpy.typing import NDArray

from detection.imaging.binarisation import Ink
from detection.imaging.images import Image, crop, resize
from detection.layout.row_metrics import RowMetrics

COEFFICIENTS, HISTOGRAM_LENGTH, THUMBNAIL_SIDE = 300, 1000, 227


def line_spectrum(ink: Ink, rows: RowMetrics) -> NDArray[np.float32]:
    """Return the first 300 DCT coefficients of the 22 measures of appendix B, strung together line after line."""
    spectrum = np.zeros(COEFFICIENTS, np.float32)
    if len(rows.boxes) < 2:
        return spectrum
    signal = _line_measures(ink, rows).ravel()
    count = min(COEFFICIENTS, len(signal))
    waves = np.cos(np.pi * np.outer(np.arange(count), np.arange(len(signal)) + 0.5) / len(signal))
    spectrum[:count] = waves @ signal * (2 / len(signal)) ** 0.5
    return spectrum


def _line_measures(ink: Ink, rows: RowMetrics) -> NDArray[np.float64]:
    """Return the 22 measures of each row, of shape (rows, 22)."""
    height, width = ink.flat.shape
    x, y, w, h = (np.array(rows.boxes) / [width, height, width, height]).T
    right, bottom = x + w, y + h
    labels = [ink.labels[box.y : box.bottom, box.x : box.right] for box in rows.boxes]
    inked = [row_labels > 0 for row_labels in labels]
    density = np.array([mask.mean() for mask in inked])
    halves = np.array([[half.sum() + 1 for half in np.array_split(mask, 2, axis=1)] for mask in inked])

    def before(values: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.concatenate([values[:1], values[:-1]])

    def after(values: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.concatenate([values[1:], values[-1:]])

    return np.column_stack(
        [
            [len(np.unique(row_labels[len(row_labels) // 2])) / 100 for row_labels in labels],
            *(values - beside(values) for values in (h, w, x, right) for beside in (before, after)),
            *(bottom - after(y), y - before(bottom), y - bottom[0], bottom - y[-1]),
            *(w, h, x, right),
            *(density, density - before(density), density - after(density)),
            np.minimum(halves[:, 1] / halves[:, 0], 3),
            [np.mean(mask.sum(axis=1) / (1 + (~mask).sum(axis=1))) for mask in inked],
        ]
    )


def line_histograms(ink: Ink, rows: RowMetrics) -> NDArray[np.float32]:
    """Return the vertical projections of the first two lines and the last three, end to end."""
    histograms = np.zeros((5, HISTOGRAM_LENGTH), np.float32)
    if len(rows.boxes) >= 3:
        left = min(box.x for box in rows.boxes)
        for histogram, box in zip(histograms, [*rows.boxes[:2], *rows.boxes[-3:]], strict=True):
            columns = (crop(ink.flat, box) < 170).sum(axis=0) / np.median(rows.by_boxes)
            placed = np.concatenate([np.zeros(box.x - left), columns])[:HISTOGRAM_LENGTH]
            histogram[: len(placed)] = placed
    return histograms.ravel()


def thumbnail(page: Image) -> NDArray[np.float32]:
    return (resize(page, THUMBNAIL_SIDE, THUMBNAIL_SIDE)[None] / 255).astype(np.float32)
