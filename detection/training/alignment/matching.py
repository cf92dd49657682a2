"""Matches all the lines of a page with its transcription, so that together they tile the text."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from rapidfuzz import fuzz
from rapidfuzz.distance import Levenshtein

from detection.layout.printed_lines import LineReading
from detection.training.alignment.streams import Match, Stream, find_match, fold, gaps

_WIDE_GAP = 1.6  # x-heights; spaces between words are narrower
_LEAST_SHORT_SCORE = 72  # of 100
_MOST_OVERLAP = 3  # letters by which two neighbouring lines may disagree about where the first one ends


@dataclass
class PageMatches:
    matches: list[Match] = field(default_factory=list)
    unmatched: list[LineReading] = field(default_factory=list)
    # Words that were cut off a line of another size or baseline, so that their geometry is not their own.
    offcuts: list[LineReading] = field(default_factory=list)


def match_page(readings: Sequence[LineReading], streams: Sequence[Stream]) -> PageMatches:
    page = PageMatches()
    found = [(reading, find_match(reading, streams)) for reading in readings]
    long = [hit[0].reading.geometry for _, hit in found if hit and hit[0].stream is streams[0]]
    left = float(np.percentile([line.left for line in long], 8)) if long else -np.inf
    right = float(np.percentile([line.right for line in long], 92)) if long else np.inf
    for reading, hit in found:
        if hit:
            _split(page, reading, hit, streams, (left, right))
        else:
            page.unmatched.append(reading)
    _match_short_lines(page, streams)
    for stream in streams:
        _tile([match for match in page.matches if match.stream is stream])
    return page


def _split(
    page: PageMatches,
    reading: LineReading,
    hit: tuple[Match, int, int],
    streams: Sequence[Stream],
    measure: tuple[float, float],
) -> None:
    """Words at either end of a match are misread ones of the same line, or else another column or a side-note."""
    match, first, last = hit
    size, kept = reading.geometry.x_height, [first, last]
    for side, (start, end) in enumerate([(0, first), (last, len(reading.words))]):
        if start == end:
            continue
        rest = reading.part(start, end)
        other = find_match(rest, streams)
        is_apart = rest.geometry.gap_to(match.reading.geometry) > _WIDE_GAP * size
        is_outside = not measure[0] < rest.geometry.middle_x < measure[1]
        if other and other[0].stream is match.stream and is_apart:
            _split(page, rest, other, streams, measure)
        elif len(fold(rest.text)) >= 3 and (_is_side_note(rest, streams) or is_outside or (other and is_apart)):
            page.offcuts.append(rest)
        else:
            kept[side] = (start, end)[side]
            letters = len(fold(rest.text)) if len(fold(rest.text)) > 2 else 0  # fewer may be a mark or a speck
            match.start = max(0, match.start - letters * (side == 0))
            match.end = min(len(match.stream.folded), match.end + letters * side)
    whole = kept == [0, len(reading.words)]
    page.matches.append(replace(match, reading=reading if whole else reading.part(*kept)))


def _is_side_note(reading: LineReading, streams: Sequence[Stream]) -> bool:
    key = fold(reading.text)
    notes = (stream.folded for stream in streams if stream.role == "side_note" and stream.folded)
    return len(key) >= 4 and any(fuzz.partial_ratio(key, text) >= 80 for text in notes)


def _match_short_lines(page: PageMatches, streams: Sequence[Stream]) -> None:
    """A line too short to place by itself must fill a gap that the lines around it leave in the text."""
    for reading in sorted(page.unmatched, key=lambda reading: -len(reading.text)):
        if not (key := fold(reading.text)):
            continue
        candidates = []
        for stream in streams:
            for start, end in gaps(stream, page.matches):
                if end - start < 0.6 * len(key) or not _may_lie_between(reading, stream, start, end, page.matches):
                    continue
                if (span := fuzz.partial_ratio_alignment(key, stream.folded[start:end])) is None:
                    continue
                match = Match(reading, stream, start + span.dest_start, start + span.dest_end)
                # A few letters are found by chance in any long text.
                is_whole = stream.breaks_at(match.end) and (match.start == start or stream.breaks_at(match.start))
                if span.score >= _LEAST_SHORT_SCORE and (len(key) >= 7 or (is_whole and match.start - start < 300)):
                    candidates.append((span.score - 0.01 * (match.start - start), match))
        if candidates:
            page.matches.append(max(candidates, key=lambda pair: pair[0])[1])
            page.unmatched.remove(reading)


def _may_lie_between(reading: LineReading, stream: Stream, start: int, end: int, matches: Sequence[Match]) -> bool:
    """Whether a line stands just below the line that ends at `start`, or just above the one that begins at `end`."""
    line = reading.geometry
    for match in matches:
        if match.stream is stream and (match.end == start or match.start == end):
            other = match.reading.geometry
            rise = other.rise_to(line) / other.x_height * (1 if match.end == start else -1)
            is_near = rise < 5 and other.gap_to(line) < 2 * other.x_height
            if rise > -0.7 and (is_near or (stream.role == "body" and end - start < 40 * max(3, len(reading.text)))):
                return True
    return False


def _tile(matches: list[Match]) -> None:
    """Where two lines nearly meet in the text, moves their common end to where it fits both readings best."""
    matches.sort(key=lambda match: match.start)
    for before, after in pairwise(matches):
        if abs(after.start - before.end) > _MOST_OVERLAP:
            continue
        stream, tail, head = before.stream, before.key, after.key
        is_broken = before.reading.text[-1] in "-⸗=¬"
        costs = {
            end: Levenshtein.distance(tail, stream.folded[before.start : end])
            + Levenshtein.distance(head, stream.folded[end : after.end])
            + (0 if stream.breaks_at(end) else 0.1 if is_broken else 2.5)
            for end in range(min(before.end, after.start) - 2, max(before.end, after.start) + 3)
            if before.start < end < after.end
        }
        if best := [end for end, cost in costs.items() if cost == min(costs.values())]:
            before.end = after.start = best[0]
            # A short word that was read on neither line may stand on either.
            if sum(map(stream.breaks_at, best)) > 1:
                before.has_sure_ends = after.has_sure_ends = False
