"""Draws marks that are neither handwriting nor text, as hard negatives for the detectors of handwriting.

Each drawing function fills a layer, and returns the darkness and the blur with which it is to be laid on the page.
"""

from collections.abc import Callable, Sequence
from random import Random

import cv2
import numpy as np

from detection.imaging.images import Image, resize
from detection.synthetic.glyphs import Font, FontFamily
from detection.synthetic.marginalia import add_marginalia

_OWNERS = ("BIBLIOTHECA REGIA", "PUBLIC LIBRARY", "UNIVERSITY OF", "STADTBIBLIOTHEK", "EX LIBRIS", "COLLEGE", "1894")


def add_distractors(page: Image, hand: Sequence[Image], rng: Random) -> Image:
    """Return a grey page with random distractors on it. `hand` has the lines that may show through from behind."""
    cover = np.zeros(page.shape, np.float32)
    for draw, probability in _DISTRACTOR_PROBABILITIES.items():
        if rng.random() < probability:
            layer = np.zeros(page.shape, np.uint8)
            weight, blur = draw(layer, rng)
            patchy = _smooth_noise(page.shape, rng.choice([5, 14, 60]), rng) * rng.uniform(0, 0.8)
            cover = np.maximum(cover, cv2.GaussianBlur(layer, (0, 0), blur) * (1 - patchy) * (weight / 255))
    if rng.random() < 0.16:
        cover = np.maximum(cover, _mirrored_writing(page.shape, hand, rng))
    return np.asarray(page * (1 - cover), np.uint8)


def _mirrored_writing(shape: tuple[int, ...], hand: Sequence[Image], rng: Random) -> np.ndarray:
    """Return writing that shows through from behind, or that has soaked through or set off in blots."""
    ink = add_marginalia(np.full(shape, 200, np.uint8), hand, rng, 2)[1].ink[:, ::-1]
    if rng.random() < 0.5:
        return np.asarray(cv2.GaussianBlur(ink, (0, 0), rng.uniform(1.2, 2.5)) * rng.uniform(0.1, 0.3))
    wettest = np.clip(4 * (_smooth_noise(shape, rng.choice([4, 7, 12]), rng) - rng.uniform(0.45, 0.7)), 0.12, 1)
    return np.asarray(cv2.GaussianBlur(ink * wettest, (0, 0), rng.uniform(1, 2.2)) * rng.uniform(0.35, 0.9))


