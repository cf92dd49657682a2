"""Makes words and lines of the glyphs that a PDF draws."""

import ctypes
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pypdfium2 as pdfium

from corpus.ingest.pdf_pages.reading_order import Word, lines_in_reading_order
from detection.errors import UnreadableError
from detection.formats.document import SUPERSCRIPT, OcrPage
from detection.limits import MAX_WORDS
from detection.records import Box

_LINE_END_HYPHENS = (0x02, 0xFFFE)  # how PDFium reports one
_MOST_GLYPHS = 20 * MAX_WORDS
_MOST_ACCENTS = 5_000
# TeX's older fonts draw an accent as a glyph of its own, over its letter.
_COMBINING = dict(
    zip(
        "´`¨ˆ^˜~¯ˉ˘˙˚˝ˇ¸˛",
        "\u0301\u0300\u0308\u0302\u0302\u0303\u0303\u0304\u0304\u0306\u0307\u030a\u030b\u030c\u0327\u0328",
        strict=True,
    )
)
_COMBINING |= {chr(code): chr(code) for code in range(0x300, 0x370)}
_DOTTED = {"ı": "i", "ȷ": "j"}
# In heights of the text beside it: a note's mark is smaller than this, and its baseline is higher by that.
_MARK_SIZE, _MARK_RISE = 0.9, 0.18
_WORD_GAP = 0.15  # the thinnest space that a typesetter uses, in heights of the text
_ORDINAL = re.compile(r"\W*(\d+|[IVXLC]+|\w{1,3})")  # a raised letter after these ends an abbreviation, as in Mr or 2d


@dataclass
class _Glyph:
    """In points, turned so that the page's text runs from left to right; y grows downwards."""

    text: str
    left: float
    top: float
    right: float
    bottom: float
    baseline: float
    after_space: bool = False  # one that the PDF has
    after_break: bool = False  # a space or line end that PDFium inferred

    @property
    def height(self) -> float:
        return self.bottom - self.top


def read_text_layer(page: pdfium.PdfPage, width: int, height: int) -> OcrPage:
    """Return the text inside the page's crop box, in the pixels of a rendering of this size."""
    layer = page.get_textpage()
    if layer.count_chars() > _MOST_GLYPHS:
        raise UnreadableError(f"the page has more than {MAX_WORDS:,} words")
    quarters, shown = _text_direction(layer), page.get_rotation()
    if shown != -90 * quarters % 360:
        # PDFium orders the text as it would be shown, which goes wrong where that is not upright.
        page.set_rotation(-90 * quarters % 360)
        layer = page.get_textpage()
        page.set_rotation(shown)
    turn = (1, 1j, -1, -1j)[quarters]  # as a factor in the complex plane
    glyphs = _with_accents_joined(list(_glyphs(page, layer, turn)))

    def to_pixels(x: float, y: float) -> tuple[int, int]:
        point, px, py = complex(x, -y) / turn, ctypes.c_int(), ctypes.c_int()
        pdfium.raw.FPDF_PageToDevice(page, 0, 0, width, height, 0, point.real, point.imag, px, py)
        return px.value, py.value

    text = OcrPage((width, height))
    for line in lines_in_reading_order(list(_words(glyphs))):
        text.add_words(
            (w.text, Box.from_corners(*to_pixels(w.left, w.top), *to_pixels(w.right, w.bottom))) for w in line
        )
    return text


