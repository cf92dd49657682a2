"""Writes real handwritten lines into the free space of a page: in its margins, round its corners and between lines.

Lines of print can be pasted in the same way, so that a model cannot learn the seams.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from random import Random

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.imaging.images import Image, rescale, resize
from detection.recognition.line_normalisation import HEIGHT, ink_coverage
from detection.records import Box
from detection.synthetic.handwriting import InkMap, core_row
from detection.synthetic.note_lines import underlined

_CELL = 4  # the room on a page is mapped in cells of so many pixels


@dataclass
class HandwritingLayer:
    """The handwriting that was added to a page, as maps of the page's shape, with the box of each note."""

    ink: InkMap
    lines: Image  # 255 over the whole height of each line
    cores: Image  # along the middle of each line: 1, or 2 where it is turned
    notes: list[Box] = field(default_factory=list)

    @classmethod
    def blank(cls, shape: tuple[int, ...]) -> "HandwritingLayer":
        return cls(np.zeros(shape, np.float32), np.zeros(shape, np.uint8), np.zeros(shape, np.uint8))

    def add(self, note: "HandwritingLayer", turns: int, on_paper: Image) -> None:
        """Merge in one note after so many quarter turns, unless too little of it falls on the paper."""
        ink, lines, cores = (np.rot90(layer, turns) * on_paper for layer in (note.ink, note.lines, note.cores))
        if np.count_nonzero(ink > 0.4) >= 40:
            np.maximum(self.ink, ink, out=self.ink)
            np.maximum(self.lines, lines, out=self.lines)
            np.maximum(self.cores, cores * np.uint8(1 + turns % 2), out=self.cores)
            self.notes.append(Box(*cv2.boundingRect(lines)))


@dataclass(frozen=True)
class _Style:
    """How a note differs from its writer's lines. Hands in margins are more upright and broader than in letters."""

    slant: float = 0
    stretch: float = 1
    nib: int = 1  # pixels

    @classmethod
    def random(cls, rng: Random) -> "_Style":
        return cls(rng.choice([0, rng.uniform(-0.2, 0.6)]), rng.uniform(0.8, 1.35), rng.choice([1, 1, 1, 1, 2, 2, 3]))

    def applied(self, ink: InkMap) -> InkMap:
        move = np.array([[self.stretch, self.slant, max(0, -self.slant) * HEIGHT], [0, 1, 0]], np.float32)
        moved = cv2.warpAffine(ink, move, (round(ink.shape[1] * self.stretch + abs(self.slant) * HEIGHT), HEIGHT))
        return np.asarray(cv2.dilate(moved, np.ones((self.nib, self.nib))), np.float32)


def add_marginalia(
    page: Image, hand: Sequence[Image], rng: Random, notes: int, paper: float | None = None, as_print: bool = False
) -> tuple[Image, HandwritingLayer]:
    """Write up to `notes` notes, from one writer's lines, on a grey page. Return it with the layer that was added.

    The page must be at the working size. For a part of a page, `paper` must give the grey level of the whole.
    """
    paper = paper or float(np.median(page[::8, ::8]))
    free, on_paper = _free_space(page, paper)
    writing, size = (
        HandwritingLayer.blank(page.shape),
        rng.choice([1, 1, 1, 2.5]) * rng.uniform(20, 42) if as_print else np.exp(rng.triangular(3, 4.8, 3.95)),
    )
    for _ in range(notes):
        turns = rng.choice([1, 3]) if rng.random() < (0.04 if as_print else 0.13) else 0
        taken = cv2.dilate(resize(writing.lines, free.shape[1], free.shape[0]), np.ones((5, 9))) > 0
        room = np.rot90(free & ~taken, -turns)
        note = HandwritingLayer.blank(page.shape[::-1] if turns else page.shape)
        _write_note(note, room, hand, size * rng.uniform(0.85, 1.15), rng, as_print)
        writing.add(note, turns, on_paper)
    return np.asarray(page * (1 - _opacity(writing.ink, page, rng, as_print)), np.uint8), writing


def _free_space(page: Image, paper: float) -> tuple[NDArray[np.bool_], Image]:
    """Return the cells that have no print, and the pixels that are on the leaf.

    Notes may run off the leaf, as they do where a binder has trimmed it.
    """
    small = rescale(page, 1 / _CELL)
    background = cv2.morphologyEx(small, cv2.MORPH_CLOSE, np.ones((11, 11), np.uint8))
    on_paper = background > 0.6 * paper
    printed = cv2.morphologyEx(
        ((small < 0.72 * background) & on_paper).view(np.uint8), cv2.MORPH_CLOSE, np.ones((1, 9))
    )
    return (printed == 0) & (cv2.dilate(on_paper.view(np.uint8), np.ones((1, 9))) > 0), resize(
        on_paper.view(np.uint8), page.shape[1], page.shape[0]
    )


