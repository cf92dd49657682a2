"""The default method for the table of contents and the chapters."""

from collections import Counter
from collections.abc import Sequence

from detection.layout.leaves import LabelledLeaves
from detection.records import Chapter, ContentsEntry, Section
from detection.references.chapters import (
    Start,
    chapters_from_contents,
    chapters_from_headings,
    in_order,
    outline_levels,
)
from detection.references.contents import Item, is_another_list, parse_contents
from detection.references.contents_links import Link, link_items
from detection.references.headings import find_headings
from detection.references.pagination import Paginations
from detection.references.rows import box_around, list_rows


class ContentsParser:
    """Parses each table of contents, links its entries, and derives the chapters."""

    version = "2"

    def link(self, book: LabelledLeaves) -> tuple[list[tuple[int, ContentsEntry]], list[tuple[int, Chapter]]]:
        paginations, headings = Paginations(book.numbers), find_headings(book)
        entries: list[tuple[int, ContentsEntry]] = []
        chapters: list[Start] = []
        for run in book.runs_of(Section.TOC):
            leaves = [leaf for leaf in run if not is_another_list(book.page(leaf))]
            rows = [row for leaf in leaves for row in list_rows(book.page(leaf, with_word_boxes=True), leaf)]
            items = parse_contents(rows, paginations.highest)
            links, levels = link_items(items, headings, paginations), outline_levels(items)
            numbered = _numbered_levels(items, levels)
            entries += [
                (item.rows[0].leaf, _entry(item, level, link, book, paginations))
                for item, level, link in zip(items, levels, links, strict=True)
                if item.number or (link and not item.is_heading and (item.printed or level in numbered))
            ]
            chapters += chapters_from_contents(items, levels, links)
        return entries, in_order(chapters if len(chapters) > 1 else chapters_from_headings(headings, book))


def _numbered_levels(items: Sequence[Item], levels: Sequence[int]) -> set[int]:
    """Return the levels at which an item without a number has lost it, and is not a line of a summary."""
    if not any(item.printed for item in items):
        return set(levels)
    balance = Counter[int]()
    for item, level in zip(items, levels, strict=True):
        balance[level] += 0 if item.is_heading else 1 if item.printed else -1
    return {level for level, surplus in balance.items() if surplus > 0}


def _entry(item: Item, level: int, link: Link | None, book: LabelledLeaves, paginations: Paginations) -> ContentsEntry:
    """Where only the heading led to the leaf, the entry gets that leaf's number in place of what OCR read."""
    number = item.number.text if item.number else None
    if link and not (item.number and link.leaf in paginations.leaves(item.number)):
        number = paginations.number(link.leaf) or number
    return ContentsEntry(item.title, level, number, book.scan(link.leaf) if link else None, box_around(item.rows))
