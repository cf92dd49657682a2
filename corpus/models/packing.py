"""Packs a page's lines, boxes and regions into one compact value for the database.

Format 1 has a byte for the format, four for the length of the header, the header as compressed JSON, and then the boxes
as compressed little-endian int32, column by column. Search reads the header alone.
"""

import json
import struct
import zlib
from dataclasses import asdict
from functools import cached_property
from itertools import accumulate

import numpy as np
from pydantic import TypeAdapter

from detection.records import Box, Line, Page, Region

_FORMAT = 1
_OPTIONAL_FIELDS = ("rotation", "word_error", "warning", "gutter")  # older records lack them
_REGIONS = TypeAdapter(tuple[Region, ...])
_PREFIX = struct.Struct("<BI")


def pack(page: Page) -> bytes:
    boxes = [[line.box, *line.word_boxes] if line.box else [] for line in page.lines]
    header = {
        "lines": [line.text for line in page.lines],
        "box_counts": [len(line_boxes) for line_boxes in boxes],
        "size": [page.width, page.height],
        "regions": [asdict(region) for region in page.regions],
        "footnote_probability": page.footnote_probability,
        "text_source": page.text_source,
        **{name: getattr(page, name) for name in _OPTIONAL_FIELDS},
    }
    text = zlib.compress(json.dumps(header, ensure_ascii=False, separators=(",", ":")).encode())
    columns = np.array([box for line_boxes in boxes for box in line_boxes], "<i4").reshape(-1, 4).T
    return _PREFIX.pack(_FORMAT, len(text)) + text + zlib.compress(columns.tobytes())


class PackedPage:
    """Reads what `pack` wrote. The boxes are decompressed only when one is asked for."""

    def __init__(self, data: bytes) -> None:
        _, length = _PREFIX.unpack_from(data)
        self._header = json.loads(zlib.decompress(data[_PREFIX.size : _PREFIX.size + length]))
        self._packed_boxes = data[_PREFIX.size + length :]
        self.lines: list[str] = self._header["lines"]
        self.text_source: str = self._header["text_source"]

    @cached_property
    def _boxes(self) -> np.ndarray:
        return np.frombuffer(zlib.decompress(self._packed_boxes), "<i4").reshape(4, -1).T

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *accumulate(self._header["box_counts"])]

    def line_box(self, line: int) -> Box | None:
        return Box(*self._boxes[self._starts[line]].tolist()) if self._header["box_counts"][line] else None

    def word_box(self, line: int, word: int) -> Box | None:
        """Returns the box of a word, or that of its line if the words have none."""
        if word + 1 < self._header["box_counts"][line]:
            return Box(*self._boxes[self._starts[line] + 1 + word].tolist())
        return self.line_box(line)

    def unpack(self, *, with_words: bool = True) -> Page:
        """Returns the page record. Without the boxes of its words it takes a fraction of the memory."""
        boxes = self._boxes

        def words(start: int, end: int) -> tuple[Box, ...]:
            return tuple(map(Box._make, boxes[start:end].tolist())) if with_words else ()

        lines = tuple(
            Line(text, Box(*boxes[start].tolist()), words(start + 1, end)) if end > start else Line(text)
            for text, start, end in zip(self.lines, self._starts, self._starts[1:], strict=False)
        )
        regions = _REGIONS.validate_python(self._header["regions"])
        width, height = self._header["size"]
        optional = {name: self._header[name] for name in _OPTIONAL_FIELDS if name in self._header}
        return Page(lines, width, height, regions, self._header["footnote_probability"], self.text_source, **optional)


EMPTY = pack(Page())