def _text_direction(layer: pdfium.PdfTextPage) -> int:
    """Return how many quarter turns anticlockwise set most of the text upright."""
    count = layer.count_chars()
    angles = (pdfium.raw.FPDFText_GetCharAngle(layer, index) for index in range(0, count, 1 + count // 50))
    quarters = Counter(round(angle / (math.pi / 2)) % 4 for angle in angles if angle >= 0)
    return max(quarters, key=quarters.__getitem__, default=0)


def _glyphs(page: pdfium.PdfPage, layer: pdfium.PdfTextPage, turn: complex) -> Iterator[_Glyph]:
    x0, y0, x1, y1 = page.get_bbox()
    x, y = ctypes.c_double(), ctypes.c_double()
    after_space = after_break = False
    for index in range(layer.count_chars()):
        code = pdfium.raw.FPDFText_GetUnicode(layer, index)
        text = _character(code)
        left, bottom, right, top = layer.get_charbox(index, loose=True)
        if text.isspace():
            is_inferred = pdfium.raw.FPDFText_IsGenerated(layer, index) == 1
            after_space, after_break = after_space or not is_inferred, after_break or is_inferred
        elif x0 <= (left + right) / 2 <= x1 and y0 <= (bottom + top) / 2 <= y1:
            pdfium.raw.FPDFText_GetCharOrigin(layer, index, x, y)
            a, b, origin = (
                point * turn for point in (complex(left, top), complex(right, bottom), complex(x.value, y.value))
            )
            xs, ys = sorted((a.real, b.real)), sorted((-a.imag, -b.imag))
            yield _Glyph(text, xs[0], ys[0], xs[1], ys[1], -origin.imag, after_space, after_break)
            after_space, after_break = False, code in _LINE_END_HYPHENS


def _character(code: int) -> str:
    if code in _LINE_END_HYPHENS:
        return "-"
    # A glyph that its font maps to no character is kept as U+FFFD, which shows when a whole page is so.
    if not 0 < code < 0x110000 or (unicodedata.category(chr(code)) == "Cc" and chr(code) not in "\t\n\r"):
        return "\ufffd"
    is_presentation_form = 0xFB00 <= code <= 0xFDFF or 0xFE70 <= code <= 0xFEFC  # ligatures, and Arabic's shapes
    return unicodedata.normalize("NFKC", chr(code)) if is_presentation_form else chr(code)


def _with_accents_joined(glyphs: list[_Glyph]) -> list[_Glyph]:
    """Put each accent that lies over a letter on that letter, whether it was drawn before it or after."""
    accents = [index for index, glyph in enumerate(glyphs) if glyph.text in _COMBINING]
    letters = [glyph for glyph in glyphs if glyph.text.isalpha() and glyph.text not in _COMBINING]
    if not letters or not 0 < len(accents) <= _MOST_ACCENTS:
        return glyphs
    left, right, baseline, height = np.array([(g.left, g.right, g.baseline, g.height) for g in letters]).T
    joined = set()
    for index in accents:
        accent = glyphs[index]
        middle = (accent.left + accent.right) / 2
        distance = np.abs(middle - (left + right) / 2)
        is_under = (distance < 0.45 * (right - left)) & (np.abs(baseline - accent.baseline) < 0.5 * height)
        if is_under.any():
            letter = letters[int(np.argmin(np.where(is_under, distance, np.inf)))]
            letter.text = _DOTTED.get(letter.text, letter.text) + _COMBINING[accent.text]
            joined.add(index)
    for index in sorted(joined):
        # What PDFium inferred from the accent's place is void: the gap between the letters decides.
        if index + 1 < len(glyphs):
            before = next((glyphs[i] for i in range(index - 1, -1, -1) if i not in joined), None)
            following = glyphs[index + 1]
            following.after_space |= glyphs[index].after_space
            following.after_break = before is None or not _adjoins(before, following)
    return [glyph for index, glyph in enumerate(glyphs) if index not in joined]


def _adjoins(before: _Glyph, glyph: _Glyph) -> bool:
    is_level = min(before.bottom, glyph.bottom) > max(before.top, glyph.top)
    return is_level and abs(glyph.left - before.right) < _WORD_GAP * max(before.height, glyph.height)


def _is_raised(glyph: _Glyph, beside: _Glyph) -> bool:
    rise = beside.baseline - glyph.baseline
    # Typewriters and some word processors raise a figure at its full size; then it must touch its word.
    is_mark = glyph.height < _MARK_SIZE * beside.height or (glyph.text.isdecimal() and _adjoins(beside, glyph))
    return is_mark and _MARK_RISE * beside.height < rise < beside.height


def _words(glyphs: list[_Glyph]) -> Iterator[Word]:
    runs: list[list[_Glyph]] = []
    for glyph in glyphs:
        last = runs[-1][-1] if runs else None
        if last and not glyph.after_space and _continues(last, glyph):
            runs[-1].append(glyph)
        else:
            runs.append([glyph])
    for index, run in enumerate(runs):
        # A mark that stands by itself is measured against the words on either side.
        neighbours = [other for near in runs[max(0, index - 1) : index + 2] for other in near]
        yield from _with_marks(run, max(run, key=lambda g: g.height), neighbours)


def _continues(last: _Glyph, glyph: _Glyph) -> bool:
    if glyph.after_break:  # PDFium takes the step up to a raised mark for a new line
        return _is_raised(glyph, last) and _adjoins(last, glyph)
    gap = max(glyph.left - last.right, last.left - glyph.right)
    return gap < 2 * max(last.height, glyph.height) and abs(glyph.baseline - last.baseline) < 2 * last.height


def _with_marks(run: list[_Glyph], tallest: _Glyph, neighbours: list[_Glyph]) -> Iterator[Word]:
    """Write raised figures as superscripts, and part a raised letter from its word, so that both read as marks."""
    raised = [_is_raised(glyph, tallest) for glyph in run]
    for index, (before, glyph) in enumerate(pairwise(run), 1):
        goes_on = raised[index - 1] and abs(glyph.baseline - before.baseline) < 0.1 * glyph.height
        raised[index] |= goes_on or _is_raised(glyph, before)
    if not any(raised) and all(glyph.text.isdecimal() for glyph in run) and len(run) <= 3:
        near = (other for other in neighbours if abs(other.left - run[0].left) < 3 * other.height)
        raised = [any(_is_raised(run[0], other) for other in near)] * len(run)
    for glyph, is_raised in zip(run, raised, strict=True):
        glyph.text = glyph.text.translate(SUPERSCRIPT) if is_raised else glyph.text
    opening = next((index for index, is_raised in enumerate(raised) if not is_raised), 0)
    stem = "".join(glyph.text for glyph in run[opening:-1])
    ends_in_mark = (
        raised[-1] and run[-1].text.isalpha() and not any(raised[opening:-1]) and not _ORDINAL.fullmatch(stem)
    )
    end = len(run) - bool(ends_in_mark and stem)
    for part in filter(None, (run[:opening], run[opening:end], run[end:])):
        edges = zip(*((g.left, g.top, g.right, g.bottom) for g in part), strict=True)
        left, top, right, bottom = (
            extreme(values) for extreme, values in zip((min, min, max, max), edges, strict=True)
        )
        # PDFium gives a character beyond U+FFFF as its two UTF-16 halves.
        text = "".join(g.text for g in part).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        yield Word(text, left, top, right, bottom)
