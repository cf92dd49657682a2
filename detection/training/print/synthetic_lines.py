"""Synthetic lines. They supply what the real pages lack: English with long s, and modern print to tell it from."""

import re
import string
from collections.abc import Mapping, Sequence
from functools import lru_cache
from random import Random

import cv2
import numpy as np

from detection.imaging.images import Image, resize
from detection.layout.printed_lines import PrintedLine
from detection.recognition.dewarping import dewarp_line
from detection.records import Box
from detection.synthetic.glyphs import Font, FontFamily, Glyph
from detection.training.print.alphabet import to_alphabet
from detection.training.print.real_lines import ZOOM, Example

_LANGUAGES = {"eng": 0.62, "deu": 0.28, "lat": 0.1}
_GREEK = str.maketrans("abcdefghijklmnopqrstuvwxyz", "αβκδεφγηιικλμνοπθρστυυωξεζ")
_LONG_S = re.compile(r"s(?=[a-zäöüæ])")
_SIGNS = (
    *("{figure}", "{figure}", "{figure}", "{figure}.", "{figure},", "({figure})", "[{figure}]", "{figure})"),
    *("p. {figure}.", "§ {figure}.", "£{figure}", "= {figure}", "({letter})", "{letter})", "*", "*)", "**", "†", "&c."),
)
_X_HEIGHTS = (13, 15, 18, 21)


def synthetic_line(texts: Mapping[str, Sequence[str]], rng: Random) -> Example:
    languages = [name for name in _LANGUAGES if name in texts]
    language = rng.choices(languages, [_LANGUAGES[name] for name in languages])[0]
    is_fraktur = rng.random() < (0.7 if language == "deu" else 0.03)
    words = _random_words(texts[language], rng, has_long_s=is_fraktur or rng.random() < 0.72)
    family, x_height = FontFamily.random(rng, is_fraktur), rng.choice(_X_HEIGHTS)
    usual = rng.choices([family.plain, family.italic, family.bold], [78, 19, 3])[0]
    capitals = 1 if not is_fraktur and rng.random() < 0.06 else 0.02 * (not is_fraktur)
    greek, pieces = rng.choices([0, 0.6], [25, 1])[0], []
    for word in words[:4] if capitals == 1 else words:
        font = Font(family.italic if rng.random() < 0.05 else usual, x_height)
        if rng.random() < greek and word.isascii() and word.isalpha():
            word, font = word.lower().translate(_GREEK), Font(family.greek, x_height)
        elif rng.random() < capitals:
            word, font = (
                to_alphabet(word.upper()),
                Font(font.name, x_height * rng.choice([0.75, 1]), rng.uniform(0, 0.4)),
            )
        elif rng.random() < 0.015:
            font = Font(font.name, x_height, rng.uniform(0.15, 0.35))
        pieces.append((word, font))
    ink, box = _render(pieces, x_height, rng)
    return Example(
        dewarp_line(_on_paper(ink, rng), PrintedLine(box), ZOOM).ink, to_alphabet(" ".join(word for word, _ in pieces))
    )


def _random_words(text: Sequence[str], rng: Random, has_long_s: bool) -> list[str]:
    start = rng.randrange(max(1, len(text) - 9))
    words = to_alphabet(" ".join(text[start : start + rng.choice([1, 2, 5, 6, 7, 8, 9])]).replace("•", "")).split() or [
        "I"
    ]
    if rng.random() < 0.18:
        figure = str(rng.randrange(10 ** rng.randint(1, 4)))
        sign = rng.choice(_SIGNS).format(figure=figure, letter=rng.choice(string.ascii_lowercase))
        words = rng.choice([[sign], [sign, *words], [sign, *words], [*words, sign]])
    if rng.random() < 0.06:
        opening, closing = rng.choice([("“", "”"), ("‘", "’"), ("„", "“"), ("(", ")")])
        words[0] = opening + words[0]
        words[rng.randrange(len(words))] += closing
    if rng.random() < 0.15:
        words = [word[0].upper() + word[1:] if word.isascii() and rng.random() < 0.4 else word for word in words]
    if has_long_s:
        words = [_LONG_S.sub("ſ", word) for word in words]
    if rng.random() < 0.35 and len(words[-1]) > 5 and words[-1].isalpha():
        words[-1] = words[-1][: rng.randint(2, len(words[-1]) - 2)] + "-"
    return words


