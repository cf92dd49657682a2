"""The default method for the index: it parses the entries, and links each of their numbers to its scan."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from detection.furniture.page_numbers import Numeral
from detection.layout.leaves import LabelledLeaves
from detection.records import IndexEntry, IndexReference, Section
from detection.references.index import Entry, parse_index
from detection.references.pagination import Pagination, Paginations
from detection.references.rows import Row, box_around, list_rows
from detection.references.titles import comparable

_LONGEST_RANGE = 200  # pages; a longer one was misread
_SAMPLE = 24  # references whose pages are searched for their terms, to tell which pagination is meant
_LEAST_FOUND = 0.3  # the share of them that must be found, for a volume to be this one
_KEYWORD = re.compile(r"[^\W\d_]{4,}")


@dataclass(frozen=True)
class _Pointer:
    """A locator with "ib." resolved, and with the volume that was last named in its entry."""

    entry: Entry
    row: Row
    span: tuple[int, int]
    first: Numeral
    last: Numeral | None
    volume: int | None


class IndexParser:
    """Parses each index of a book, and links its references."""

    version = "1"

    def link(self, book: LabelledLeaves) -> list[tuple[int, IndexEntry]]:
        paginations = Paginations(book.numbers)
        found: list[tuple[int, IndexEntry]] = []
        for leaves in book.runs_of(Section.INDEX):
            rows = [row for leaf in leaves for row in list_rows(book.page(leaf, with_word_boxes=True), leaf)]
            pointers = list(_pointers(parse_index(rows, paginations.highest)))
            meant = _paginations_meant(pointers, paginations, book)
            for (_, leaf), group in groupby(pointers, lambda pointer: (id(pointer.entry), pointer.row.leaf)):
                members = list(group)
                entry = members[0].entry
                references = tuple(_reference(each, meant[each.volume], paginations, book) for each in members)
                box = box_around([row for row in entry.rows if row.leaf == leaf])
                found.append((leaf, IndexEntry(entry.term, references, box)))
        return found


def _pointers(entries: Sequence[Entry]) -> Iterator[_Pointer]:
    before: _Pointer | None = None
    for entry in entries:
        volume = None
        for row, locator in entry.locators if entry.term else ():
            volume, span = locator.volume or volume, (locator.start, locator.end)
            if locator.first:
                before = _Pointer(entry, row, span, locator.first, locator.last, volume)
                yield before
            elif before:
                yield _Pointer(entry, row, span, before.first, None, before.volume)


def _paginations_meant(
    pointers: Sequence[_Pointer], paginations: Paginations, book: LabelledLeaves
) -> dict[int | None, list[Pagination]]:
    """Return the paginations to which each volume's numbers may refer, the likeliest first.

    Where there is a choice, the terms are looked for on the pages. A volume that is not in this book gets none.
    """
    by_volume = defaultdict(list)
    for pointer in pointers:
        by_volume[pointer.volume].append(pointer)
    rivals = [run for run in paginations.runs if not run.roman and len(run.leaves) > 8]
    # A few numerals before numbers are more likely Roman page numbers or kings than volumes.
    has_volumes = 4 * len(by_volume.get(None, ())) < 3 * len(pointers)
    meant: dict[int | None, list[Pagination]] = dict.fromkeys(by_volume, paginations.runs)
    if has_volumes:
        volumes = [volume for volume in by_volume if volume]
        meant |= {volume: [] for volume in volumes}
        for run in rivals:
            share, volume = max((_share_found(by_volume[v], run, paginations, book), v) for v in volumes)
            meant[volume] += [run] * (share >= _LEAST_FOUND)
    elif pointers and len(rivals) > 1:
        best = max(rivals, key=lambda run: _share_found(pointers, run, paginations, book))
        meant = {volume: [best, *paginations.runs] for volume in by_volume}
    return meant


def _share_found(
    pointers: Sequence[_Pointer], run: Pagination, paginations: Paginations, book: LabelledLeaves
) -> float:
    """Return the share of a sample of references whose page, in this pagination, has the first word of their term."""
    sample, found = pointers[:: 1 + len(pointers) // _SAMPLE], 0
    for pointer in sample:
        word, leaf = _KEYWORD.search(pointer.entry.term), paginations.leaf(pointer.first, run)
        if word and leaf is not None:
            found += comparable(word[0])[:6] in comparable("".join(line.text for line in book.page(leaf).lines))
    return found / len(sample)


def _reference(
    pointer: _Pointer, runs: Sequence[Pagination], paginations: Paginations, book: LabelledLeaves
) -> IndexReference:
    text, box = pointer.first.text, pointer.row.box_of(*pointer.span)
    for run in runs:
        if (leaf := paginations.leaf(pointer.first, run)) is not None:
            last = paginations.leaf(pointer.last, run) if pointer.last else None
            last_page = book.scan(last) if last is not None and leaf < last <= leaf + _LONGEST_RANGE else None
            return IndexReference(text, book.scan(leaf), box, last_page)
    return IndexReference(text, None, box)
