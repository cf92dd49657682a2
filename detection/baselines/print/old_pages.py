"""Tells a page of old print from a modern one, and reads it."""

import re
from collections.abc import Iterator, Sequence
from typing import Protocol

from detection.imaging.binarisation import find_ink, normalise_background
from detection.imaging.images import Image
from detection.layout.printed_lines import PrintedLine, RecognisedLine
from detection.layout.text_lines import find_text_lines
from detection.records import Box

# Old print has a round s only at the end of a word. The other signs are those of Fraktur.
_OLD, _MODERN = re.compile("ſ(?=[a-zäöüæ])|[aou]\u0364|(?<=[a-z])⸗$"), re.compile("s(?=[a-z])")
_MAX_SAMPLES, _DECISIVE_LEAD, _MIN_WORD_CONFIDENCE = 8, 3, 0.9
_GOLDEN = 0.618
_LEGIBLE, _GOOD = 0.75, 0.9


class _LineReader(Protocol):
    def read(self, page: Image, row: PrintedLine) -> RecognisedLine: ...


def is_old(page: Image, rows: Sequence[PrintedLine], reader: _LineReader) -> bool:
    """Counts long against round s in as few lines as will settle it: usually two."""
    lead = 0
    for row in _samples(rows)[:_MAX_SAMPLES]:
        for text, _, confidence in reader.read(page, row).words:
            if confidence >= _MIN_WORD_CONFIDENCE:
                lead += len(_OLD.findall(text)) - len(_MODERN.findall(text))
        if abs(lead) >= _DECISIVE_LEAD:
            break
    return lead > 0


def _samples(rows: Sequence[PrintedLine]) -> list[PrintedLine]:
    """Long lines first, and from all over the page, so that a heading or a quotation does not decide."""
    scattered = [rows[i] for i in sorted(range(len(rows)), key=lambda i: (i + 1) * _GOLDEN % 1)]
    return sorted(scattered, key=lambda row: -min(row.box.w // (3 * max(1, row.box.h)), 3))


def read_old(page: Image, rows: Sequence[PrintedLine], reader: _LineReader) -> list[RecognisedLine]:
    """Reads Tesseract's rows, then any run of letters that they left out or spoilt."""
    lines = [line for row in rows if (line := reader.read(page, row)).confidence >= _LEGIBLE]
    for row in _text_lines(page):
        if _covered(row.box, [line for line in lines if line.confidence >= _GOOD]) > 0.5:
            continue
        found = reader.read(page, row)
        if found.confidence >= _GOOD:
            lines = _insert_line(found, lines)
    return lines


def _text_lines(page: Image) -> Iterator[PrintedLine]:
    for text_line in find_text_lines(find_ink(normalise_background(page), 1)):
        if len(text_line.components) >= 2:
            yield PrintedLine(text_line.box, text_line.slope if text_line.is_print else 0)


def _covered(box: Box, lines: Sequence[RecognisedLine]) -> float:
    """Return the fraction of a box's width that these lines have read."""
    return sum(box.shared_width(word.box) for line in lines for word in line.words if _is_level(box, word.box)) / box.w


def _is_level(a: Box, b: Box) -> bool:
    return a.shared_height(b) > 0.5 * min(a.h, b.h)


def _insert_line(found: RecognisedLine, lines: list[RecognisedLine]) -> list[RecognisedLine]:
    """Puts a line in its place, instead of any worse reading of the same ink."""
    box, kept, place = found.box, list[RecognisedLine](), None
    for line in lines:
        words = [w for w in line.words if not (_is_level(box, w.box) and box.shared_width(w.box) > w.box.w / 2)]
        if len(words) < len(line.words):
            place = len(kept) + bool(words and words[0].box.x < box.x)
        if words:
            kept.append(RecognisedLine(line.row, words))
    if place is None:
        above = [i for i, line in enumerate(kept) if line.box.shared_width(box) and line.box.y < box.y]
        above = above or [i for i, line in enumerate(kept) if line.box.y < box.y]
        place = max(above, key=lambda i: kept[i].box.y, default=-1) + 1
    return [*kept[:place], found, *kept[place:]]
