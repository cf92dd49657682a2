"""Gives real pages notes and captions that they lack, set from their own lines made smaller."""

from dataclasses import replace
from itertools import pairwise
from random import Random

import cv2
import numpy as np

from detection.imaging.images import Image, crop
from detection.layout.geometry import LineGeometry
from detection.records import Box, Role
from detection.training.alignment.records import AlignedLine, PageLabels
from detection.training.alignment.roles import one_of


def add_cut_in_note(image: Image, labels: PageLabels, rng: Random) -> PageLabels:
    """Cuts a side-note into the edge of the text, in place, where some full lines stand together."""
    prose = [
        line for line in labels.lines if Role.BODY in line.roles and line.geometry.width > 30 * line.geometry.x_height
    ]
    prose.sort(key=lambda line: line.geometry.middle_y)
    count = rng.randint(2, 6)
    runs = [prose[start : start + count] for start in range(len(prose) - count + 1)]
    if len(prose) < 8 or not (runs := [run for run in runs if _is_block([line.geometry for line in run])]):
        return labels
    hosts = rng.choice(runs)
    shapes, x_height = [line.geometry for line in hosts], hosts[0].geometry.x_height
    left, right = min(shape.left for shape in shapes), max(shape.right for shape in shapes)
    width, gap, on_left = (right - left) * rng.uniform(0.13, 0.4), x_height * rng.uniform(0.6, 2.5), rng.random() < 0.65
    x, cut = (left, left + width + gap) if on_left else (right - width, right - width - gap)
    top, bottom = shapes[0].y_at(x) - 1.2 * x_height, shapes[-1].y_at(x) + 1.2 * x_height
    size, is_centred = rng.uniform(0.55, 0.88), rng.random() < 0.3
    step = round(size * x_height * rng.uniform(2.1, 2.8))
    rows = max(1, int((bottom - top) / step) - rng.choice([0, 1, 1, 2]))
    strips = [_level_strip(image, line.geometry, step, size)[:, : round(width)] for line in rng.choices(prose, k=rows)]
    shares = [rng.uniform(rng.choice([0.55, 0.95]), 1) for _ in strips[1:]] + [rng.uniform(0.3, 1)]
    strips = [strip[:, : round(strip.shape[1] * share)] for strip, share in zip(strips, shares, strict=True)]
    if rng.random() < 0.3:  # in a bold face
        strips = [np.minimum(strip, np.roll(strip, 1, axis=1)) for strip in strips]
    crop(image, Box.from_corners(left - x_height if on_left else right + x_height, top, cut, bottom))[:] = 255
    kept = [line for line in labels.lines if not any(line is host for host in hosts)]
    for line, shape in zip(hosts, shapes, strict=True):
        kept.append(
            replace(line, geometry=shape.between(cut, shape.right) if on_left else shape.between(shape.left, cut))
        )
    y = round((top + bottom - rows * step) / 2)
    for strip in strips:
        start = round(x + is_centred * (width - strip.shape[1]) / 2)
        place = crop(image, Box(start, y, strip.shape[1], step))
        place[:] = strip[: place.shape[0], : place.shape[1]]
        geometry = LineGeometry.through([start, start + strip.shape[1]], [y + step / 2] * 2, size * x_height)
        kept.append(AlignedLine(geometry, one_of(Role.SIDE_NOTE)))
        y += step
    return replace(labels, lines=kept)


def add_caption(image: Image, source: Image, line: LineGeometry, picture: Box, rng: Random) -> AlignedLine | None:
    """Sets a part of a line of the `source` page, made smaller, under a picture. Returns it if there was room."""
    size = rng.uniform(0.6, 0.95)
    strip = _level_strip(source, line, height := round(2.4 * size * line.x_height), size)
    width = min(strip.shape[1], round(picture.w * rng.uniform(0.25, 1)))
    box = Box(
        picture.x + (picture.w - width) // 2, picture.bottom + round(rng.uniform(0.3, 2) * line.x_height), width, height
    )
    if box.clipped(*image.shape[::-1]) != box:
        return None
    crop(image, box)[:] = strip[:, :width]
    geometry = LineGeometry.through([box.x, box.right], [box.y + height / 2] * 2, size * line.x_height)
    return AlignedLine(geometry, one_of(Role.CAPTION))


