"""A page's lines while they are being dealt out again among its regions."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from detection.formats.document import estimate_word_boxes
from detection.records import Anchor, Box, Line, Region


@dataclass
class _Row:
    line: Line
    origin: int | None = None  # the machine's line of which it is a part
    first_word: int = 0
    owner: str | None = None  # the key of a finding
    is_settled: bool = False  # by a person, so that no other verdict takes it


class LineAssignment:
    def __init__(self, lines: Sequence[Line], regions: dict[str, Region]) -> None:
        owners = {line: key for key, region in regions.items() for line in region.lines}
        self._rows = [_Row(line, i, owner=owners.get(i)) for i, line in enumerate(lines)]

    @property
    def lines(self) -> tuple[Line, ...]:
        return tuple(row.line for row in self._rows)

    def lines_of(self, key: str) -> tuple[int, ...]:
        return tuple(i for i, row in enumerate(self._rows) if row.owner == key)

    def insert(self, lines: Iterable[Line], owner: str | None = None) -> None:
        """Each before the first line that is lower on the page."""
        for line in lines:
            boxes = (row.line.box for row in self._rows)
            lower = (i for i, box in enumerate(boxes) if box and line.box and box.y > line.box.y + line.box.h / 2)
            self._rows.insert(next(lower, len(self._rows)), _Row(line, owner=owner, is_settled=owner is not None))

    def claim_lines(self, origins: Iterable[int], key: str | None) -> None:
        wanted = set(origins)
        self._give([row for row in self._rows if row.origin in wanted], key)

    def claim_texts(self, texts: Sequence[str], near: int, key: str | None) -> None:
        for text in texts:
            same = [row for row in self._rows if row.line.text == text and not row.is_settled]
            self._give(sorted(same, key=lambda row: abs((row.origin or 0) - near))[:1], key)

    def claim_words(self, is_inside: Callable[[Box], bool], key: str | None) -> None:
        """A line is cut where it crosses into the region."""
        rows = []
        for row in self._rows:
            boxes = row.line.word_boxes or (row.line.box,)
            taken = [bool(box and not row.is_settled and is_inside(box)) for box in boxes]
            for line, inside, start in row.line.cut_by(taken):
                rows.append(replace(row, line=line, first_word=row.first_word + start))
                self._give(rows[-1:] if inside else [], key)
        self._rows = rows

    def reword(self, key: str, text: str, box: Box | None) -> None:
        """Puts a person's text in place of a region's lines."""
        own = self.lines_of(key)
        lines = set_like(text, [self._rows[i].line for i in own], box)
        if len(lines) == len(own):
            for i, line in zip(own, lines, strict=True):
                self._rows[i].line = line
        elif own:
            self.remove(key)
            self._rows[own[0] : own[0]] = [_Row(line, owner=key, is_settled=True) for line in lines]
        else:
            self.insert(lines, key)

    def remove(self, key: str) -> None:
        self._rows = [row for row in self._rows if row.owner != key]

    def moved(self, anchor: Anchor | None) -> Anchor | None:
        """An anchor of the machine's, where its word now stands."""
        for i, row in enumerate(self._rows):
            words = row.line.text.split()
            if anchor and row.origin == anchor.line and 0 <= anchor.index - row.first_word < len(words):
                return replace(anchor, line=i, index=anchor.index - row.first_word)
        return None

    @staticmethod
    def _give(rows: Iterable[_Row], key: str | None) -> None:
        for row in rows:
            if not row.is_settled:
                row.owner, row.is_settled = key, key is not None


def set_like(text: str, models: Sequence[Line], box: Box | None) -> list[Line]:
    """Lines of `text` with the boxes of the lines that they replace, as far as the counts agree."""
    rows = text.splitlines()
    if len(rows) != len(models):
        models = [Line("", part) for part in box.rows(len(rows))] if box else [Line("")] * len(rows)
    return [
        Line(
            row,
            old.box,
            old.word_boxes if len(old.word_boxes) == len(row.split()) else estimate_word_boxes(row, old.box),
        )
        if old.box
        else Line(row)
        for row, old in zip(rows, models, strict=True)
    ]
