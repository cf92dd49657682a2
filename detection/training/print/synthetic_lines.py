"""Typesets lines for what real pages have too little of: other languages, Greek, capitals, figures and marks."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path
from random import Random

import cv2
import numpy as np
from PIL import ImageFont

from detection.imaging.images import Image, resize
from detection.layout.geometry import LineGeometry
from detection.recognition.line_strips import cut_strip
from detection.recognition.scripts import foreign_script
from detection.synthetic.glyphs import printing_faces
from detection.training.alignment.symbols import RAISED_FIGURES, RAISED_LETTERS, spell
from detection.training.print import synthetic_text
from detection.training.print.real_lines import ZOOM, Example
from detection.training.print.synthetic_text import GREEK, Texts

_X_HEIGHT, _BASELINE, _WIDEST = 18, 63, 2400  # in pixels, of the canvas on which a line is set
_RAISED = RAISED_FIGURES + RAISED_LETTERS


@dataclass(frozen=True)
class _Span:
    """Characters that are set alike, and the space before them. Lengths are in x-heights."""

    text: str
    face: Path
    space: float = 0
    size: float = 1
    rise: float = 0
    tracking: float = 0
    features: tuple[str, ...] = ()


class LineTypesetter:
    """`fonts` is a folder of further faces. The packaged ones have no long s, daggers or Greek accents."""

    def __init__(self, texts: Texts, fonts: Path) -> None:
        self._texts, self._faces = texts, printing_faces() + 2 * sorted(fonts.glob("*.[ot]tf"))

    def example(self, rng: Random) -> Example:
        while True:
            spans, text = self._compose(rng)
            if spans and (spelt := spell(text)) and (line := _set(spans, rng)):
                return Example(cut_strip(_on_paper(line[0], rng), line[1], ZOOM).ink, (spelt,))

    def _face(self, text: str, rng: Random, *, fraktur: bool = False) -> Path | None:
        faces = [face for face in self._faces if ("fraktur" in face.name.lower()) == fraktur]
        return next((face for face in rng.choices(faces, k=12) if _covers(face, text)), None)

    def _compose(self, rng: Random) -> tuple[list[_Span], str]:
        language = synthetic_text.random_language(self._texts, rng)
        is_fraktur = rng.random() < (0.5 if language in ("deu", "dan", "swe") else 0.04)
        words = synthetic_text.line_words(self._texts[language], rng, has_long_s=is_fraktur or rng.random() < 0.4)
        if GREEK in self._texts and language != GREEK and rng.random() < 0.08:
            words[rng.randrange(len(words)) :] = synthetic_text.running_words(self._texts[GREEK], 2, rng)
        # Cyrillic capitals would teach that "KOMMENTAR" is foreign, and Greek capitals take no accents.
        has_capitals = not is_fraktur and not foreign_script([spell(" ".join(words * 25)) or ""])
        case = rng.choices(["lower", "capitals", "small"], [80, 13, 7])[0] if has_capitals else "lower"
        if case != "lower":
            words = [_without_greek_accents(word) for word in words[:5]]
            words = [word.upper() if case == "capitals" else word.replace("ſ", "s").title() for word in words]
        usual = self._face(" ".join(words), rng, fraktur=is_fraktur) or self._face(words[0], rng)
        features = tuple(name for name, share in (("onum", 0.5), ("dlig", 0.2), ("hlig", 0.2)) if rng.random() < share)
        tracking, gap = rng.choice([0, 0, 0.1, 0.3, 0.55]) * (case != "lower"), rng.uniform(0.3, 1.3)
        marked = {
            rng.randint(-1, len(words) - 1): synthetic_text.random_mark(rng) for _ in range(rng.choice([0, 0, 1]))
        }
        if rng.random() < 0.1:
            marked[-1] = synthetic_text.random_mark(rng)
        spans, text = list[_Span](), ""
        for index, word in [(-1, ""), *enumerate(words)]:
            face = usual if usual and _covers(usual, word) and rng.random() < 0.95 else self._face(word, rng)
            if not face:
                return [], ""
            spaced = rng.uniform(0.15, 0.35) if rng.random() < 0.02 else tracking
            first = _Span(word, face, gap * rng.uniform(0.8, 1.2) + 2.5 * spaced, tracking=spaced, features=features)
            spans += _word_spans(first, case, rng)
            if mark := marked.get(index, ""):
                if not (face := face if _covers(face, mark) else self._face(mark, rng)):
                    return [], ""
                spans += _mark_spans(_Span(mark, face, rng.choice([0.08, 0.15, 0.5]), features=features), rng)
            text += f"{word}{mark} "
        return spans, text


def _without_greek_accents(word: str) -> str:
    return "".join(unicodedata.normalize("NFD", letter)[0] if letter > "\u036f" else letter for letter in word)


def _word_spans(word: _Span, case: str, rng: Random) -> list[_Span]:
    """Old print has a space before high stops and inside brackets, which transcriptions leave out."""
    text = word.text
    if case == "small" and len(text) > 1:
        return [replace(word, text=text[0]), replace(word, text=text[1:].upper(), space=word.tracking, size=0.74)]
    if len(text) > 2 and text[0] in "([“«" and text[-1] in ")]" and rng.random() < 0.6:
        return [replace(word, text=f"{text[0]} {text[1:-1]} {text[-1]}")]
    if len(text) > 1 and text[-1] in ";:?!»" and rng.random() < 0.5:
        return [replace(word, text=text[:-1]), replace(word, text=text[-1], space=0.4)]
    return [word] if text else []


def _mark_spans(mark: _Span, rng: Random) -> list[_Span]:
    if mark.text[0] not in _RAISED:
        return [replace(mark, size=rng.uniform(0.8, 1.15))]
    plain = unicodedata.normalize("NFKC", mark.text.rstrip(")"))
    raised = replace(mark, text=plain, size=rng.uniform(0.55, 0.75), rise=rng.uniform(0.55, 0.95))
    return [raised, *[replace(mark, text=")", space=0)] * mark.text.endswith(")")]


@lru_cache(maxsize=800)
def _font(face: Path, size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(face, size)


@cache
def _has_glyph(face: Path, character: str) -> bool:
    return bytes(_font(face, 20).getmask(character)) != bytes(_font(face, 20).getmask("\uffff"))


def _covers(face: Path, text: str) -> bool:
    return all(_has_glyph(face, character) for character in unicodedata.normalize("NFKC", text) + "ſ" * ("ſ" in text))


@cache
def _size_of_x_height(face: Path) -> float:
    return 100 / -_font(face, 100).getbbox("x" if _has_glyph(face, "x") else "κ", anchor="ls")[1]


def _set(spans: Sequence[_Span], rng: Random) -> tuple[Image, LineGeometry] | None:
    """The ink of a line between scraps of its neighbours, and where it runs. None if it is too long."""
    ink, x = np.zeros((6 * _X_HEIGHT, _WIDEST), np.uint8), 2.0 * _X_HEIGHT
    for span in spans:
        font = _font(span.face, round(_X_HEIGHT * span.size * _size_of_x_height(span.face)))
        features = list(span.features) if font.layout_engine == ImageFont.Layout.RAQM else None
        x += span.space * _X_HEIGHT
        for piece in span.text if span.tracking else [span.text]:
            mask, (left, top) = font.getmask2(piece, anchor="ls", features=features)
            (width, height), left, top = mask.size, round(x + left), round(_BASELINE + top - span.rise * _X_HEIGHT)
            if (under := ink[top : top + height, left : left + width]).shape != (height, width):
                return None
            np.maximum(under, np.frombuffer(bytes(mask), np.uint8).reshape(height, width), out=under)
            x += font.getlength(piece, features=features) + span.tracking * _X_HEIGHT
    width = round((x + 2 * _X_HEIGHT) * rng.uniform(0.82, 1.05))
    ink = resize(ink[:, : round(x + 2 * _X_HEIGHT)], width, len(ink))
    left, _, length, _ = cv2.boundingRect(ink)
    # The layout model gives a line of capitals their height, and may do so for a line of figures.
    text = "".join(span.text for span in spans if span.size > 0.9 or len(spans) < 3)
    is_tall = sum(map(str.islower, text)) < 0.3 * len(text)
    height = _X_HEIGHT * (rng.uniform(1.0, 1.6) if is_tall else rng.uniform(0.95, 1.05))
    if rng.random() < 0.8:
        leading, alone = round(_X_HEIGHT * rng.uniform(2.2, 3.2)), ink.copy()
        np.maximum(ink[leading:], np.roll(alone, rng.randrange(width), 1)[:-leading], out=ink[leading:])
        np.maximum(ink[:-leading], np.roll(alone, rng.randrange(width), 1)[leading:], out=ink[:-leading])
    return ink, LineGeometry.through([left, left + max(1, length)], [_BASELINE - height / 2] * 2, height)


def _on_paper(ink: Image, rng: Random) -> Image:
    """Prints ink spread or starved, on paper with a grain, through which the other side may show."""
    noise = np.random.default_rng(rng.getrandbits(32)).standard_normal((len(ink) // 2, ink.shape[1] // 2), np.float32)
    grain = cv2.resize(noise, ink.shape[::-1])
    soft = cv2.GaussianBlur(ink, (0, 0), rng.uniform(0.5, 1.1)) * (1 + rng.uniform(0.02, 0.2) * grain)
    cover = ((soft - rng.triangular(45, 115, 72)) / rng.uniform(50, 130) + 0.5).clip(0, 1) * (soft > 8)
    if rng.random() < 0.25:
        cover = np.maximum(cover, np.roll(soft[:, ::-1], rng.randint(-20, 20), 0) * (rng.uniform(0.1, 0.35) / 255))
    return np.asarray((220 - 190 * cover + rng.uniform(0, 6) * grain).clip(0, 255), np.uint8)
