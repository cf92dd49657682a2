"""Derives a book's chapters and their levels, from its linked table of contents or else from its headings."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from detection.layout.leaves import LabelledLeaves
from detection.records import Chapter, Role, Section
from detection.references.contents import Item
from detection.references.contents_links import Link
from detection.references.headings import Heading
from detection.references.rows import join_rows
from detection.references.titles import comparable, label_of, tidy_title, without_label

# These stand outside the parts of a book, wherever the contents list them.
_OUTSIDE = tuple(
    map(comparable, "index indice appendi bibliograph glossar register anhang errata addenda".split())  # noqa: SIM905
)
_DEEPER = 0.8  # ems by which an entry is indented under another
_HALF_TITLE = 2  # leaves by which a part's own title may come before its first chapter
_SUNK = 0.08  # the share of a page's height by which a chapter's first page starts lower than most
_FEWEST_CHAPTERS = 2  # a single heading is the title of the whole
_LONGEST_TITLE = 120  # characters of a heading that are taken for a title
_DIVIDED_SECTIONS = (Section.TEXT, Section.APPENDIX)

Start = tuple[int, Chapter]  # with its leaf


@dataclass(frozen=True)
class _Style:
    """How an item is set. Items of one style are of one level."""

    is_heading: bool
    kind: str
    indent: float = 0.0


def outline_levels(items: Sequence[Item]) -> list[int]:
    """Return the level of each item. A new style opens a lower level, and a known one returns to its own."""
    levels: list[int] = []
    stack: list[_Style] = []
    for index, item in enumerate(items):
        label = label_of(item.title)
        style = _Style(item.is_heading, label.kind if label else "", item.rows[0].indent or 0.0)
        if _is_title_of_label(items, index):
            levels.append(levels[-1])
            continue
        if comparable(item.title).startswith(_OUTSIDE):
            stack.clear()
        depth = next((depth for depth, above in enumerate(stack) if not _is_under(style, above, stack)), len(stack))
        stack[depth:] = [style]
        levels.append(depth + 1)
    return levels


def _is_under(style: _Style, above: _Style, stack: Sequence[_Style]) -> bool:
    if style.is_heading:
        return above.is_heading and above.kind != style.kind and (bool(above.kind) or _has(stack, style))
    if above.is_heading:
        return True
    if style.kind and above.kind:
        return style.kind != above.kind
    # Numerals are set flush right, so the indent of a numbered entry says little.
    return not style.kind and style.indent > above.indent + _DEEPER * (3 if above.kind else 1)


def _has(stack: Sequence[_Style], style: _Style) -> bool:
    return any(other.is_heading and other.kind == style.kind for other in stack)


def _is_title_of_label(items: Sequence[Item], index: int) -> bool:
    """Tell whether an item is the title of the bare label before it, as under "CHAPTER I."."""
    item = items[index]
    if not index or not items[index - 1].is_heading or without_label(items[index - 1].title):
        return False
    if item.is_heading:
        return label_of(item.title) is None
    after = items[index + 1] if index + 1 < len(items) else None
    is_alone = after is None or after.is_heading or comparable(after.title).startswith(_OUTSIDE)
    return is_alone or item.is_range or not item.printed


def chapters_from_contents(
    items: Sequence[Item], levels: Sequence[int], links: Sequence[Link | None]
) -> Iterator[Start]:
    """Yield a chapter for each item that starts one.

    A heading of the contents starts where the first entry under it does. The topics of an analytical table, which
    have neither a number of their own nor a heading in the text, start none.
    """
    started = -1
    for index, (item, level, link) in enumerate(zip(items, levels, links, strict=True)):
        if _is_title_of_label(items, index):
            continue
        title, end = item.title, index + 1
        if end < len(items) and _is_title_of_label(items, end):
            title, link, end = f"{title}. {items[end].title}", link or links[end], end + 1
        under = list(takewhile(lambda later: levels[later] > level, range(end, len(items))))  # noqa: B023
        first = next((links[later] for later in under if links[later] and not items[later].is_heading), None)
        if first and not items[end - 1].printed and not (link and 0 <= first.leaf - link.leaf <= _HALF_TITLE):
            link = first
        if link and (level == 1 or item.is_heading or label_of(title) or _is_subheading(link, started)):
            started = link.leaf
            yield link.leaf, Chapter(title, level, link.line)


def _is_subheading(link: Link, started: int) -> bool:
    """Tell whether a topic has a heading of its own, after the leaf on which the last chapter `started`."""
    return link.heading is not None and link.heading.is_displayed and link.leaf > started


def chapters_from_headings(headings: Sequence[Heading], book: LabelledLeaves) -> list[Start]:
    """Return a chapter for each heading that is numbered or that opens a page lower than usual.

    A book that has hardly any of those is divided at all its headings, unless they are as frequent as speakers' names.
    """
    displayed = [h for h in headings if h.is_displayed and book.sections[h.leaf] in _DIVIDED_SECTIONS]
    plates = {h.leaf for h in displayed if any(r.type == Role.ILLUSTRATION for r in book.regions[h.leaf])}
    repeats = Counter(comparable(heading.text) for heading in displayed)
    titled = {h for h in displayed if repeats[comparable(h.text)] <= 2 and _is_like_a_title(h.texts[0])}
    titled -= {heading for heading in titled if heading.leaf in plates}  # whose captions pass for headings
    tops = [heading.top for heading in headings if heading.opens_page and heading.top is not None]
    usual_top = float(np.quantile(tops, 0.25)) if tops else 0.0
    found: list[tuple[str, Start]] = []
    for heading in displayed:
        is_sunk = heading.opens_page and heading.top is not None and heading.top > usual_top + _SUNK
        if parts := list(_labelled_parts(heading)):
            found += parts
        elif is_sunk and (heading in titled or label_of(heading.text)):
            found.append(("", _start(heading)))
    if len(found) < _FEWEST_CHAPTERS + 1:
        plain = [h for h in displayed if h in titled and (h.is_certain or (h.opens_page and h.top is None))]
        plain = [heading for heading in plain if heading.opens_page or not heading.closes_page]
        if len(found) < len(plain) < len(book.sections) / 2:
            found = [("", _start(heading)) for heading in plain]
    return _with_levels(found) if len(found) >= _FEWEST_CHAPTERS else []


def _is_like_a_title(text: str) -> bool:
    """Tell a title from a displayed quotation or from dirt, by its letters and its capitals."""
    words = [word.strip("“”\"'«(") for word in text.split() if len(word) > 3]
    is_clean = sum(map(str.isalpha, text)) > max(3, 0.6 * len(text.replace(" ", "")))
    return is_clean and 2 * sum(word[:1].isupper() for word in words) > len(words)


def _start(heading: Heading, first: int = 0, end: int | None = None) -> Start:
    return heading.leaf, Chapter(_title(heading.texts[first:end]), 1, heading.line + first)


def _labelled_parts(heading: Heading) -> Iterator[tuple[str, Start]]:
    """Yield each division that a heading opens, with its kind. "BOOK II." and "CHAPTER I." may share one."""
    labels = {i: label for i, text in enumerate(heading.texts) if (label := label_of(text)) and label.is_named}
    for (first, label), end in zip(labels.items(), [*list(labels)[1:], None], strict=False):
        if label.kind != "volume":
            yield label.kind, _start(heading, first, end)


def _with_levels(found: Sequence[tuple[str, Start]]) -> list[Start]:
    """Nest the kinds of division in the order in which they first come. One of no kind stays at the current level."""
    stack: list[str] = []
    starts = []
    for kind, (leaf, chapter) in found:
        if kind:
            stack = [*stack[: stack.index(kind) if kind in stack else len(stack)], kind]
        elif comparable(chapter.title).startswith(_OUTSIDE):
            stack = []
        starts.append((leaf, replace(chapter, level=max(1, len(stack)))))
    return starts


def _title(texts: Sequence[str]) -> str:
    """Join the lines of a heading, as far as they fit in a title."""
    first = texts[0] if without_label(texts[0]) else texts[0].rstrip(".") + "."
    count = max(1, sum(len(" ".join(texts[: end + 1])) <= _LONGEST_TITLE for end in range(len(texts))))
    return tidy_title(join_rows([first, *texts[1:count]]).rstrip(" .,;:"))


def in_order(starts: Sequence[Start]) -> list[Start]:
    """Sort chapters by their place in the book, and raise any that lies more than one level under the one before."""
    ordered: list[Start] = []
    for leaf, chapter in sorted(starts, key=lambda start: (start[0], start[1].line)):
        ordered.append((leaf, replace(chapter, level=min(chapter.level, ordered[-1][1].level + 1 if ordered else 1))))
    return ordered
