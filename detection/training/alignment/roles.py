"""Gives roles to the lines of a page. Where the transcription leaves a role open, the label lists the candidates."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from rapidfuzz.distance import Levenshtein

from detection.furniture.page_numbers import parse_numeral
from detection.layout.geometry import LineGeometry
from detection.layout.printed_lines import LineReading
from detection.training.alignment.records import AlignedLine, Roles
from detection.training.alignment.streams import Match, fold
from detection.training.alignment.symbols import spell
from detection.training.alignment.truth import PageTruth

_FLOW = frozenset({"body", "heading", "table"})
_FOOT = frozenset({"signature", "catchword", "page_number"})
_OPENING = 200  # letters at the start of a page's text, among which its top line must begin
_LEGIBLE = 0.6  # the confidence from which a line that is in no transcription is taken for print


def one_of(*roles: str) -> Roles:
    return frozenset(roles)


class TextBlock:
    """The extent of the lines that were matched, against which the other lines are placed."""

    def __init__(self, matches: Sequence[Match], truth: PageTruth) -> None:
        self._truth = truth
        self._lines = [match.reading.geometry for match in matches if match.stream.role != "side_note"]
        self._notes = [match.reading.geometry for match in matches if match.stream.role == "footnote"]
        self._body = [match.reading.geometry for match in matches if match.stream.role == "body"]
        self.left = float(np.percentile([line.left for line in self._lines], 10))
        self.right = float(np.percentile([line.right for line in self._lines], 90))
        self.x_height = float(np.median([line.x_height for line in self._body or self._lines]))

    def matched_roles(self, match: Match) -> Roles:
        truth, line = self._truth, match.reading.geometry
        # A running head repeats words of the text or of a note, and so may match far into them.
        is_late = match.stream.role == "footnote" or (
            match.stream.role == "body" and truth.is_exact and match.start > _OPENING
        )
        if is_late and all(line.rise_to(other) > -line.x_height for other in self._lines):
            return one_of("header", match.stream.role)
        if match.stream.role != "body":
            return one_of(match.stream.role)
        if not truth.marks_roles:
            return _FLOW | {"footnote", "side_note", "caption"}
        if any((match.start + match.end) // 2 in row for row in truth.table_rows):
            return one_of("table")
        key = match.stream.folded[match.start : match.end]
        is_centred = line.left > self.left + 2 * self.x_height and self._is_centred(line)
        if any(key in fold(text) and (is_centred or len(key) > 0.6 * len(fold(text))) for text in truth.headings):
            return one_of("heading")
        roles = {"body"}
        if is_centred or match.reading.text.isupper():
            roles.add("heading")
        if truth.has_table is not False and not self._is_prose(match.reading):
            roles.add("table")
        return frozenset(roles)

    def unmatched(self, reading: LineReading) -> AlignedLine | None:
        """The label of a line that the transcription lacks, or None if it may be no print at all."""
        line, truth, key = reading.geometry, self._truth, fold(reading.text)
        if not key or not 0.45 < line.x_height / self.x_height < 6:
            return None
        is_above = all(line.rise_to(other) > 0.8 * other.x_height for other in self._lines)
        is_below = all(other.rise_to(line) > 0.8 * other.x_height for other in self._lines)
        if (is_above or is_below) and (number := self._page_number(reading)):
            return AlignedLine(line, one_of("page_number"), number)
        is_within = self.left - self.x_height < line.middle_x < self.right + self.x_height
        if reading.confidence < _LEGIBLE or (len(key) < 3 and not is_within):
            return None
        if not is_within and not is_above:
            return AlignedLine(line, self.margin_roles())
        if is_above:
            is_number = parse_numeral(reading.text) is not None
            roles = {"page_number", "header"} if is_number or len(key) < 4 else {"header"}
            return AlignedLine(line, frozenset(roles) | self._lost_roles(line, at_foot=False))
        if is_below:
            return AlignedLine(line, self._foot_roles(reading) | self._lost_roles(line, at_foot=True))
        if any(note.rise_to(line) > -0.5 * line.x_height for note in self._notes):
            return AlignedLine(line, one_of("footnote"))
        if all(other.rise_to(line) > line.x_height for other in self._body):
            return AlignedLine(line, _FLOW | _FOOT | {"footnote"})
        asides = {"side_note": truth.has_side_note, "caption": truth.has_illustration, "table": truth.has_table}
        return AlignedLine(line, one_of("body", "heading", *(role for role, has in asides.items() if has is not False)))

    def margin_roles(self) -> Roles:
        has = self._truth.has_side_note
        return one_of("side_note") if has else one_of("other", "body", "table", *["side_note"] * (has is None))

    def _foot_roles(self, reading: LineReading) -> Roles:
        line, key = reading.geometry, fold(reading.text)
        if line.right > self.right - 2 * self.x_height and len(key) < 16 and key.isalpha():
            return (
                one_of("catchword") if self._truth.next_text.startswith(key[:3]) else one_of("catchword", "signature")
            )
        is_short = line.width < 0.3 * (self.right - self.left)
        roles = {"signature", "page_number"} if len(key) < 5 else {"signature", "catchword"} if is_short else set()
        if self._truth.has_footnote is not False and (len(key) > 3 or line.left < self.left + 4 * self.x_height):
            roles.add("footnote")
        return frozenset(roles or {"signature", "body", "other", "caption"})

    def _lost_roles(self, line: LineGeometry, *, at_foot: bool) -> Roles:
        """A line beyond the matched ones may be text that failed to match, or that the transcribers moved."""
        truth = self._truth
        is_full = line.width > 0.85 * (self.right - self.left) and line.x_height < 1.15 * self.x_height
        roles = set(_FLOW) if is_full or truth.headings or not truth.marks_roles or truth.has_table else set()
        if truth.has_illustration is not False:
            roles.add("caption")
        return frozenset(roles if not at_foot or line.width > 10 * self.x_height or truth.has_table else ())

    def _page_number(self, reading: LineReading) -> tuple[str, ...] | None:
        """The spelling of the page's number with the brackets that were read round it, if this line is that number."""
        number = self._truth.printed_number
        found = re.fullmatch(r"([(\[]? ?)([\w ]+?)( ?[)\]]?\.?)", reading.text)
        if not (number and found) or Levenshtein.distance(found[2].replace(" ", ""), number) > len(number) // 2:
            return None
        spelt = spell(found[1].strip() + number + found[3].strip())
        return (spelt,) if spelt and len(found[2].replace(" ", "")) == len(number) else ()

    def _is_centred(self, line: LineGeometry) -> bool:
        return abs(line.middle_x - (self.left + self.right) / 2) < 2 * self.x_height

    def _is_prose(self, reading: LineReading) -> bool:
        figures = sum(map(str.isdigit, reading.text))
        return reading.geometry.width > 0.85 * (self.right - self.left) and figures < 6 and ". ." not in reading.text


def with_tables(lines: list[AlignedLine], block: TextBlock) -> list[AlignedLine]:
    """On a page that has a table, three rows running that are set in several pieces are surely part of it.

    So is whatever stands among those, or among the rows that the transcription names.
    """
    candidates = [line.geometry for line in lines if "table" in line.roles]
    in_rows = [
        line
        for line in candidates
        if any(abs(line.rise_to(other)) < line.x_height and line.gap_to(other) > 0 for other in candidates)
    ]
    reach = 8 * block.x_height
    cells = [
        line
        for line in in_rows
        if len({round(other.middle_y / reach * 4) for other in in_rows if abs(line.rise_to(other)) < reach}) >= 3
    ]
    cells += [line.geometry for line in lines if line.roles == {"table"}]
    return [
        replace(line, roles=one_of("table"))
        if "table" in line.roles
        and any(-reach < line.geometry.rise_to(cell) < line.geometry.x_height for cell in cells)
        and any(-reach < cell.rise_to(line.geometry) < line.geometry.x_height for cell in cells)
        else line
        for line in lines
    ]
