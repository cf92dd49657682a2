"""Assigns a page's lines to its regions again, after an editor has changed the regions."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from detection.formats.document import estimate_word_boxes
from detection.records import Anchor, Box, Line, Region


@dataclass
class _AssignedLine:
    line: Line
    origin: int | None = None  # the machine's line of which this is a part
    first_word: int = 0
    owner: str | None = None  # the key of a finding
    is_settled: bool = False  # by a person, so that no other verdict takes it


class LineAssignment:
    """A page's lines in order, each with the key of the region that holds it, or None for the body."""

    def __init__(self, lines: Sequence[Line], regions: dict[str, Region]) -> None:
        owners = {line: key for key, region in regions.items() for line in region.lines}
        self._assigned = [_AssignedLine(line, i, owner=owners.get(i)) for i, line in enumerate(lines)]

    @property
    def lines(self) -> tuple[Line, ...]:
        return tuple(row.line for row in self._assigned)

    def lines_of(self, key: str) -> tuple[int, ...]:
        return tuple(i for i, row in enumerate(self._assigned) if row.owner == key)

    def insert(self, lines: Iterable[Line], owner: str | None = None) -> None:
        """Inserts each line where it is read, by its box."""
        for line in lines:
            index = reading_position(line.box, [row.line.box for row in self._assigned])
            self._assigned.insert(index, _AssignedLine(line, owner=owner, is_settled=owner is not None))

    def claim_lines(self, origins: Iterable[int], key: str | None) -> None:
        """Assigns to a region the lines that had these indexes in the machine's results."""
        wanted = set(origins)
        self._assign([row for row in self._assigned if row.origin in wanted], key)

    def claim_texts(self, texts: Sequence[str], near: int, key: str | None) -> None:
        """Assigns to a region, for each text, the line with that text that is nearest to index `near`."""
        for text in texts:
            same = [row for row in self._assigned if row.line.text == text and not row.is_settled]
            self._assign(sorted(same, key=lambda row: abs((row.origin or 0) - near))[:1], key)

    def claim_words(self, is_inside: Callable[[Box], bool], key: str | None) -> None:
        """Assigns to a region the words whose boxes pass the test, cutting lines where they cross into it."""
        rows = []
        for row in self._assigned:
            boxes = row.line.word_boxes or (row.line.box,)
            taken = [bool(box and not row.is_settled and is_inside(box)) for box in boxes]
            for line, inside, start in row.line.cut_by(taken):
                rows.append(replace(row, line=line, first_word=row.first_word + start))
                self._assign(rows[-1:] if inside else [], key)
        self._assigned = rows

    def replace_text(self, key: str, text: str, box: Box | None) -> None:
        """Puts a person's text in place of a region's lines."""
        indexes = self.lines_of(key)
        lines = lines_with_boxes(text, [self._assigned[i].line for i in indexes], box)
        if len(lines) == len(indexes):
            for i, line in zip(indexes, lines, strict=True):
                self._assigned[i].line = line
        elif indexes:
            self.remove(key)
            self._assigned[indexes[0] : indexes[0]] = [
                _AssignedLine(line, owner=key, is_settled=True) for line in lines
            ]
        else:
            self.insert(lines, key)

    def remove(self, key: str) -> None:
        self._assigned = [row for row in self._assigned if row.owner != key]

    def moved_anchor(self, anchor: Anchor | None) -> Anchor | None:
        """Returns the machine's anchor with the present place of its word, or None if that word is gone."""
        for i, row in enumerate(self._assigned):
            words = row.line.text.split()
            if anchor and row.origin == anchor.line and 0 <= anchor.index - row.first_word < len(words):
                return replace(anchor, line=i, index=anchor.index - row.first_word)
        return None

    def moved_line(self, origin: int) -> int:
        """Returns the present index of one of the machine's lines or, if that is gone, of what stands in its place."""
        origins = [row.origin for row in self._assigned]
        if origin in origins:
            return origins.index(origin)
        return max((i + 1 for i, earlier in enumerate(origins) if earlier is not None and earlier < origin), default=0)

    @staticmethod
    def _assign(rows: Iterable[_AssignedLine], key: str | None) -> None:
        for row in rows:
            if not row.is_settled:
                row.owner, row.is_settled = key, key is not None


def lines_with_boxes(text: str, models: Sequence[Line], box: Box | None) -> list[Line]:
    """Returns the lines of `text` with the boxes of those that they replace, as far as the counts agree."""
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


def reading_position(box: Box | None, lines: Sequence[Box | None]) -> int:
    """Returns the index among a page's lines, which are upright and in reading order, at which a box is read.

    That is before the first lower line of its own column or leaf, or else after the last line of that.
    """
    if box is None:
        return len(lines)
    placed = {i: line for i, line in enumerate(lines) if line}
    column = {i: line for i, line in placed.items() if line.shared_width(box)} or placed
    lower = (i for i, line in column.items() if line.y > box.y + box.h / 2)
    return next(lower, max(column, default=len(lines) - 1) + 1)
