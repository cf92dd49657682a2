"""Features that tell where a section begins: new headings as against running heads, chapters, and the pagination.

They use what the layout model saw of a scan, and fall back on the text, so that one model serves both.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from rapidfuzz import fuzz

from detection.furniture.page_numbers import parse_numeral
from detection.records import Page, Role, line_roles
from detection.references.titles import label_of
from detection.sections.keywords import GROUP_NAMES, HEADINGS, heading_group, words_of

# What a heading may announce. The last two are a numbered division, and anything else.
KINDS = (*HEADINGS, "notice", "table", "notes", "errata", "offer", "numbered", "other")
_KIND_OF_GROUP = {GROUP_NAMES.index(kind): index for index, kind in enumerate(KINDS[:-2])}
_LONGEST_HEADING = 90  # characters
_FULL_LINE = 30  # characters, of a line that is neither a heading nor a catchword
_SAME_HEAD = 80  # per cent alike
_TOP = 0.15  # the share of a page's text that may stand above a heading at its top
_FIRST = re.compile(r"\b(?:i|1|one|fir[sſf]t|er[sſf]te[rs]?|premi\w+|prim\w+)\W*$", re.I)
_FINAL_NUMBER = re.compile(r"(?<![\w,.]\d)\b(\d{1,3})\W{0,3}$")
_LISTED_NUMBER = re.compile(r"[,;] \d{1,3}\b")
_PRICE = re.compile(r"\d ?[sſfd]\.|[$£] ?\d|\d ?(?:vo|mo|to)\b|\d (?:c(?:en)?ts|Gr|[RT]t?hlr|fr)\b")
_SPECK = re.compile(r"\W*")


@dataclass(frozen=True)
class _Heading:
    key: str  # its letters, by which it is known again as a running head
    kinds: frozenset[int]
    place: float  # the share of the page's text that stands above it
    row: int
    is_first: bool  # it is numbered 1
    is_header: bool  # to the layout model


@dataclass(frozen=True)
class PageCues:
    """What one page shows by itself."""

    headings: Sequence[_Heading]
    top_keys: Sequence[str]
    number: int | None  # an Arabic one, at its edge
    length: int
    values: Sequence[float]


def page_cues(page: Page, rows: Sequence[Sequence[int]], texts: Sequence[str]) -> PageCues:
    """Read the cues of a page, given the indexes of the lines in each of its rows and the text of each row."""
    roles = line_roles(len(page.lines), page.regions)
    kept = [
        (text, {roles[i] for i in row})
        for row, text in zip(rows, texts, strict=True)
        if not _SPECK.fullmatch(text) and not (len(text) < 10 and parse_numeral(text))
    ]
    length, above, headings = sum(len(text) for text, _ in kept), 0, []
    for index, (text, row_roles) in enumerate(kept):
        if _is_heading(text, row_roles, index):
            headings.append(_heading(text, above / length, index, Role.HEADER in row_roles))
        above += len(text)
    edges = [
        word for text in (*texts[:2], *texts[-1:]) if len(text) < 70 for word in text.split()[:1] + text.split()[-1:]
    ]
    numbers = [numeral.value for word in edges if (numeral := parse_numeral(word)) and not numeral.roman]
    lines = [text for text, _ in kept]
    values = [*_flow(lines), *_lists(lines), *_layout(page)]
    return PageCues(headings, [_key(text) for text in lines[:2]], numbers[0] if numbers else None, length, values)


def book_cues(pages: Sequence[PageCues]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the cues of each page, of shape (pages, features), and the kinds of section that begin on it."""
    top, upper, lower, running = np.zeros((4, len(pages), len(KINDS)))
    heads = np.zeros((len(pages), 7))
    for index, page in enumerate(pages):
        before, after = (
            [key for other in near for key in other.top_keys]
            for near in (pages[max(0, index - 2) : index], pages[index + 1 : index + 3])
        )
        for heading in page.headings:
            is_running = heading.row < 2 and _is_among(heading.key, before)
            place = running if is_running else top if heading.place < _TOP else upper if heading.place < 0.5 else lower
            place[index, list(heading.kinds)] = 1
            heads[index, 0] += 0.2 * (not is_running)
            heads[index, 1] = max(heads[index, 1], heading.is_first and not is_running)
            heads[index, 2] = max(heads[index, 2], heading.is_header)
        heads[index, 3:5] = [any(_is_among(key, near) for key in page.top_keys) for near in (before, after)]
    heads[:, 0] = np.minimum(heads[:, 0], 2)
    heads[:, 5] = np.cumsum(heads[:, 1]) > 0
    heads[:, 6] = heads[:, 1].any()
    # A page has the section that covers most of it, so one that begins low on a page counts from the next.
    starts = np.maximum(np.maximum(top, upper), np.pad(lower, ((1, 0), (0, 0)))[:-1])
    lengths = np.array([page.length for page in pages], float)
    own = np.c_[[page.values for page in pages], np.minimum(lengths / max(1, np.quantile(lengths, 0.6)), 2)]
    neighbours = np.pad(own[:, [0, 1, 2, -1]], ((1, 1), (0, 0)), constant_values=-1)
    return np.c_[top, upper, lower, running, heads, own, neighbours[:-2], neighbours[2:], _pagination(pages)], starts


