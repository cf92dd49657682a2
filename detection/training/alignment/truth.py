"""What a book's transcription says of each of its pages, as the streams with which lines are matched."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from detection.formats.decoding import decode_text
from detection.layout.printed_lines import LineReading
from detection.training.alignment.streams import Stream, fold
from detection.training.alignment.symbols import ANY_MARK, ANY_RAISED_FIGURE, NTH_MARK

_RUN_ON_PAGES = 4  # a note that was called up to so many pages before may end on this one
_ANCHOR = 14  # letters that must agree exactly to place a page in the text of a whole book
_WINDOW = 1000  # letters


@dataclass
class PageTruth:
    """The first stream is the body. None means unknown. `calls` says, by role, where marks stand in that stream."""

    streams: list[Stream]
    calls: dict[str, dict[int, tuple[str, bool]]] = field(default_factory=dict)
    headings: Sequence[str] = ()
    printed_number: str | None = None
    next_text: str = ""  # folded
    has_footnote: bool | None = None
    has_side_note: bool | None = None
    has_illustration: bool | None = None
    has_table: bool | None = None
    marks_roles: bool = True  # otherwise the first stream may hold notes and captions too
    is_exact: bool = True  # otherwise the first stream runs on beyond the page
    table_rows: Sequence[range] = ()  # their spans in the folded body


class PagedTranscription:
    """A book's `truth/pages.jsonl`, which docs/training.md describes."""

    def __init__(self, path: Path) -> None:
        self._rows: list[dict[str, Any]] = [
            json.loads(row) for row in decode_text(path.read_bytes()).splitlines() if row
        ]
        self._numbers = {row["image"]: number for number, row in enumerate(self._rows)}

    def page(self, image: str, readings: Sequence[LineReading]) -> PageTruth | None:
        if (number := self._numbers.get(image)) is None or (row := self._rows[number]).get("body") is None:
            return None
        body, notes, note_calls = Stream("body", row["body"]), "", dict[int, tuple[str, bool]]()
        if row.get("has_footnote") is not False:
            for earlier in self._rows[max(0, number - _RUN_ON_PAGES) : number]:
                if called := earlier.get("footnotes"):
                    notes = f"{called[-1]['text'] or ''}\n"
            for place, note in enumerate(row.get("footnotes", ())):
                note_calls[len(notes)] = (_mark(place), True)
                notes += f"{note['text'] or ''}\n"
        nearby = self._rows[max(0, number - 1) : number + 2] if row.get("has_side_note") is not False else []
        side_notes = "\n".join(note for page in nearby for note in page.get("side_notes", ()))
        return PageTruth(
            [body, Stream("footnote", notes), Stream("side_note", side_notes)],
            {"body": dict(_calls(body.text, row.get("footnotes", ()))), "footnote": note_calls},
            row.get("headings", ()),
            row.get("printed_number"),
            fold("".join((page.get("body") or "")[:40] for page in self._rows[number + 1 : number + 2])),
            row.get("has_footnote"),
            row.get("has_side_note"),
            row.get("has_illustration"),
            row.get("has_table"),
            table_rows=list(_spans(body, row.get("table_rows", ()))),
        )


def _spans(stream: Stream, passages: Sequence[str]) -> Iterator[range]:
    """Where each of these passages, which are in order, stands in the folded text."""
    end = 0
    for key in map(fold, passages):
        if (start := stream.folded.find(key, end)) >= 0:
            yield range(start, end := start + len(key))


def _mark(place: int) -> str:
    return NTH_MARK[place] if place < len(NTH_MARK) else ANY_MARK + ANY_RAISED_FIGURE


def _calls(body: str, notes: Sequence[dict[str, Any]]) -> Iterator[tuple[int, tuple[str, bool]]]:
    """The truth names only the word on which a note hangs, and that word may occur more than once."""
    for place, note in enumerate(notes):
        pattern = rf"(?<!\w){re.escape(note.get('anchor') or chr(0))}(?!\w)"
        ends = [found.end() for found in re.finditer(pattern, body)]
        yield from ((end, (_mark(place), len(ends) == 1)) for end in ends)


class RunningTranscription:
    """A book's `truth/text.txt`: its whole text, with no sign of where a page begins."""

    def __init__(self, path: Path) -> None:
        self._book = Stream("body", decode_text(path.read_bytes()).replace("_", ""))
        folded = self._book.folded
        self._places = {folded[start : start + _ANCHOR]: start for start in range(0, len(folded), 3)}

    def page(self, image: str, readings: Sequence[LineReading]) -> PageTruth | None:
        keys = [fold(reading.text) for reading in readings]
        places = (self._places.get(key[start : start + _ANCHOR]) for key in keys for start in range(len(key)))
        votes = Counter(place // _WINDOW for place in places if place is not None)
        windows = sorted({window + step for window, count in votes.items() if count >= 12 for step in (-1, 0, 1)})
        offsets = self._book.offsets
        spans = [offsets[window * _WINDOW : (window + 1) * _WINDOW + 1] for window in windows if window >= 0]
        if not (text := "".join(self._book.text[span[0] : span[-1]] for span in spans if span)):
            return None
        # Plain-text editions put notes, their calls and captions in square brackets.
        is_plain = "[" not in text and windows[-1] - windows[0] == len(windows) - 1
        has_notes = False if is_plain else None
        return PageTruth(
            [Stream("body", text)],
            has_footnote=has_notes,
            has_side_note=has_notes,
            has_illustration=has_notes,
            marks_roles=is_plain,
            is_exact=False,
        )