def _write_note(
    note: HandwritingLayer, room: NDArray[np.bool_], hand: Sequence[Image], size: float, rng: Random, as_print: bool
) -> None:
    is_gloss = not as_print and rng.random() < 0.14
    size = min(size, rng.uniform(18, 36)) if is_gloss else size
    # A gloss makes do with room for its small letters; the rest runs over the print.
    band = max(1, round(size / _CELL * (0.25 if is_gloss else 1.1 if as_print else rng.uniform(0.6, 1.3))))
    clear = cv2.erode(np.ascontiguousarray(room).view(np.uint8), np.ones((band, 1)))
    seeds = cv2.erode(clear, np.ones((1, max(3, round(1.3 * size / _CELL)))))
    # Most notes are a word or two, as near as they can get to the line that they are about.
    if is_brief := not is_gloss and rng.random() < 0.45:
        near = seeds * (cv2.erode(clear, np.ones((1, round(3 * size / _CELL)))) == 0)
        seeds = near if near.any() else seeds
    rows, columns = np.nonzero(seeds)
    if not len(rows):
        return
    seed = rng.randrange(len(rows))
    y, column = float(rows[seed] * _CELL), int(columns[seed])
    count = 1 if is_gloss else rng.choice([1, 1, 1, 2, 2, 3, 4, *([] if is_brief else [6, 10, 16])])
    width = size * np.exp(rng.uniform(0.3, 1.1 if is_brief else 1.7 if is_gloss else 2.2 + 0.8 * (count > 2)))
    pitch = size * (rng.uniform(0.8, 1.1) if as_print else rng.uniform(0.5, 1.05))
    slope = 0 if as_print else rng.gauss(-0.015, 0.05) + (rng.uniform(-0.45, 0.3) if rng.random() < 0.08 else 0)
    style = _Style() if as_print else _Style.random(rng)
    for _ in range(count):
        row = round(y / _CELL)
        if row >= len(clear) or not clear[row, column]:
            break
        walls = np.flatnonzero(clear[row] == 0)
        left = _CELL * max((wall + 2 for wall in walls[walls < column][-1:]), default=-5)
        right = _CELL * min((wall - 1 for wall in walls[walls > column][:1]), default=clear.shape[1] + 5)
        x = max(left, min(column * _CELL - width / 2, right - width)) + (not as_print) * rng.uniform(0, 0.4) * size
        length = min(width, right - x) * rng.uniform(0.7, 1)
        if length < 0.6 * size:
            break
        line_slope = slope + (not as_print) * rng.gauss(0, 0.2) * min(0.1, size / length)
        line = underlined(rng.choice(hand), rng) if not as_print and rng.random() < 0.1 else rng.choice(hand)
        fragment = _random_fragment(line, length / size / style.stretch, rng)
        write_at(note, style.applied(fragment), (x, y), size, line_slope)
        y += pitch * (1 if as_print else rng.uniform(0.92, 1.08))


def _random_fragment(line: Image, proportion: float, rng: Random) -> InkMap:
    """Return a part of a line that is about `proportion` times as wide as high, cut between letters if possible."""
    ink = np.clip((ink_coverage(line) - 0.16) / 0.8, 0, 1)
    length, columns = round(proportion * HEIGHT), ink.sum(axis=0)
    start = rng.randrange(max(1, len(columns) - length))
    start += int(columns[start : start + 12].argmin())
    piece, last = ink[:, start : start + length], columns[start : start + length][-12:]
    return piece[:, : max(4, piece.shape[1] - int(last[::-1].argmin()))]


def write_at(note: HandwritingLayer, ink: InkMap, start: tuple[float, float], size: float, slope: float) -> None:
    """Draw a line on the layer, `size` pixels high, with the left end of its centre line at `start`."""
    left, top, width, height = cv2.boundingRect((ink > 0.35).view(np.uint8))
    if width < 10:
        return
    core, scale = core_row(ink), size / HEIGHT
    move = cv2.getRotationMatrix2D((left, core), -np.degrees(slope), scale)
    move[:, 2] += np.subtract(start, (left, core))

    def band(above: float, below: float) -> NDArray[np.int32]:
        corners = [(left, above), (left + width, above), (left + width, below), (left, below)]
        return np.asarray((np.c_[corners, np.ones(4)] @ move.T).round(), np.int32)

    x, y, w, h = Box(*cv2.boundingRect(band(0, HEIGHT))).padded(2).clipped(note.ink.shape[1], note.ink.shape[0])
    smooth = cv2.GaussianBlur(ink, (0, 0), 0.35 / scale) if scale < 0.8 else ink
    under = note.ink[y : y + h, x : x + w]
    np.maximum(under, cv2.warpAffine(smooth, move - [[0, 0, x], [0, 0, y]], (w, h)), out=under)
    cv2.fillConvexPoly(note.lines, band(top, top + height), 255)
    cv2.fillConvexPoly(note.cores, band(core - 4, core + 4), 1)


def _opacity(ink: InkMap, page: Image, rng: Random, as_print: bool) -> InkMap:
    """Return how much light the ink takes at each pixel: as pen, pencil or type, or on a binarised page."""
    sample, is_pencil = page[::4, ::4], not as_print and rng.random() < 0.33
    if np.median(sample) > 250 and np.mean(sample < 40) >= np.mean((sample >= 40) & (sample < 160)):
        ink = _pencil_texture(ink, rng) if is_pencil else ink
        return np.clip(6 * (ink / max(0.3, ink.max()) - rng.uniform(0.12, 0.45)), 0, 1)
    ink = np.clip(ink * rng.uniform(1, 1.6), 0, 1) ** rng.choice([1, 1, 2, 3])
    if is_pencil:
        return _pencil_texture(ink, rng) * rng.triangular(0.12, 0.85, 0.4)
    return np.asarray(ink * rng.uniform(0.35, 0.95), np.float32)


def _pencil_texture(ink: InkMap, rng: Random) -> InkMap:
    """Break up the strokes, as pencil takes only on the tooth of the paper."""
    tooth = np.random.default_rng(rng.getrandbits(32)).random((len(ink) // 2 + 1, ink.shape[1] // 2 + 1), np.float32)
    return np.asarray(ink * (1 - rng.uniform(0.3, 0.9) * cv2.resize(tooth, ink.shape[::-1])), np.float32)