def _is_heading(text: str, roles: set[Role], row: int) -> bool:
    if len(text) > _LONGEST_HEADING:
        return False
    if roles & {Role.HEADING, Role.HEADER}:
        return True
    first = text.lstrip("[(0123456789 ")[:1]
    if not first.isupper() or (row > 1 and text.rstrip(". ")[-1:].isdigit() and len(text) > 16):
        return False
    capitals = sum(map(str.isupper, text))
    if capitals > 3 and 5 * capitals > 2 * sum(map(str.isalpha, text)):
        return True
    return len(text) < 45 and (row < 2 or (len(text.split()) <= 4 and text[-1] not in ",;"))


def _heading(text: str, place: float, row: int, is_header: bool) -> _Heading:
    words = words_of(text)
    spaced_out = "".join(word for word in words if len(word) <= 2 and word.isalpha())
    groups = map(heading_group, [*words[:5], spaced_out])
    kinds = {_KIND_OF_GROUP[group] for group in groups if group in _KIND_OF_GROUP}
    label = label_of(text)
    if label and (label.is_named or label.kind == "roman"):
        kinds.add(KINDS.index("numbered"))
    if not kinds and (text.isupper() or row < 2):
        kinds.add(KINDS.index("other"))
    is_first = bool(label and label.is_named and label.kind != "volume" and _FIRST.search(text[: label.length]))
    return _Heading(_key(text), frozenset(kinds), place, row, is_first, is_header)


def _key(text: str) -> str:
    return "".join(filter(str.isalpha, text[:60].lower()))


def _is_among(key: str, keys: Sequence[str]) -> bool:
    return len(key) > 3 and any(fuzz.ratio(key, other) > _SAME_HEAD for other in keys)


def _flow(lines: Sequence[str]) -> list[float]:
    """Tell whether the text runs on from the page before and into the next, and whether it ends in a subscription."""
    full = [line for line in lines if len(line) > _FULL_LINE and not line.isupper()] or [""]
    first_word = full[0].partition(" ")[0]
    return [
        full[0][:1].islower(),
        full[-1][-1:].isalpha() or full[-1].endswith((",", "-", "¬")),
        sum(len(line) < _FULL_LINE for line in lines[-4:]) / 4,
        len(first_word) > 1 and first_word[:2].isupper(),  # as after a large initial
    ]


def _lists(lines: Sequence[str]) -> list[float]:
    """Tell a table of contents, whose numbers rise, from an index and from a list of books for sale."""
    finals = [int(found[1]) for line in lines if (found := _FINAL_NUMBER.search(line[-8:]))]
    text, count = " ".join(lines), len(lines) + 2
    return [
        len(finals) / count,
        sum(a <= b for a, b in pairwise(finals)) / (len(finals) + 2),
        sum(a > b for a, b in pairwise(finals)) / (len(finals) + 2),
        min(1, len(_LISTED_NUMBER.findall(text)) / count),
        min(1, np.log1p(len(_PRICE.findall(text))) / 3),
        min(1, (text.count("..") + text.count(". .")) / count),
    ]


def _layout(page: Page) -> list[float]:
    """Return how much of a page its pictures cover."""
    pictures = sum(region.box.area for region in page.regions if region.type == Role.ILLUSTRATION and region.box)
    return [min(1, 2 * pictures / ((page.width or 1) * (page.height or 1)))]


def _pagination(pages: Sequence[PageCues]) -> NDArray[np.float64]:
    """Place each page against the main run of Arabic numbers, which mostly begins and ends with the text."""
    numbers = [page.number for page in pages]
    counted = [
        index
        for index, number in enumerate(numbers)
        if number and any(numbers[i] == number + i - index for i in range(index + 1, min(index + 3, len(pages))))
    ]
    if not counted:
        return np.zeros((len(pages), 6))
    origin = Counter(index - (numbers[index] or 0) + 1 for index in counted[:5]).most_common(1)[0][0]
    index = np.arange(len(pages))
    restarts = np.zeros(len(pages))
    for before, after in pairwise(counted):
        if (number := numbers[after] or 0) < min(4, numbers[before] or 0):
            restarts[max(0, after - number + 1)] = 1
    is_counted = np.isin(index, counted)
    is_after = index > counted[-1] + 2
    return np.column_stack([np.ones(len(pages)), index < origin, index == origin, is_after, is_counted, restarts])
