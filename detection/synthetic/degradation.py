"""Degrades a clean page as the press, age, the camera and the scanner do. Images are grey, of shape (height, width)."""

from functools import cache
from random import Random

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.imaging.binarisation import normalise_background
from detection.imaging.images import Image, decode_image, rescale, resize
from detection.records import Box
from detection.synthetic.sheet import LabelledBoxes


@cache
def _grain(scale: int) -> Image:
    noise = np.random.default_rng(scale).normal(128, 40, (2400 // scale, 2400 // scale))
    return resize(np.clip(noise, 0, 255).astype(np.uint8), 2400, 2400)


def _noise(like: Image, scale: int, rng: Random) -> Image:
    height, width = like.shape
    y, x = rng.randrange(2400 - height), rng.randrange(2400 - width)
    return _grain(scale)[y : y + height, x : x + width]


def _apply_lut(image: cv2.typing.MatLike, table: np.ndarray) -> Image:
    return np.asarray(cv2.LUT(image, np.clip(table, 0, 255).astype(np.uint8)), np.uint8)


def simulate_printing(ink: Image, rng: Random) -> Image:
    """Turn an ink mask into a grey page, with ink that is spread, starved or broken, stains, and show-through."""
    levels = np.arange(256.0)
    soft = cv2.GaussianBlur(ink, (0, 0), rng.uniform(0.5, 1.25))
    # Ink takes unevenly: within a letter, and from one part of the forme to another.
    uneven = cv2.addWeighted(_noise(ink, 2, rng), rng.uniform(0.1, 1), _noise(ink, 120, rng), rng.uniform(0, 0.6), 0)
    soft = cv2.multiply(soft, cv2.add(uneven, np.array([150 - float(uneven[::9, ::9].mean())])), scale=1 / 150)
    cover = _apply_lut(soft, 255 / (1 + np.exp((rng.triangular(45, 135, 80) - levels) / rng.uniform(8, 24))) - 4)
    if rng.random() < 0.35:
        reverse = cv2.GaussianBlur(
            np.roll(ink[:, ::-1], (rng.randint(-20, 20), rng.randint(-30, 30)), (0, 1)), (0, 0), 1.8
        )
        cover = np.maximum(cover, _apply_lut(reverse, levels * rng.uniform(0.1, 0.45)))
    for _ in range(rng.choice([0, 0, 10, 60, 300])):
        centre = (rng.randrange(ink.shape[1]), rng.randrange(ink.shape[0]))
        cv2.circle(cover, centre, rng.choice([1, 1, 1, 2, 2, 4]), rng.randint(90, 255), -1)
    paper = cv2.addWeighted(
        _noise(ink, 300, rng), rng.uniform(0, 0.25), _noise(ink, 30, rng), rng.uniform(0, 0.1), rng.uniform(140, 235)
    )
    return np.asarray(
        cv2.multiply(paper, _apply_lut(cover, 255 - levels * rng.uniform(0.6, 0.97)), scale=1 / 255), np.uint8
    )


def moved_box(box: Box, move: NDArray[np.float64]) -> Box:
    """Return the box around `box` after an affine transformation of shape (2, 3)."""
    xs, ys = move @ [[box.x, box.right, box.x, box.right], [box.y, box.y, box.bottom, box.bottom], [1] * 4]
    return Box.from_corners(xs.min(), ys.min(), xs.max(), ys.max())


def simulate_camera(page: Image, labels: list[LabelledBoxes], rng: Random) -> tuple[Image, list[LabelledBoxes]]:
    """Skew and stretch a page, perhaps onto a dark table with a strip of the facing page, and move its labels too."""
    height, width = page.shape
    stretch, shrink = rng.uniform(0.84, 1.04), rng.uniform(0.72, 0.98) if rng.random() < 0.35 else 1.0
    new_width = round(width * stretch)
    move = cv2.getRotationMatrix2D((width / 2, height / 2), rng.gauss(0, 0.5), shrink) * [[stretch], [1]]
    move[:, 2] += [rng.uniform(-0.5, 0.5) * (1 - shrink) * side for side in (new_width, height)]
    table = rng.choice([rng.randint(5, 70), rng.randint(40, 170)]) if shrink < 1 else int(np.median(page[::16, ::16]))
    image = np.asarray(cv2.warpAffine(page, move, (new_width, height), borderValue=table), np.uint8)

    labels = [[(name, moved_box(box, move)) for name, box in boxes] for boxes in labels]
    if rng.random() < 0.12:
        strip = rng.randint(15, 70)
        start = rng.randint(width // 4, width // 2)
        gutter = (
            page[:, start : start + rng.randint(25, 60)].max(axis=1, keepdims=True)
            * np.interp(np.arange(40), [0, 20, 39], [1, rng.uniform(0.2, 0.8), 1])
        ).astype(np.uint8)
        facing = np.roll(page[:, start : start + strip], rng.randint(-30, 30), 0)
        if rng.random() < 0.5:
            return np.hstack([image, gutter, facing]), labels
        shifted = [[(name, box._replace(x=box.x + strip + 40)) for name, box in boxes] for boxes in labels]
        return np.hstack([facing, gutter, image]), shifted
    return image, labels


def simulate_curl(page: Image, rng: Random) -> Image:
    """Bend a page, or a part of one, into the gutter at one side: its lines curve, narrow, blur and darken there."""
    height, width = page.shape
    nearness = np.exp(-np.arange(width) / rng.uniform(40, 160))
    columns = np.cumsum(1 + rng.uniform(0, 1.2) * nearness) - 1
    sag = rng.uniform(-50, 50) + rng.uniform(-0.08, 0.08) * (np.arange(height)[:, None] - height / 2)
    rows = np.arange(height)[:, None] + sag * nearness
    step = rng.choice([1, -1])
    xs, ys = (np.broadcast_to(axis, rows.shape).astype(np.float32, order="C") for axis in (columns, rows))
    bent = cv2.remap(np.ascontiguousarray(page[:, ::step]), xs, ys, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)
    soft = bent * (1 - nearness) + cv2.GaussianBlur(bent, (0, 0), rng.uniform(0.5, 2)) * nearness
    return np.ascontiguousarray((soft * (1 - rng.uniform(0, 0.45) * nearness))[:, ::step], np.uint8)


def simulate_microfilm(page: Image, rng: Random) -> Image:
    """Degrade a page as microfilm or a poor copy does, by binarisation, low resolution and JPEG. Its size is kept."""
    height, width = page.shape
    if rng.random() < 0.3:
        page = resize(rescale(page, rng.uniform(0.35, 0.7)), width, height)
    if rng.random() < 0.42:
        flat = normalise_background(page)
        level = min(cv2.threshold(flat, 0, 255, cv2.THRESH_OTSU)[0], 190) + rng.uniform(-18, 28)
        page = np.asarray(cv2.GaussianBlur(_apply_lut(flat, 255.0 * (np.arange(256) > level)), (3, 3), 0.6), np.uint8)
    if rng.random() < 0.5:
        page = decode_image(cv2.imencode(".jpg", page, [cv2.IMWRITE_JPEG_QUALITY, rng.randint(25, 80)])[1].tobytes())
    return page


def simulate_rescan(page: Image, rng: Random) -> Image:
    """Return another scan of a page, of the same size: mostly a fair one, but perhaps blurred, noisy or binarised."""
    height, width = page.shape
    levels = np.arange(256.0) / 255
    page = _apply_lut(page, 255 * levels ** np.exp(rng.uniform(-0.45, 0.45)) * rng.uniform(0.85, 1.08))
    if rng.random() < 0.35:
        page = rescale(page, rng.uniform(0.33, 0.75))
    if rng.random() < 0.2:
        gain = rng.uniform(0.3, 1.2)
        page = np.asarray(cv2.addWeighted(page, 1 + gain, cv2.GaussianBlur(page, (0, 0), 1.3), -gain, 0), np.uint8)
    if rng.random() < 0.4:
        gain = rng.uniform(0.02, 0.14)
        page = np.asarray(cv2.addWeighted(page, 1, _noise(page, rng.choice([1, 2]), rng), gain, -128 * gain), np.uint8)
    if rng.random() < 0.1:
        page = _apply_lut(normalise_background(page), 255.0 * (levels > rng.uniform(0.72, 0.86)))
    if rng.random() < 0.6:
        page = decode_image(cv2.imencode(".jpg", page, [cv2.IMWRITE_JPEG_QUALITY, rng.randint(25, 85)])[1].tobytes())
    return resize(page, width, height)