def _smooth_noise(shape: tuple[int, ...], period: int, rng: Random) -> np.ndarray:
    noise = np.random.default_rng(rng.getrandbits(32)).random((shape[0] // period + 2, shape[1] // period + 2))
    return cv2.resize(noise.astype(np.float32), shape[::-1], interpolation=cv2.INTER_CUBIC).clip(0, 1)


def _random_point(layer: Image, rng: Random) -> np.ndarray:
    return np.array([rng.randrange(layer.shape[1]), rng.randrange(layer.shape[0])])


def _stamp(layer: Image, rng: Random) -> tuple[float, float]:
    """Draw a library's stamp, with its name round a ring or in a frame."""
    font = Font(FontFamily.random(rng, fraktur=False).plain, rng.randint(10, 17))
    band = np.zeros((120, 720), np.uint8)
    for baseline in (34, 70, 104):
        x = 8
        for glyph in font.glyphs(" * ".join(rng.sample(_OWNERS, 4))):
            place = band[max(0, baseline + glyph.top) :, x:][: glyph.ink.shape[0], : glyph.ink.shape[1]]
            place |= glyph.ink[: place.shape[0], : place.shape[1]]
            x += round(glyph.advance) + 2
    if rng.random() < 0.6:
        band[:3] = band[41:43] = 255
        band[44:] = 255 * (_smooth_noise((76, 720), 14, rng) > 0.6) * (rng.random() < 0.6)
        polar = np.ascontiguousarray(band[::-1].T)
        seal = cv2.warpPolar(polar, (244, 244), (122, 122), 120, cv2.WARP_INVERSE_MAP | cv2.WARP_FILL_OUTLIERS)
    else:
        seal = cv2.rectangle(band[:, :260].copy(), (1, 1), (258, 118), 255, rng.choice([1, 4]))
    if rng.random() < 0.5:
        seal = cv2.multiply(
            seal, (_smooth_noise(seal.shape, rng.choice([2, 4]), rng) > rng.uniform(0.25, 0.5)).astype(np.uint8)
        )
    move = cv2.getRotationMatrix2D((122, len(seal) / 2), rng.gauss(0, 30), rng.uniform(0.5, 1.1))
    move[:, 2] += _random_point(layer, rng) - 122
    oval = resize(np.asarray(seal, np.uint8), round(seal.shape[1] * rng.choice([1, 1.4])), len(seal))
    layer[:] = cv2.warpAffine(oval, move, layer.shape[::-1])
    return rng.uniform(0.3, 0.9), rng.uniform(0.6, 1.2)


def _stain(layer: Image, rng: Random) -> tuple[float, float]:
    """Draw a damp stain with its tide line."""
    depth = _smooth_noise(layer.shape, 220, rng) + 0.2 * _smooth_noise(layer.shape, 25, rng) - rng.uniform(0.5, 0.9)
    layer[:] = (depth > 0) * (110 + 145 * np.exp(-40 * abs(depth)))
    return rng.uniform(0.1, 0.45), rng.uniform(0.8, 2)


def _spots(layer: Image, rng: Random) -> tuple[float, float]:
    """Draw foxing, ink blots, worm holes, or the dirt of a microfilm."""
    grain = _smooth_noise(layer.shape, rng.choice([3, 5, 9, 16]), rng) * _smooth_noise(
        layer.shape, rng.choice([40, 150]), rng
    )
    layer[:] = 255 * (grain > rng.uniform(0.62, 0.88))
    return rng.uniform(0.15, 0.9), rng.uniform(0.5, 1.8)


def _strokes(layer: Image, rng: Random) -> tuple[float, float]:
    """Draw underlining, strokes down a margin, creases, cracks and hairs."""
    for _ in range(rng.choice([1, 2, 5])):
        steps, wander = rng.randint(8, 60), rng.choice([0.02, 0.04, 0.22])
        heading = rng.choice([0, 0, np.pi / 2, rng.uniform(0, 6)]) + np.cumsum(
            [rng.gauss(0, wander) for _ in range(steps)]
        )
        path = _random_point(layer, rng) + 6 * np.cumsum(np.c_[np.cos(heading), np.sin(heading)], axis=0)
        cv2.polylines(layer, [path.astype(np.int32)], False, 255, rng.choice([1, 1, 2, 3]), cv2.LINE_AA)
    return rng.uniform(0.2, 0.85), rng.uniform(0.5, 1)


def _fore_edge(layer: Image, rng: Random) -> tuple[float, float]:
    """Draw the edges of the leaves beneath."""
    width = min(rng.randint(15, 90), layer.shape[1])
    streaks = resize((255 * _smooth_noise((len(layer) // 12, width), 2, rng) ** 3).astype(np.uint8), width, len(layer))
    layer[:, slice(width) if rng.random() < 0.5 else slice(-width, None)] = streaks
    return rng.uniform(0.3, 0.9), 0.5


def _deckle(layer: Image, rng: Random) -> tuple[float, float]:
    """Draw the frayed and crumpled edges of untrimmed leaves, one upon another."""
    turned = np.rot90(layer, rng.randrange(4))
    length, depth = turned.shape[1], rng.uniform(5, 50)
    rows = np.arange(min(len(turned), 140))[:, None]
    for _ in range(rng.randint(1, 5)):
        waves = (size * _smooth_noise((1, length), period, rng) for size, period in ((30, 130), (12, 22), (4, 5)))
        beyond = rows - depth - rng.uniform(0.4, 1.3) * sum(waves)
        shadow = (beyond > 0) * np.exp(-abs(beyond) / rng.uniform(1, 5)) * _smooth_noise((1, length), 25, rng)
        turned[: len(rows)] = np.maximum(turned[: len(rows)], 255 * shadow)
        depth += rng.uniform(-12, 12)
    return rng.uniform(0.3, 1), rng.uniform(0.5, 1.3)


def _gutter(layer: Image, rng: Random) -> tuple[float, float]:
    """Draw the broken shadow of the fold, and its thread."""
    height, width = layer.shape
    x = rng.choice([rng.randint(0, 40), width - rng.randint(0, 40)]) + rng.uniform(-0.03, 0.03) * np.arange(height)
    breadth = rng.uniform(2, 14) * (
        _smooth_noise((height, 8), rng.choice([8, 30, 90]), rng)[:, :1] - rng.uniform(0, 0.5)
    )
    layer[:] = 255 * (abs(np.arange(width) - x[:, None]) < breadth)
    return rng.uniform(0.5, 1), 0.6


def _tear(layer: Image, rng: Random) -> tuple[float, float]:
    """Draw a slit or a hole where the leaf was sewn or folded, with creases running from it."""
    centre = _random_point(layer, rng)
    for heading in [0, np.pi, np.pi / 2, -np.pi / 2, rng.uniform(0, 6)][: rng.randint(2, 5)]:
        headings = heading + np.cumsum([rng.gauss(0, 0.15) for _ in range(rng.randint(3, 16))])
        path = (centre + 4 * np.cumsum(np.c_[np.cos(headings), np.sin(headings)], axis=0)).astype(np.int32)
        for end, weight in ((len(path), 1), (len(path) // 2, 3), (len(path) // 4, rng.randint(3, 9))):
            cv2.polylines(layer, [path[: end + 1]], False, 255, weight, cv2.LINE_AA)
    return rng.uniform(0.3, 0.8), rng.uniform(0.6, 1.2)


def _book_weight(layer: Image, rng: Random) -> tuple[float, float]:
    """Draw the beaded cord, or the edges of the clear strip, that holds a leaf open under the camera."""
    radius, start = rng.randint(3, 11), _random_point(layer, rng)
    headings = rng.choice([np.pi / 2, -np.pi / 2, rng.uniform(0, 6)]) + np.cumsum(
        [rng.gauss(0, 0.1) for _ in range(70)]
    )
    path = (start + 1.7 * radius * np.cumsum(np.c_[np.cos(headings), np.sin(headings)], axis=0)).astype(np.int32)
    if rng.random() < 0.3:
        cv2.rectangle(layer, start.tolist(), (start + np.array([5 * radius, 900])).tolist(), 255, rng.choice([1, 2, 3]))
        return rng.uniform(0.2, 0.5), 0.9
    turn, arc = rng.uniform(0, 360), rng.uniform(120, 360)
    for bead in path.tolist():
        cv2.ellipse(layer, bead, (radius, radius), turn + rng.gauss(0, 15), 0, arc, 255, rng.randint(1, radius))
    return rng.uniform(0.25, 0.8), rng.uniform(0.7, 1.5)


def _ornament(layer: Image, rng: Random) -> tuple[float, float]:
    """Draw a row of printer's flowers, or a woodcut, from mirrored scrolls and hatching."""
    side = rng.choice([20, 30, 45, 90, 150])
    tile, weight = np.zeros((side, side), np.uint8), rng.choice([1, 2, 2, 3])
    for _ in range(2 + side // 8):
        turn = rng.uniform(0, 6) + np.linspace(0, rng.uniform(-8, 8), 30)
        radius = np.linspace(rng.uniform(0.1, 0.4), rng.uniform(0, 0.2), 30)[:, None] * side
        scroll = _random_point(tile, rng) + radius * np.c_[np.cos(turn), np.sin(turn)]
        cv2.polylines(tile, [scroll.astype(np.int32)], False, 255, weight, cv2.LINE_AA)
    hatching = np.add.outer(np.arange(side), np.arange(side) * rng.uniform(-1, 1)) % 6 < 2
    tile[hatching & (_smooth_noise(tile.shape, 25, rng) > rng.uniform(0.4, 1))] = 255
    row = np.tile(np.hstack([tile, tile[:, ::-1]]), (1, max(1, 240 // side)))
    x, y = _random_point(layer, rng) * 2 // 3
    place = layer[y : y + side, x : x + row.shape[1]]
    place[:] = row[: place.shape[0], : place.shape[1]]
    return rng.uniform(0.6, 0.9), 0.7


def _music(layer: Image, rng: Random) -> tuple[float, float]:
    space, (x, y), weight = rng.randint(8, 22), _random_point(layer, rng) // 2, rng.choice([1, 2, 3])
    layer[y : y + 4 * space + 1 : space, x : x + 900] = layer[y + 1 : y + 4 * space + 2 : space, x : x + 900] = 255
    diamond = np.array([[-0.5, 0], [0, -0.6], [0.5, 0], [0, 0.6]]) * space
    for across in np.cumsum([rng.uniform(1.5, 4) * space for _ in range(30)]):
        head = np.array([x + across, y + rng.randint(-1, 9) * space / 2])
        cv2.polylines(layer, [(head + diamond).astype(np.int32)], True, 255, rng.choice([weight, space // 2]))
        stem = np.array([head, np.add(head, (0, rng.choice([-3, 3]) * space))], np.int32)
        cv2.polylines(layer, [stem], False, 255, weight)
    return rng.uniform(0.6, 0.9), 0.7


_DISTRACTOR_PROBABILITIES: dict[Callable[[Image, Random], tuple[float, float]], float] = {
    _stamp: 0.16,
    _stain: 0.08,
    _spots: 0.15,
    _strokes: 0.18,
    _fore_edge: 0.1,
    _deckle: 0.12,
    _gutter: 0.08,
    _tear: 0.07,
    _book_weight: 0.05,
    _ornament: 0.07,
    _music: 0.03,
}
