"""Lets the book stage see a book as its reader does: leaf by leaf and upright, however it was scanned."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import overload

from detection.records import Box, Chapter, ContentsEntry, IndexEntry, Line, Page, Region, Section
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

    def __init__(self, pages: Sequence[Page], with_word_boxes: Callable[[int], Page] | None = None) -> None:
        self._pages, self._with_word_boxes = pages, with_word_boxes or pages.__getitem__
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
        return self._leaf(index, self._pages[self.page_of(index)])

    def page_of(self, leaf: int) -> int:
        """Return the index of the page that a leaf is a part of."""
        return self._spans[leaf][0]

    def with_word_boxes(self, leaf: int) -> Page:
        """Return a leaf with the boxes of its words, which the pages may have left out to save memory."""
        return self._leaf(leaf, self._with_word_boxes(self.page_of(leaf)))

    def _leaf(self, index: int, page: Page) -> Page:
        number, span = self._spans[index]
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

    def contents_entry_on_page(self, leaf: int, entry: ContentsEntry) -> ContentsEntry:
        return replace(entry, box=self._stored_box(leaf, entry.box))

    def index_entry_on_page(self, leaf: int, entry: IndexEntry) -> IndexEntry:
        references = tuple(replace(each, box=self._stored_box(leaf, each.box)) for each in entry.references)
        return replace(entry, references=references, box=self._stored_box(leaf, entry.box))

    def chapter_on_page(self, leaf: int, chapter: Chapter) -> Chapter:
        return replace(chapter, line=chapter.line + self._spans[leaf][1].start)

    def _stored_box(self, leaf: int, box: Box | None) -> Box | None:
        return box and Rotation.upright(self._pages[self.page_of(leaf)]).inverse.box(box)


@dataclass(frozen=True)
class LabelledLeaves:
    """A book's leaves, with the regions, the section and the printed number that the book stage has given each."""

    leaves: Leaves
    regions: Sequence[Sequence[Region]]
    sections: Sequence[Section]
    numbers: Sequence[str | None]

    def page(self, leaf: int, *, with_word_boxes: bool = False) -> Page:
        """Return a leaf, upright and with its final regions."""
        page = self.leaves.with_word_boxes(leaf) if with_word_boxes else self.leaves[leaf]
        return replace(page, regions=tuple(self.regions[leaf]))

    def scan(self, leaf: int) -> int:
        """Return the number of the scan that shows a leaf, from 1."""
        return self.leaves.page_of(leaf) + 1

    def runs_of(self, section: Section) -> Iterator[list[int]]:
        """Yield each run of leaves of one section. A blank leaf or a plate does not end it."""
        labelled = (leaf for leaf, label in enumerate(self.sections) if label != Section.NONE)
        yield from (list(run) for label, run in groupby(labelled, self.sections.__getitem__) if label == section)


def _renumbered(region: Region, shift: int, count: int) -> Region:
    """Shifts the line numbers in a region, and drops those that are not then among `count` lines."""

    def shifted(lines: Sequence[int]) -> tuple[int, ...]:
        return tuple(line + shift for line in lines if 0 <= line + shift < count)

    anchor = region.anchor
    anchor = replace(anchor, line=anchor.line + shift) if anchor and shifted([anchor.line]) else None
    return replace(region, lines=shifted(region.lines), beside=shifted(region.beside), anchor=anchor)
