"""Tells prose from verse in a page's lines, and finds where paragraphs and stanzas begin.

Lengths are in ems, for which the usual height of a line's box stands. Lines without boxes are measured in characters.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from statistics import median, median_low

from detection.records import Box, Line

_NEAR, _FAR = 3, 8  # rows on each side that give the left edge, which skew moves, and the right, which short rows hide
_MEASURE_QUANTILE = 0.85
_INDENT, _FLUSH, _SHORT = 0.5, 0.5, 1.5
_TURNOVER = 0.6  # the most that the rest of a verse takes of the width of its first row
_LONGEST_STANZA = 14  # rows, as in a sonnet
_GAP = 1.45  # times the usual distance between rows
_CHARACTERS_AN_EM = 2
_RAGGED_TEXT = 0.1  # the share by which full lines of print differ in their number of characters
_UNWRAPPED = 160  # characters; a text with longer lines has a paragraph on each
_SWITCH_COST, _SWITCH_COST_AT_GAP = 3.0, 1.5  # log-odds against a change between prose and verse

_SENTENCE_END = re.compile(r"[.!?:—–…。][\W\d]{0,6}$")
_FULL_STOP = re.compile(r"[.!?]\W{0,3}$")
_OPENING = re.compile(r"[\W_]*(?:[ivx]{1,4}\. )?(.?)")  # the first letter, past any quotation mark or "ii."


@dataclass(frozen=True)
class Setting:
    """How a row of text is set."""

    lines: tuple[int, ...]  # the indexes of the lines that make up the row
    is_verse: bool
    opens: bool  # a paragraph or a stanza, as far as this page shows
    closes: bool  # a paragraph or a stanza, unless the next row begins in lower case
    is_centred: bool
    is_lower_case: bool
    is_indented: bool  # of a verse
    is_turnover: bool  # the rest of a verse that was too long for its row


@dataclass
class _Row:
    lines: tuple[int, ...]
    text: str
    box: Box
    indent: float = 0  # from the rows around it
    step: float = 0  # from the row above
    slack: float = 0  # the room to its right
    is_flush: bool = False  # with the right edge of justified text
    is_short: bool = False  # the next word would have fitted on it
    follows_gap: bool = False
    is_turnover: bool = False
    is_centred: bool = False

    @cached_property
    def initial(self) -> str:
        return match[1] if (match := _OPENING.match(self.text)) else ""

    @cached_property
    def ends_sentence(self) -> bool:
        return bool(_SENTENCE_END.search(self.text[-12:]))


def settings(lines: dict[int, Line], *, may_be_verse: bool = True) -> Iterator[Setting]:
    """Yields the setting of each row of these upright lines, which are given in reading order by their indexes."""
    has_boxes = all(line.box for line in lines.values())
    for rows in _columns(lines) if has_boxes else [_rows_of_text(lines)]:
        if has_boxes:
            _measure(rows)
        verse = _which_are_verse(rows) if may_be_verse else [False] * len(rows)
        for i, (row, is_verse) in enumerate(zip(rows, verse, strict=True)):
            above = rows[i - 1] if i else None
            # One verse that stands out to the left, such as an alexandrine, does not make the others indented.
            near = (rows[j].box.x for j in range(max(0, i - _NEAR), min(len(rows), i + _NEAR + 1)) if verse[j])
            is_indented = is_verse and sum(row.box.x - x > _INDENT * row.box.h for x in near) > 1
            yield Setting(
                row.lines,
                is_verse,
                opens=row.follows_gap if is_verse else _opens_paragraph(row, above),
                closes=row is rows[-1] and (_ends_stanza(rows, verse) if is_verse else _ends_paragraph(row)),
                is_centred=row.is_centred,
                is_lower_case=row.initial.islower(),
                is_indented=is_indented,
                is_turnover=is_verse and row.is_turnover,
            )


def _columns(lines: dict[int, Line]) -> list[list[_Row]]:
    """Joins lines that stand side by side into rows, and starts a column wherever the reading goes up the page."""
    columns: list[list[_Row]] = []
    for index, line in lines.items():
        box, last = line.box or Box(0, 0, 0, 0), columns[-1][-1] if columns else None
        if last and box.shared_height(last.box) > min(box.h, last.box.h) / 2 and box.x > last.box.right - box.h:
            columns[-1][-1] = _Row((*last.lines, index), f"{last.text} {line.text}", Box.around((last.box, box)))
        elif last and box.bottom > last.box.y:
            columns[-1].append(_Row((index,), line.text, box))
        else:
            columns.append([_Row((index,), line.text, box)])
    return columns


def _measure(rows: Sequence[_Row]) -> None:
    em = max(1, median(row.box.h for row in rows))
    pitches = [_distance(above.box, below.box) for above, below in pairwise(rows)]
    pitch = min(median_low(pitches or [em]), 2 * em)
    for i, row in enumerate(rows):
        near = [other.box for other in rows[max(0, i - _NEAR) : i + _NEAR + 1] if other is not row]
        rights = sorted(other.box.right for other in rows[max(0, i - _FAR) : i + _FAR + 1])
        edge = rights[int(_MEASURE_QUANTILE * len(rights))]
        row.indent = (row.box.x - median_low([box.x for box in near] or [row.box.x])) / em
        row.slack = (edge - row.box.right) / em
        inset = (row.box.x - min(other.box.x for other in rows[max(0, i - _FAR) : i + _FAR + 1])) / em
        row.is_centred = min(inset, row.slack) > _SHORT and abs(inset - row.slack) < _SHORT
        # A quotation, or text beside a picture, is justified to an edge of its own.
        level = sum(abs(box.right - row.box.right) < _FLUSH * em / 2 for box in near)
        row.is_flush = level >= _NEAR or (abs(row.slack) < _FLUSH and level >= 2)
        if row.is_flush:
            row.slack = 0
        if i:
            row.step = (row.box.x - rows[i - 1].box.x) / em
            row.follows_gap = pitches[i - 1] > _GAP * pitch
            is_tail = row.initial.islower() or row.text.startswith(("[", "("))
            row.is_turnover = is_tail and row.step > 2 * _INDENT and row.box.w < _TURNOVER * rows[i - 1].box.w
    _mark_short(rows, [row.box.w / em / max(1, len(row.text)) for row in rows])


def _distance(above: Box, below: Box) -> float:
    return (below.y + below.h / 2) - (above.y + above.h / 2)


def _rows_of_text(lines: dict[int, Line]) -> list[_Row]:
    rows = [_Row((index,), line.text, Box(0, 0, len(line.text), 1)) for index, line in lines.items()]
    lengths = sorted(len(row.text) for row in rows)
    for row in rows:
        measure = lengths[int(_MEASURE_QUANTILE * len(rows))] * (1 - _RAGGED_TEXT)
        row.slack = _UNWRAPPED if lengths[-1] > _UNWRAPPED else (measure - len(row.text)) / _CHARACTERS_AN_EM
        row.is_flush = len(row.text) > _UNWRAPPED / 2
    _mark_short(rows, [1 / _CHARACTERS_AN_EM] * len(rows))
    return rows


def _mark_short(rows: Sequence[_Row], character_widths: Sequence[float]) -> None:
    for i, row in enumerate(rows):
        following = min(i + 1, len(rows) - 1)
        word = rows[following].text.partition(" ")[0]
        row.is_short = row.slack > max(_SHORT, (len(word) + 1) * character_widths[following])


def _ends_paragraph(row: _Row) -> bool:
    return row.slack > _SHORT and row.ends_sentence


def _ends_stanza(rows: Sequence[_Row], verse: Sequence[bool]) -> bool:
    """No gap shows at the foot of a column. A full stop there ends a stanza, unless the verse has no stanzas."""
    last = zip(rows[-_LONGEST_STANZA:], verse[-_LONGEST_STANZA:], strict=True)
    is_stanzaic = len(rows) <= _LONGEST_STANZA or any(row.follows_gap or not is_verse for row, is_verse in last)
    return is_stanzaic and bool(_FULL_STOP.search(rows[-1].text[-12:]))


def _opens_paragraph(row: _Row, above: _Row | None) -> bool:
    if row.initial.islower():
        return False
    is_indented = row.indent > _INDENT
    if above is None:
        return is_indented
    if row.follows_gap or above.is_short:
        return True
    if above.ends_sentence:
        # With hanging indents it is the first row that stands out to the left.
        return above.slack > _SHORT or (is_indented and row.step > _INDENT) or max(row.step, row.indent) < -_INDENT
    return False


def _which_are_verse(rows: Sequence[_Row]) -> list[bool]:
    """Returns the likeliest labelling of the rows, by the Viterbi algorithm over the two states."""
    paths: dict[bool, tuple[float, list[bool]]] = {False: (0, []), True: (-_SWITCH_COST_AT_GAP / 2, [])}
    for i, row in enumerate(rows):
        evidence = _verse_evidence(row, rows[i - 1] if i else None, rows[i + 1] if i + 1 < len(rows) else None)
        cost = _SWITCH_COST_AT_GAP if row.follows_gap else _SWITCH_COST
        before, paths = paths, {}
        for state in (False, True):
            score, path = max(before[state], (before[not state][0] - cost, before[not state][1]))
            paths[state] = (score + evidence * state, [*path, state])
    return max(paths.values())[1]


def _verse_evidence(row: _Row, above: _Row | None, below: _Row | None) -> float:
    """Returns the log-odds that a row is verse. Verse breaks its lines where prose would not, and capitalises them."""
    if row.is_turnover:
        return 0.5
    if row.text.isupper() or sum(map(str.isdecimal, row.text)) > 3:
        return -1.5  # a title, or a row of a list
    evidence = 0.0
    if row.initial.islower():
        evidence -= 2
    elif row.initial.isupper() and above and not above.ends_sentence:
        evidence += 1.5
    if below and below.is_turnover:
        evidence += 1
    elif row.is_flush:
        # Verses of one metre are sometimes as long as each other.
        is_among_capitals = all(other.initial.isupper() for other in (above, row, below) if other)
        evidence -= 0.5 if is_among_capitals and len(row.text) < _UNWRAPPED / 2 else 2.5
    elif row.text[-1:] == "-" and row.text[-2:-1].isalpha():
        evidence -= 1
    elif row.ends_sentence:
        evidence -= 0.2
    elif row.is_short:
        evidence += 2.5
    return evidence
