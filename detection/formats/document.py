"""What every OCR reader returns, in the coordinates of its own file."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from lxml.etree import _Element as Element

from detection.formats.decoding import clean_text
from detection.records import Box, Line

OcrWord = tuple[str, Box | None]
SOFT_HYPHEN = "\xad"
HYPHENS = "-¬⸗‐" + SOFT_HYPHEN
SUPERSCRIPT = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?")
_WORD = re.compile(r"\S+")
_MAX_COORDINATE = 1e7


@dataclass
class OcrPage:
    """The lines of one page. `size` is the page in the units of the boxes, where the file states it."""

    size: tuple[float, float] | None = None
    lines: list[Line] = field(default_factory=list)
    word_count: int = 0
    in_pixels: bool = True  # False where the file measures in a unit of length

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
                for (word, _), word_box in zip(kept, known, strict=True)
                for part in (estimate_word_boxes(word, word_box) if " " in word else (word_box,))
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
        """Return the lines scaled to an image of this size. `assumed` stands in for a size that the file omits."""
        page_width, page_height = self.size or assumed or (width, height)
        lines = self.lines
        if (page_width, page_height) != (width, height):
            lines = [line.scaled(width / page_width, height / page_height) for line in lines]
        return [line.clipped(width, height) for line in lines]


@dataclass
class OcrDocument:
    """The pages of one OCR file. `format` is stored with each page as the source of its text."""

    format: str
    pages: list[OcrPage]


@dataclass(frozen=True)
class MarkupFormat:
    """How to recognise and read one kind of OCR markup. Each is listed in `ocr_files.MARKUP_FORMATS`."""

    name: str  # stored with each page as the source of its text
    title: str  # shown to users
    signature: re.Pattern[str]  # found near the beginning of every such file
    page_tag: str
    read_page: Callable[[Element], OcrPage]
    envelope: str = "<document>{}</document>"  # what must stand around one page for it to be recognised
    is_html: bool = False
    is_page: Callable[[Element], bool] = lambda element: True
    image_name: Callable[[Element], str] = lambda page: ""
    label: Callable[[Element], str] = lambda page: ""


def gather_lines(words: Iterable[OcrWord]) -> list[list[OcrWord]]:
    """Group words that come in reading order into lines: a line goes on while each word is level with the last."""
    lines: list[list[OcrWord]] = []
    for text, box in words:
        last = lines[-1][-1][1] if lines else None
        if last and box and box.shared_height(last) >= min(box.h, last.h) / 2:
            lines[-1].append((text, box))
        else:
            lines.append([(text, box)])
    return lines


def word_fractions(text: str) -> list[tuple[float, float]]:
    """Return where each word begins and ends, in shares of the text's length."""
    return [(word.start() / len(text), word.end() / len(text)) for word in _WORD.finditer(text)]


def estimate_word_boxes(text: str, box: Box) -> tuple[Box, ...]:
    """Return a box for each word of `text`, by its share of the characters."""
    return tuple(
        Box.from_corners(box.x + start * box.w, box.y, box.x + end * box.w, box.bottom)
        for start, end in word_fractions(text)
    )


def numbers(*texts: str | None) -> list[float]:
    """Return the usable coordinates in attribute values."""
    found = map(float, _NUMBER.findall(" ".join(filter(None, texts))))
    return [value for value in found if abs(value) < _MAX_COORDINATE]


def box_from_size(values: Sequence[float]) -> Box | None:
    """Return the box of an x, y, width and height, if there are just those four values."""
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
