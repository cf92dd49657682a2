"""Writes real handwritten lines into the empty margins of a printed page."""

from collections.abc import Sequence
from random import Random

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.images import Image, crop, rescale
from detection.layout.ink import flatten
from detection.records import Box


def annotate(page: Image, print_boxes: Sequence[Box], hand: Sequence[Image], rng: Random) -> tuple[Image, list[Box]]:
    """The page with a few notes made from one writer's lines, and the boxes of the notes."""
    page, taken = page.copy(), list(print_boxes)
    height, width = page.shape
    paper = float(np.median(page))
    two_tone = paper > 250 and np.mean(page < 40) > np.mean((page >= 40) & (page < 160))
    # Glosses are small, and crowd the narrow margin beside the lines that they explain.
    is_gloss, edges = rng.random() < 0.6, _text_edges(page, paper)
    most = rng.choice([2, 4, 7]) if is_gloss else 3
    for _ in range(60):
        size = rng.uniform(0.014, 0.03) if is_gloss else rng.uniform(0.02, 0.045)
        share = rng.uniform(0.04, 0.13) if is_gloss else rng.choice([0.07, 0.1, 0.14, 0.2, 0.35, 0.55])
        note = _note(hand, round(max(page.shape) * size), round(width * share), rng)
        h, w = note.shape
        if w >= width or h >= height:
            continue
        beside = rng.choice([edges[0] - w - rng.randint(2, 25), edges[1] + rng.randint(2, 25)])
        box = Box(beside if is_gloss else rng.randrange(width - w), rng.randrange(height - h), w, h)
        if box.x < 0 or box.right > width:
            continue
        under = crop(page, box)
        if any(box.share_inside(other) > 0.03 for other in taken) or np.percentile(under, 5) < 0.7 * paper:
            continue
        ink = np.clip(3 * note - 0.7, 0, 1) if two_tone else note * rng.uniform(0.35, 0.95)
        under[:] = under * (1 - ink)
        taken.append(box)
        if len(taken) == len(print_boxes) + most:
            break
    return page, taken[len(print_boxes) :]


def _text_edges(page: Image, paper: float) -> tuple[int, int]:
    inked = (page[::4] < 0.65 * paper).mean(axis=0)
    columns = np.flatnonzero((inked > 0.04) & (inked < 0.5))
    return (int(columns[0]), int(columns[-1])) if len(columns) else (page.shape[1] // 2,) * 2


def _note(hand: Sequence[Image], line_height: int, room: int, rng: Random) -> NDArray[np.float32]:
    """How much ink covers each pixel, from 0 to 1."""
    width = max(line_height, room)
    count, pitch = rng.choice([1, 1, 2, 3, 5]), round(line_height * rng.uniform(0.65, 1))
    note = np.zeros((pitch * (count - 1) + line_height + 1, width), np.float32)
    for row in range(count):
        line = rng.choice(hand)
        ink = 1 - flatten(rescale(line, line_height / line.shape[0])).astype(np.float32) / 255
        ink = np.clip((ink - 0.12) / max(0.1, float(np.percentile(ink, 98)) - 0.12), 0, 1)
        piece = ink[:, rng.randrange(max(1, ink.shape[1] - width)) :][:, :width]
        place = note[row * pitch : row * pitch + piece.shape[0], : piece.shape[1]]
        np.maximum(place, piece, out=place)
    turn = cv2.getRotationMatrix2D((width / 2, len(note) / 2), rng.gauss(0, 3), 1)
    note = np.asarray(cv2.warpAffine(note, turn, (width, len(note))), np.float32)
    return np.rot90(note, rng.choice([1, 3])) if count <= 2 and rng.random() < 0.15 else note
