"""Divides the footnotes of a page into single notes, each with its mark and its anchor."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

from detection.footnotes.anchors import Reference, anchor_for, only_sure, references
from detection.footnotes.text_marks import follows, key_of, opening_mark
from detection.records import Box, Line, Mark, Page, Region, Role

_ENDS_A_SENTENCE = re.compile(r"[.!?][\"”’'»«“)\]]*$")
_LONG_NOTE = 5  # lines
# Text alone cannot be calibrated: no labelled text says where its notes are.
_TEXT_PROBABILITY = {"anchored": 0.9, "signed": 0.6, "none": 0.02}


@dataclass
class _Note:
    mark: str | None
    lines: list[int]


def cut_run_in(line: Line, marks: Sequence[Mark]) -> list[Line]:
    """Short notes may share a line. Each further one begins with a mark, after a space wider than the others."""
    boxes, words = line.word_boxes, line.text.split()
    gaps = [after.x - before.right for before, after in pairwise(boxes)]
    if len(gaps) < 3:
        return [line]
    wide = [i for i, gap in enumerate(gaps, 1) if gap > 1.5 * max(median(gaps), 4) and 1 < i < len(words) - 1]
    cuts = [
        i
        for i in wide
        if any(mark[-1] != "." for mark in _marks_at(line.part(i, len(words)), marks))
        and _ENDS_A_SENTENCE.search(words[i - 1])
    ]
    return [line.part(start, end) for start, end in pairwise([0, *cuts, len(words)])] if cuts else [line]


def single_notes(
    page: Page, lines: Sequence[int], body: Sequence[int], marks: Sequence[Mark], confidence: float
) -> list[Region]:
    in_text = references(page.lines, body, marks)
    notes = list(_divided(page, lines, marks, in_text))
    regions = [
        replace(
            page.region_of(Role.FOOTNOTE, note.lines, confidence),
            mark=note.mark,
            anchor=anchor_for(note.mark, in_text) if note.mark else None,
        )
        for note in notes
    ]
    # Two notes cannot hang on one mark; one of them was misread, and we cannot tell which.
    anchors = [region.anchor for region in regions]
    regions = [replace(r, anchor=None) if anchors.count(r.anchor) > 1 else r for r in regions]
    # A lone note and a lone mark in the text belong together, even if one of the two was misread.
    if len(regions) == 1 and not regions[0].anchor and not _is_like_text(regions[0]) and (sure := only_sure(in_text)):
        return [replace(regions[0], mark=sure.mark, anchor=sure.anchor)]
    return regions


def notes_from_text(page: Page) -> tuple[float, list[Region]]:
    """Without a scan: notes run from the first line that begins with a mark of the text above, to the page's end."""
    count, unanchored = len(page.lines), None
    for start in range(1, count):
        if not (mark := opening_mark(page.lines[start].text)) or mark.endswith("."):
            continue
        if anchor_for(mark, references(page.lines, range(start), ())):
            probability = _TEXT_PROBABILITY["anchored"]
            return probability, single_notes(page, range(start, count), range(start), (), probability)
        if unanchored is None and mark[0] in "*†‡¹" and start >= max(3, 0.7 * count):
            unanchored = start
    if unanchored is None:
        return _TEXT_PROBABILITY["none"], []
    probability = _TEXT_PROBABILITY["signed"]
    return probability, single_notes(page, range(unanchored, count), range(unanchored), (), probability)


def link_continuations(pages: list[list[Region]]) -> None:
    """A page's first note continues the last of the page before if it has no mark, and a sentence is broken."""
    for before, after in pairwise(pages):
        last = max(
            (i for i, r in enumerate(before) if r.type == Role.FOOTNOTE), key=lambda i: before[i].lines, default=None
        )
        first = min(
            (i for i, r in enumerate(after) if r.type == Role.FOOTNOTE), key=lambda i: after[i].lines, default=None
        )
        if last is None or first is None or after[first].mark:
            continue
        if _begins_mid_sentence(after[first]) or not _ENDS_A_SENTENCE.search(before[last].text):
            before[last] = replace(before[last], runs_on=True)
            after[first] = replace(after[first], is_continuation=True)


def is_stray(note: Region) -> bool:
    """Whether this can be a note only by continuing one. Otherwise it is a quotation or the like, in small type."""
    return note.type == Role.FOOTNOTE and not note.anchor and _is_like_text(note)


def _is_like_text(note: Region) -> bool:
    is_long = len(note.lines) > _LONG_NOTE
    return note.mark is None and (
        is_long or _begins_mid_sentence(note) or (_is_quoted(note.text) and len(note.lines) > 1)
    )


def _is_quoted(text: str) -> bool:
    return text.startswith(tuple("‘“„«'\""))


def _begins_mid_sentence(note: Region) -> bool:
    return note.mark is None and bool(re.match(r"[^\W\d_]{2}", note.text)) and note.text[0].islower()


def _divided(page: Page, lines: Sequence[int], marks: Sequence[Mark], in_text: list[Reference]) -> Iterator[_Note]:
    note: _Note | None = None
    keys = {key_of(reference.mark) for reference in in_text}
    for index in lines:
        readings = _marks_at(page.lines[index], marks)
        fitting = (own for own in readings if follows(note.mark if note else None, own) or key_of(own) in keys)
        # An opening quotation mark is shaped like a raised 6 or c. It is a mark only if the text has its twin.
        mark = next(fitting, readings[0] if readings and not _is_quoted(page.lines[index].text) else None)
        if note and mark:
            # Any line may happen to begin with "2." or "(a)"; a new note must be expected there.
            is_expected = follows(note.mark, mark) or (key_of(mark) in keys and key_of(mark) != key_of(note.mark or ""))
            after_a_stop = _ENDS_A_SENTENCE.search(page.lines[note.lines[-1]].text)
            if not (is_expected or (after_a_stop and not mark.endswith(".")) or mark[0] in "*†‡"):
                mark = None
        if note and not mark:
            note.lines.append(index)
            continue
        if note:
            yield note
        note = _Note(mark, [index])
    if note:
        yield note


def _marks_at(line: Line, marks: Sequence[Mark]) -> list[str]:
    """Readings of the mark that opens a line, likeliest first. The scan is believed, but OCR knows of brackets."""
    written = [mark] if (mark := opening_mark(line.text)) else []
    first_word = line.word_boxes[0] if line.word_boxes else line.box
    seen = [mark for mark in marks if first_word and line.box and _opens(mark.box, first_word, line.box)]
    if not seen:
        return written
    surest, confidence = max(((mark.text, mark.confidence) for mark in seen), key=lambda pair: pair[1])
    if written and (key_of(written[0]) == surest or written[0][0] in "([" or confidence < 0.5):
        return written
    return [surest, *written, *re.findall(r"^\d{1,2}\b", line.text)]


def _opens(mark: Box, first_word: Box, line: Box) -> bool:
    return (
        first_word.x - 2.5 * line.h < mark.x < first_word.x + 0.4 * line.h
        and line.y < mark.bottom < line.bottom + 0.2 * line.h
    )
