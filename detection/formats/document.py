"""What every OCR reader returns, in the coordinates of its own file."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from detection.formats.decoding import clean_text
from detection.records import Box, Line

OcrWord = tuple[str, Box | None]
SOFT_HYPHEN = "\xad"
HYPHENS = "-¬⸗‐" + SOFT_HYPHEN
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?")
_WORD = re.compile(r"\S+")
_MAX_COORDINATE = 1e7


@dataclass
class OcrPage:
    """`size` is the page in the units of the boxes, where the file states it."""

    size: tuple[float, float] | None = None
    lines: list[Line] = field(default_factory=list)
    word_count: int = 0

    def add_words(self, words: Iterable[OcrWord], box: Box | None = None, counted: int | None = None) -> None:
        """Add a line, which the file `counted` as so many words. Boxes that it lacks are estimated."""
        kept = [(text, word_box) for raw, word_box in words if (text := clean_text(raw)).strip(SOFT_HYPHEN)]
        if not kept:
            return
        self.word_count += counted or len(kept)
        text = _with_visible_hyphen(" ".join(text for text, _ in kept))
        known = [word_box for _, word_box in kept if word_box]
        if len(known) == len(kept):
            parts = tuple(
                part
                for (word, _), own in zip(kept, known, strict=True)
                for part in (estimate_word_boxes(word, own) if " " in word else (own,))
            )
            fits = len(parts) == len(text.split())
            box = Box.around(known)
            self.lines.append(Line(text, box, parts if fits else estimate_word_boxes(text, box)))
        else:
            box = box or (Box.around(known) if known else None)
            self.lines.append(Line(text, box, estimate_word_boxes(text, box) if box else ()))

    def add_text(self, text: str, box: Box | None = None) -> None:
        """Add one line or several, which share the height of their box."""
        rows = [row for row in re.split(r"\r\n|\r|\n", text) if row.strip()]
        for row, part in zip(rows, box.rows(len(rows)) if box else [None] * len(rows), strict=True):
            self.add_words(((word, None) for word in row.split()), part)

    def fitted(self, width: int, height: int, assumed: tuple[float, float] | None = None) -> list[Line]:
        """The lines on an image of this size. `assumed` stands in for a size that the file omits."""
        own_width, own_height = self.size or assumed or (width, height)
        lines = self.lines
        if (own_width, own_height) != (width, height):
            lines = [line.scaled(width / own_width, height / own_height) for line in lines]
        return [line.clipped(width, height) for line in lines]


@dataclass
class OcrDocument:
    format: str
    pages: list[OcrPage]


def word_fractions(text: str) -> list[tuple[float, float]]:
    """Where each word begins and ends, in shares of the text's length."""
    return [(word.start() / len(text), word.end() / len(text)) for word in _WORD.finditer(text)]


def estimate_word_boxes(text: str, box: Box) -> tuple[Box, ...]:
    """A box for each word of `text`, by its share of the characters."""
    return tuple(
        Box.from_corners(box.x + start * box.w, box.y, box.x + end * box.w, box.bottom)
        for start, end in word_fractions(text)
    )


def numbers(*texts: str | None) -> list[float]:
    """The usable coordinates in attribute values."""
    found = map(float, _NUMBER.findall(" ".join(filter(None, texts))))
    return [value for value in found if abs(value) < _MAX_COORDINATE]


def box_from_size(values: Sequence[float]) -> Box | None:
    """Of x, y, width and height, if there are just those."""
    if len(values) != 4:
        return None
    x, y, w, h = values
    return Box.from_corners(x, y, x + w, y + h)


def page_size(values: Sequence[float]) -> tuple[float, float] | None:
    return (values[0], values[1]) if len(values) == 2 and min(values) >= 1 else None


def _with_visible_hyphen(text: str) -> str:
    """A soft hyphen at the end of a line was printed; anywhere else it was not."""
    visible = text.replace(SOFT_HYPHEN, "")
    return visible + "-" if text.endswith(SOFT_HYPHEN) and visible[-1] not in HYPHENS else visible
