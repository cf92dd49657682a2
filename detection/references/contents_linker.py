"""The default method for the table of contents and the chapters."""

from detection.layout.leaves import LabelledLeaves
from detection.records import Chapter, ContentsEntry, Section
from detection.references.chapters import chapters_from_contents, chapters_from_headings, in_order, outline_levels
from detection.references.contents import Item, parse_contents
from detection.references.contents_links import Link, link_items
from detection.references.headings import find_headings
from detection.references.pagination import Paginations
from detection.references.rows import box_around, list_rows


class ContentsParser:
    """Parses each table of contents, links its entries, and derives the chapters."""

    version = "1"

    def link(self, book: LabelledLeaves) -> tuple[list[tuple[int, ContentsEntry]], list[tuple[int, Chapter]]]:
        paginations, headings = Paginations(book.numbers), find_headings(book)
        entries, chapters = [], []
        for leaves in book.runs_of(Section.TOC):
            rows = [row for leaf in leaves for row in list_rows(book.page(leaf, with_word_boxes=True), leaf)]
            items = parse_contents(rows, paginations.highest)
            links, levels = link_items(items, headings, paginations), outline_levels(items)
            entries += [
                (item.rows[0].leaf, _entry(item, level, link, book, paginations))
                for item, level, link in zip(items, levels, links, strict=True)
                if item.number or (link and not item.is_heading)
            ]
            chapters += chapters_from_contents(items, levels, links)
        return entries, in_order(chapters if len(chapters) > 1 else chapters_from_headings(headings, book))


def _entry(item: Item, level: int, link: Link | None, book: LabelledLeaves, paginations: Paginations) -> ContentsEntry:
    """Where only the heading led to the leaf, the entry gets that leaf's number in place of what OCR read."""
    number = item.number.text if item.number else None
    if link and not (item.number and link.leaf in paginations.leaves(item.number)):
        number = paginations.number(link.leaf) or number
    return ContentsEntry(item.title, level, number, book.scan(link.leaf) if link else None, box_around(item.rows))
