"""Draws the pages of the specimen book: clean type and handwriting on tinted paper."""

import numpy as np
from PIL import Image as Pillow
from PIL import ImageDraw, ImageFont

from detection.imaging.images import Image
from detection.synthetic import glyphs

WIDTH, HEIGHT = 1200, 1800
MEASURE = 760
_PAPER, _PRINT, _PEN = (244, 236, 218), (38, 32, 28), (104, 66, 36)


_FACES = {
    "roman": "eb-garamond-latin-400-normal",
    "italic": "eb-garamond-latin-400-italic",
    "hand": "la-belle-aurore-latin-400-normal",
}


def face(name: str, size: int) -> ImageFont.FreeTypeFont:
    return glyphs.load_font(_FACES[name], size)


def break_lines(text: str, font: ImageFont.FreeTypeFont, indent: int) -> list[list[str]]:
    lines: list[list[str]] = [[]]
    for word in text.split():
        room = MEASURE - (indent if len(lines) == 1 else 0)
        if font.getlength(" ".join([*lines[-1], word])) > room:
            lines.append([])
        lines[-1].append(word)
    return lines


class SpecimenPage:
    """One page. Its wide margin is on the outer side, and `y` is where the next line goes."""

    def __init__(self, recto: bool) -> None:
        self._image = Pillow.new("RGB", (WIDTH, HEIGHT), _PAPER)
        self._draw = ImageDraw.Draw(self._image)
        self.recto = recto
        self.left = 130 if recto else WIDTH - 130 - MEASURE
        self.y = 200

    def put(self, text: str, font: ImageFont.FreeTypeFont, across: float, y: int) -> None:
        """Draw text on the baseline `y`. `across` runs from 0, flush left, to 1, flush right."""
        x = self.left + across * (MEASURE - font.getlength(text))
        self._draw.text((x, y), text, _PRINT, font, anchor="ls")

    def centred(self, text: str, font: ImageFont.FreeTypeFont, advance: int) -> None:
        self.put(text, font, 0.5, self.y)
        self.y += advance

    def line(self, words: list[str], font: ImageFont.FreeTypeFont, indent: int, justify: bool) -> None:
        spare = MEASURE - indent - sum(map(font.getlength, words))
        space = spare / (len(words) - 1) if justify and len(words) > 1 else font.getlength(" ")
        x = float(self.left + indent)
        for word in words:
            self._draw.text((x, self.y), word, _PRINT, font, anchor="ls")
            x += font.getlength(word) + space

    def rule(self, y: int) -> None:
        self._draw.line((self.left, y, self.left + MEASURE // 4, y), _PRINT, 2)

    def write_in_margin(self, lines: list[str], y: int) -> None:
        note = Pillow.new("L", (250, 60 * len(lines) + 40))
        for row, text in enumerate(lines):
            ImageDraw.Draw(note).text((12 + 8 * row, 10 + 54 * row), text, 235, face("hand", 52))
        x = self.left + MEASURE + 34 if self.recto else self.left - 280
        self._image.paste(_PEN, (x, y), note.rotate(4, Pillow.Resampling.BICUBIC))

    def scan(self, seed: int) -> Image:
        """Return the page as BGR pixels of shape (HEIGHT, WIDTH, 3), with the grain of paper."""
        grain = np.random.default_rng(seed).normal(0, 2, (HEIGHT, WIDTH, 1))
        return np.asarray(np.clip(np.asarray(self._image)[:, :, ::-1] + grain, 0, 255), np.uint8)
