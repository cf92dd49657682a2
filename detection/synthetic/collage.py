"""Gives a real page footnotes or side-notes cut from its own lines, so that they have real type and real wear.

The same cutting is also done with no note as its result, so that a model cannot learn the seams.
"""

from random import Random

import numpy as np

from detection.imaging.images import Image, crop, rescale
from detection.layout.row_metrics import measure_rows
from detection.layout.scan import Scan
from detection.records import Box, Role
from detection.synthetic.footnotes import mark_word
from detection.synthetic.glyphs import Font, FontFamily
from detection.synthetic.sheet import LabelledBoxes, SetLine, Sheet

_MIN_LINES = 10  # full lines of body text; the foot may replace up to nine of them


class Collage:
    """Edits a scan's working copy. `page` and `regions` hold the result, and only if `is_possible` can it change."""

    def __init__(self, scan: Scan, regions: LabelledBoxes, rng: Random) -> None:
        self.page, self.rng = scan.ink.flat.copy(), rng
        self.regions = [(name, scan.ink.from_source(box)) for name, box in regions]
        rows = measure_rows(scan)
        bodies = [box for name, box in self.regions if name == Role.BODY]
        widest = max((box.w for box in bodies), default=1)
        self._rows = [
            box for box in rows.boxes if box.w > 0.85 * widest and any(box.share_inside(b) > 0.9 for b in bodies)
        ]
        self.is_possible = len(self._rows) >= _MIN_LINES
        if self.is_possible:
            self._lines = [crop(self.page, box).copy() for box in self._rows]
            self._pitch = float(np.median(np.diff([box.y for box in self._rows])))
            self._x_height = float(np.median(rows.by_boxes))
            self._area = Box.around(self._rows)

    def reset_foot(self, *, as_notes: bool) -> None:
        """Replace all that is below one of the lower lines, with footnotes or with more of the body text."""
        rng, area = self.rng, self._area
        last = self._rows[-rng.choice([2, 2, 3, 3, 4, 6, 9, len(self._rows) - 2])]
        bottom = max(box.bottom for name, box in self.regions if name != Role.HANDWRITTEN)
        cleared = Box(area.x - 12, last.bottom, area.w + 24, bottom + 8 - last.bottom)
        crop(self.page, cleared)[:] = 255
        self.regions = [(name, box) for name, box in self.regions if box.share_inside(cleared) < 0.5]

        size = rng.uniform(0.72, 0.92) if as_notes else 1
        gap = self._pitch * (rng.uniform(0.25, 1.3) if as_notes else rng.choice([0.1, 0.1, 0.6]))
        if as_notes and rng.random() < 0.5:
            crop(self.page, Box(area.x, round(last.bottom + gap / 2), round(area.w * rng.choice([1, 0.15, 0.3])), 2))[
                :
            ] = 60
        hang, indent = rng.choice([0, 0, 3]) * self._x_height * as_notes, rng.uniform(0.5, 3) * self._x_height
        y, begins = last.bottom + gap, rng.random() < 0.85
        boxes: list[Box] = []
        while not boxes or y < area.bottom - self._pitch * size / 2:
            x = area.x + (indent if begins else hang)
            if begins and as_notes:
                boxes.append(self._mark(x, y + 1.5 * self._x_height * size, self._x_height * size))
                x = boxes[-1].right + 0.5 * self._x_height
            begins = rng.random() < 0.25 or y + 1.5 * self._pitch * size > area.bottom
            boxes.append(self._paste(x, y, (area.right - x) * (rng.uniform(0.25, 1) if begins else 1), size))
            y += self._pitch * size * (0.93 if as_notes else 1)
        self.regions.append((Role.FOOTNOTE if as_notes else Role.BODY, Box.around(boxes)))

    def add_side_notes(self) -> None:
        """Paste a few side-notes into one margin, wherever it is blank."""
        rng, area = self.rng, self._area
        size, gap = rng.uniform(0.62, 0.95), self._x_height * rng.uniform(0.5, 2)
        width, on_right = self._x_height * rng.uniform(5, 11), rng.random() < 0.5
        for _ in range(rng.choice([2, 3, 8])):
            lines, y = rng.choice([1, 1, 2, 3, 6]), rng.uniform(area.y, area.bottom)
            place = Box(
                round(area.right + gap if on_right else area.x - gap - width),
                round(y),
                round(width),
                round(lines * self._pitch * size),
            )
            on_paper = (
                place == place.clipped(self.page.shape[1], self.page.shape[0]) and crop(self.page, place).min() > 170
            )
            if on_paper and place.bottom < area.bottom:
                rows = [
                    self._paste(place.x, y + i * self._pitch * size * 0.9, width * rng.uniform(0.7, 1), size)
                    for i in range(lines)
                ]
                self.regions.append((Role.SIDE_NOTE, Box.around(rows)))

    def _paste(self, x: float, y: float, width: float, size: float) -> Box:
        pieces = [rescale(line, size) for line in self.rng.sample(self._lines, 3)]
        height = min(piece.shape[0] for piece in pieces)
        strip = np.hstack([piece[:height] for piece in pieces])[:, : max(1, round(width))]
        return self._stamp(strip, round(x), round(y))

    def _mark(self, x: float, baseline: float, x_height: float) -> Box:
        rng, side = self.rng, round(6 * x_height)
        text, series = rng.choice(
            [
                ("*", "stars)"),
                ("**", "stars)"),
                ("*", "signs"),
                ("†", "signs"),
                ("a", "(letter)"),
                ("b", "letter)"),
                ("1", "raised"),
                ("2", "raised)"),
                ("3", "figure)"),
            ]
        )
        sheet, font = Sheet(side, side, rng), Font(FontFamily.random(rng, fraktur=False).bold, x_height)
        sheet.set_rows([SetLine([mark_word(text, series, font, rng, in_note=True)], side / 2)], 2, side, 0, "mark")
        box = sheet.regions[0][1]
        return self._stamp(255 - crop(sheet.ink, box) // 4 * 3, round(x), round(baseline - side / 2 + box.y))

    def _stamp(self, piece: Image, x: int, y: int) -> Box:
        box = Box(x, y, piece.shape[1], piece.shape[0]).clipped(self.page.shape[1], self.page.shape[0])
        under = crop(self.page, box)
        np.minimum(under, piece[: box.h, : box.w], out=under)
        return box