@lru_cache(maxsize=1000)
def _long_s(name: str, x_height: float, keeps_nub: bool) -> Glyph:
    """The web fonts have none. It is an f without the bar, or with only its left half."""
    f = Font(name, x_height).glyphs("f")[0]
    ink, bar = f.ink.copy(), round(-f.top - x_height)
    above, below = max(0, bar - max(2, round(0.12 * x_height))), min(len(ink) - 1, bar + round(0.3 * x_height))
    stem = ink[below].astype(np.float32)
    lean = int(ink[above, : stem.argmax() + round(0.3 * x_height)].argmax() - stem.argmax()) * ("italic" in name)
    for y in range(above + 1, below):
        bare = np.interp(np.arange(len(stem)) - lean * (below - y) / (below - above), np.arange(len(stem)), stem)
        start = int(bare.argmax()) if keeps_nub else 0
        ink[y, start:] = bare[start:]
    return f._replace(ink=ink, advance=0.88 * f.advance)


def _render(pieces: Sequence[tuple[str, Font]], x_height: int, rng: Random) -> tuple[Image, Box]:
    """The line between scraps of its neighbours, and its box."""
    ink = np.zeros((6 * x_height, 2400), np.uint8)
    x, gap, fit = 2.0 * x_height, rng.uniform(0.35, 1.2) * x_height, rng.uniform(-0.05, 0.06) * x_height
    keeps_nub, wobble, loose_stops = rng.random() < 0.8, rng.choice([0, 0.3, 0.5]), rng.random() < 0.5
    for word, font in pieces:
        for letter, glyph in zip(word, font.glyphs(word.replace("'", "’")), strict=True):
            if letter == "ſ":
                glyph = _long_s(font.name, font.x_height, keeps_nub and "italic" not in font.name)
            x += 0.35 * x_height * (loose_stops and letter in ";:?!")
            top, left = round(3.5 * x_height + glyph.top + rng.gauss(0, wobble)), max(0, round(x + glyph.left))
            place = ink[top : top + glyph.ink.shape[0], left : left + glyph.ink.shape[1]]
            np.maximum(place, glyph.ink[: place.shape[0], : place.shape[1]], out=place)
            x += glyph.advance + fit + font.spacing * font.x_height
        x += gap * rng.uniform(0.8, 1.2) + 2 * font.spacing * font.x_height
    width = min(2399, round((x + 2 * x_height) * rng.uniform(0.82, 1.05)))
    ink = resize(ink[:, : round(x + 2 * x_height)], width, len(ink))
    box, leading, alone = Box(*cv2.boundingRect(ink)), round(x_height * rng.uniform(2.2, 3.2)), ink.copy()
    np.maximum(ink[leading:], np.roll(alone, rng.randrange(width), 1)[:-leading], out=ink[leading:])
    np.maximum(ink[:-leading], np.roll(alone, rng.randrange(width), 1)[leading:], out=ink[:-leading])
    return ink, box


def _on_paper(ink: Image, rng: Random) -> Image:
    """Spread or starved, on paper with a grain, through which the other side may show."""
    noise = np.random.default_rng(rng.getrandbits(32)).standard_normal((len(ink) // 2, ink.shape[1] // 2), np.float32)
    grain = cv2.resize(noise, ink.shape[::-1])
    soft = cv2.GaussianBlur(ink, (0, 0), rng.uniform(0.5, 1.2)) * (1 + rng.uniform(0.02, 0.22) * grain)
    cover = ((soft - rng.triangular(45, 125, 75)) / rng.uniform(50, 130) + 0.5).clip(0, 1) * (soft > 8)
    if rng.random() < 0.3:
        cover = np.maximum(cover, np.roll(soft[:, ::-1], rng.randint(-20, 20), 0) * (rng.uniform(0.1, 0.35) / 255))
    return np.asarray((220 - 190 * cover + rng.uniform(0, 7) * grain).clip(0, 255), np.uint8)
