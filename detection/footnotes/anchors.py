"""Finds each note's anchor: the word of the text that carries its reference mark."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from detection.footnotes.text_marks import RAISED, marks_in, normalise_mark
from detection.formats.document import HYPHENS
from detection.records import Anchor, Box, Line, Mark

_OCR_MARK_CONFIDENCE = 0.8  # OCR gives no confidence for a mark, and sometimes makes one of a speck
_MIN_CONFIDENCE = 0.55  # below this, a note is left without an anchor rather than given a wrong one
_HIGH_CONFIDENCE = 0.9  # from this up, a mark is believed even if it does not match its note's
_WORD = re.compile(r"\w(?:[\w'’-]*\w)?")
_RAISED = re.compile(f"[{RAISED}]")


@dataclass(frozen=True)
class Reference:
    """A reference mark in the body text, with the word that it follows."""

    mark: str
    anchor: Anchor
    confidence: float


def find_references(lines: Sequence[Line], body: Sequence[int], marks: Sequence[Mark]) -> list[Reference]:
    """Return the marks in the lines at the indexes `body`, whether read from the scan or found in the OCR.

    A mark that both have is given once, with their confidences combined as independent evidence (noisy-or).
    """
    found: dict[tuple[str, int, int], Reference] = {}
    for mark, confidence, at, before, ends in (*_marks_in_ocr(lines, body), *_marks_on_scan(lines, body, marks)):
        if anchor := _word_before(lines, body, at, before, ends):
            place = (normalise_mark(mark), anchor.line, anchor.index)
            error = 1 - found[place].confidence if place in found else 1
            found[place] = Reference(mark, anchor, round(1 - error * (1 - confidence), 6))
    return list(found.values())


def anchor_for(mark: str, candidates: Sequence[Reference]) -> Anchor | None:
    """Return the anchor of the reference that matches a note's mark, unless no match is clearly the likeliest."""
    matching = sorted(
        (r for r in candidates if normalise_mark(r.mark) == normalise_mark(mark)), key=lambda r: -r.confidence
    )
    if not matching or matching[0].confidence < _MIN_CONFIDENCE:
        return None
    return (
        matching[0].anchor
        if len(matching) == 1 or 5 * (1.005 - matching[0].confidence) < 1 - matching[1].confidence
        else None
    )


def confident_references(candidates: Sequence[Reference]) -> list[Reference]:
    """Return the references that can be believed even if no note has their mark, in the order of the text."""
    confident = (reference for reference in candidates if reference.confidence >= _HIGH_CONFIDENCE)
    return sorted(confident, key=lambda reference: (reference.anchor.line, reference.anchor.index))


# A mark, its confidence, its line's place in the body, the words before it, and where the last of them ends.
_Place = tuple[str, float, int, int, int | None]


def _marks_in_ocr(lines: Sequence[Line], body: Sequence[int]) -> Iterator[_Place]:
    for at, index in enumerate(body):
        text = lines[index].text
        for mark, start in marks_in(text):
            words = text[:start].split()
            # At the start of a line, 1) or (a) numbers an item of a list.
            if words or not normalise_mark(mark).isalnum():
                yield (
                    mark,
                    _HIGH_CONFIDENCE if mark[0] in RAISED + "*†‡" else _OCR_MARK_CONFIDENCE,
                    at,
                    len(words),
                    len(words[-1]) if words else None,
                )


def _marks_on_scan(lines: Sequence[Line], body: Sequence[int], marks: Sequence[Mark]) -> Iterator[_Place]:
    for mark in marks:
        rows = [(_closeness(mark.box, box), at) for at, i in enumerate(body) if (box := lines[i].box)]
        closeness, at = max(rows, default=(0, 0))
        if closeness > 0:
            before = sum(box.x < mark.box.x - mark.box.w / 2 for box in lines[body[at]].word_boxes)
            yield mark.text, mark.confidence, at, before, None


def _closeness(mark: Box, line: Box) -> float:
    """Score how well a mark fits a line: 1 at best, and 0 or less if it does not.

    A mark stands in the upper part of its line, so its bottom edge says more than its top.
    """
    if not line.x - line.h < mark.x < line.right + 2 * line.h:
        return 0
    return 1 - abs(mark.bottom - line.y - 0.45 * line.h) / (0.62 * max(1, line.h))


def _word_before(lines: Sequence[Line], body: Sequence[int], at: int, count: int, ends: int | None) -> Anchor | None:
    """Return the last real word among the first `count` of line `body[at]`, or at the end of the line above."""
    places = [(body[at], index) for index in reversed(range(count))]
    if at:
        places.append((body[at - 1], len(lines[body[at - 1]].text.split()) - 1))
    for line, index in places[:3]:
        printed = _RAISED.sub(" ", lines[line].text.split()[index][:ends])
        ends = None
        if words := _WORD.findall(printed):
            # What OCR made of the mark may still cling to the word, behind its stop.
            word = next((w for w in reversed(words) if len(w) > 2), words[0])
            before = lines[body[at - 1]].text if at and line == body[at] and index == 0 else ""
            if before[-1:] in tuple(HYPHENS) and (half := _WORD.findall(before)):
                word = half[-1] + word
            boxes = lines[line].word_boxes
            return Anchor(word, boxes[index] if boxes else None, line, index)
    return None
