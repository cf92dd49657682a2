"""Lets the book stage see a book as its reader does: leaf by leaf and upright, however it was scanned."""

from collections.abc import Sequence
from dataclasses import replace
from typing import overload

from detection.records import Box, Line, Page, Region
from detection.rotation import Rotation


def left_leaf_first(lines: Sequence[Line], gutter: int | None) -> Sequence[Line]:
    """Supplied OCR may read a spread across both leaves. Its lines are cut at the gutter, and sorted by leaf."""
    if gutter is None or not all(line.box for line in lines):
        return lines
    parts = [
        part
        for line in lines
        for part in ([p for p, _, _ in line.cut_by([box.x > gutter for box in line.word_boxes])] or [line])
    ]
    return sorted(parts, key=lambda line: is_on_right(line.box, gutter))


def is_on_right(box: Box | None, gutter: int | None) -> bool:
    return box is not None and gutter is not None and box.x + box.w / 2 > gutter


class Leaves(Sequence[Page]):
    """The leaves of a book's pages. Each is made when it is asked for, so that a long book is never all in memory."""

    def __init__(self, pages: Sequence[Page]) -> None:
        self._pages = pages
        self._spans: list[tuple[int, slice]] = []  # for each leaf, its page and which of that page's lines it has
        self.of_page: list[range] = []
        for number, page in enumerate(pages):
            spans = [slice(0, None)]
            if page.gutter is not None and all(line.box for line in page.lines):
                count = sum(not is_on_right(line.box, page.gutter) for line in Rotation.upright(page).page(page).lines)
                spans = [slice(0, count), slice(count, len(page.lines))]
            self.of_page.append(range(len(self._spans), len(self._spans) + len(spans)))
            self._spans += [(number, span) for span in spans]

    def __len__(self) -> int:
        return len(self._spans)

    @overload
    def __getitem__(self, index: int) -> Page: ...
    @overload
    def __getitem__(self, index: slice) -> list[Page]: ...
    def __getitem__(self, index: int | slice) -> Page | list[Page]:
        if isinstance(index, slice):
            return [self[leaf] for leaf in range(len(self))[index]]
        number, span = self._spans[index]
        page = self._pages[number]
        page = Rotation.upright(page).page(page)
        if span.stop is None or page.gutter is None:
            return page
        is_right = index % len(self) > self.of_page[number].start
        regions = tuple(
            _renumbered(region, -span.start, span.stop - span.start)
            for region in page.regions
            if (
                region.lines[0] >= span.start and region.lines[0] < span.stop
                if region.lines
                else is_on_right(region.box, page.gutter) == is_right
            )
        )
        return replace(page, lines=page.lines[span], regions=regions, gutter=None)

    def on_page(self, leaf: int, regions: Sequence[Region]) -> list[Region]:
        """A leaf's regions, with the line numbers and in the pixels of the page that it is a part of."""
        number, span = self._spans[leaf]
        page = self._pages[number]
        to_stored = Rotation.upright(page).inverse
        return [to_stored.region(_renumbered(region, span.start, len(page.lines))) for region in regions]


def _renumbered(region: Region, shift: int, count: int) -> Region:
    """Shifts the line numbers in a region, and drops those that are not then among `count` lines."""

    def shifted(lines: Sequence[int]) -> tuple[int, ...]:
        return tuple(line + shift for line in lines if 0 <= line + shift < count)

    anchor = region.anchor
    anchor = replace(anchor, line=anchor.line + shift) if anchor and shifted([anchor.line]) else None
    return replace(region, lines=shifted(region.lines), beside=shifted(region.beside), anchor=anchor)
