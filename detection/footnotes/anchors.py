"""Finds the word of the text on which each note hangs."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from detection.footnotes.text_marks import key_of, marks_in
from detection.formats.document import HYPHENS
from detection.records import Anchor, Box, Line, Mark

_WRITTEN, _DOUBTFUL, _SURE = 0.8, 0.55, 0.9
_WORD = re.compile(r"\w(?:[\w'’-]*\w)?")
_RAISED = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹]")


@dataclass(frozen=True)
class Reference:
    mark: str
    anchor: Anchor
    confidence: float


def references(lines: Sequence[Line], body: Sequence[int], marks: Sequence[Mark]) -> list[Reference]:
    """The marks in the text, whether read from the scan or found in the OCR; each place once."""
    found: dict[tuple[str, int, int], Reference] = {}
    for mark, confidence, at, before, ends in (*_written(lines, body), *_seen(lines, body, marks)):
        if anchor := _word_before(lines, body, at, before, ends):
            place = (key_of(mark), anchor.line, anchor.index)
            doubt = 1 - found[place].confidence if place in found else 1
            found[place] = Reference(mark, anchor, 1 - doubt * (1 - confidence))
    return list(found.values())


def anchor_for(mark: str, candidates: Sequence[Reference]) -> Anchor | None:
    """None unless one place stands clearly above any other."""
    alike = sorted((r for r in candidates if key_of(r.mark) == key_of(mark)), key=lambda r: -r.confidence)
    if not alike or alike[0].confidence < _DOUBTFUL:
        return None
    return alike[0].anchor if len(alike) == 1 or 5 * (1.005 - alike[0].confidence) < 1 - alike[1].confidence else None


def only_sure(candidates: Sequence[Reference]) -> Reference | None:
    sure = [reference for reference in candidates if reference.confidence >= _SURE]
    return sure[0] if len(sure) == 1 else None


# A mark, its confidence, its line's place in the body, the words before it, and where the last of them ends.
_Place = tuple[str, float, int, int, int | None]


def _written(lines: Sequence[Line], body: Sequence[int]) -> Iterator[_Place]:
    for at, index in enumerate(body):
        text = lines[index].text
        for mark, start in marks_in(text):
            words = text[:start].split()
            # At the start of a line, 1) or (a) numbers an item of a list.
            if words or not key_of(mark).isalnum():
                yield mark, _WRITTEN, at, len(words), len(words[-1]) if words else None


def _seen(lines: Sequence[Line], body: Sequence[int], marks: Sequence[Mark]) -> Iterator[_Place]:
    for mark in marks:
        rows = [(_closeness(mark.box, box), at) for at, i in enumerate(body) if (box := lines[i].box)]
        closeness, at = max(rows, default=(0, 0))
        if closeness > 0:
            before = sum(box.x < mark.box.x - mark.box.w / 2 for box in lines[body[at]].word_boxes)
            yield mark.text, mark.confidence, at, before, None


def _closeness(mark: Box, line: Box) -> float:
    """A mark stands in the upper part of its line, so its foot says more than its top."""
    if not line.x - line.h < mark.x < line.right + 2 * line.h:
        return 0
    return 1 - abs(mark.bottom - line.y - 0.45 * line.h) / (0.62 * max(1, line.h))


def _word_before(lines: Sequence[Line], body: Sequence[int], at: int, count: int, ends: int | None) -> Anchor | None:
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