def _is_block(lines: list[LineGeometry]) -> bool:
    """Whether these lines follow one another, and have the same ends."""
    return all(
        1.7 < (b.middle_y - a.middle_y) / a.x_height < 4.5
        and max(abs(a.left - b.left), abs(a.right - b.right)) < a.x_height
        for a, b in pairwise(lines)
    )


def with_footnotes(grey: Image, labels: PageLabels, rng: Random) -> tuple[Image, PageLabels] | None:
    """Resets the foot of a page as notes, from the page's own lines made smaller."""
    prose = [line.geometry for line in labels.lines if Role.BODY in line.roles and line.texts]
    if len(prose) < 12 or labels.regions or any(map(labels.may_have, (Role.FOOTNOTE, Role.SIDE_NOTE, "other"))):
        return None
    prose.sort(key=lambda line: line.middle_y)
    left, right = (
        round(float(np.percentile(ends, share)))
        for ends, share in (([p.left for p in prose], 15), ([p.right for p in prose], 85))
    )
    pitch = float(np.median(np.diff([line.middle_y for line in prose])))
    x_height, size = float(np.median([line.x_height for line in prose])), rng.uniform(0.7, 0.92)
    if not 1.8 * x_height < pitch < 5 * x_height or right - left < 20 * x_height:
        return None
    last = prose[-rng.choice([3, 3, 4, 4, 5, 7, rng.randint(3, len(prose) - 2)])]
    top, step = round(max(last.centre) + 1.15 * x_height), round(size * min(pitch, rng.uniform(2.2, 2.9) * x_height))
    page, paper = grey.copy(), int(np.percentile(grey[::8, ::8], 70))
    page[top:, max(0, left - round(3 * x_height)) : right + round(3 * x_height)] = paper
    kept = [line for line in labels.lines if line.geometry.middle_y < top - 0.8 * x_height]
    ribbon = np.hstack([_level_strip(grey, line, step, size) for line in rng.sample(prose, len(prose))] * 2)
    y, start, opens = top + round(pitch * rng.uniform(0.15, 1.4)), 0, rng.random() < 0.85
    if y - top > 0.6 * pitch and rng.random() < 0.3:
        page[(top + y) // 2 :][:2, left : left + round((right - left) * rng.choice([1, 0.25]))] = 30
    while y + step < min(len(page), prose[-1].middle_y + 2 * pitch):
        closes = rng.random() < 0.25
        x = left + opens * round(2 * x_height)
        width = min(round((right - x) * (rng.uniform(0.25, 0.9) if closes else 1)), ribbon.shape[1] - start)
        if width < 4 * x_height or x + width > page.shape[1]:
            break
        page[y : y + step, x : x + width] = ribbon[:, start : start + width]
        kept.append(
            AlignedLine(
                LineGeometry.through([x, x + width], [y + step / 2] * 2, size * x_height), one_of(Role.FOOTNOTE)
            )
        )
        y, start, opens = y + step, start + width, closes
    noted = replace(labels, lines=kept, unknown=[box for box in labels.unknown if box.y < top])
    return (page, noted) if noted.has(Role.FOOTNOTE) else None


def _level_strip(grey: Image, line: LineGeometry, height: int, size: float) -> Image:
    xs = np.arange(line.left, line.right + 0.5 * line.x_height, 1 / size)
    rows = np.interp(xs, *line.points.T) + (np.arange(height)[:, None] - height / 2) / size
    columns = np.broadcast_to(xs, rows.shape).astype(np.float32, order="C")
    return np.asarray(cv2.remap(grey, columns, rows.astype(np.float32), cv2.INTER_LINEAR, borderValue=(255,)), np.uint8)
