"""Parses the rows of a table of contents into items: the entries that lead to a page, and the headings above them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise, takewhile

from rapidfuzz import fuzz

from detection.furniture.page_numbers import Numeral
from detection.records import Page, Role
from detection.references.locators import IBIDEM, Highest, read_number
from detection.references.rows import Row, join_rows
from detection.references.titles import comparable, label_of, tidy_title

_CONTENTS = (
    "contents tableofcontents generalcontents thetable inhalt inhaltsverzeichniss tabledesmatieres tabledeschapitres"
    " sommaire index indice conspectus sumario"
)
_OTHER_LIST = re.compile(
    r"illu[sſf]tr|plates|\bmaps\b|\bfigures|engravings|portraits|wood-?cuts|diagrams|list of (?:tables|auth|works|sub)"
    r"|errata|abbildungen|tafeln|planches|gravures|tavole|l[aá]minas|[sſf]ub[sſf]cribers",
    re.I,
)
_COLUMN_HEADS = re.compile(
    r"(?:\W*\b(?:c ?ha[pr](?:ter|s)?|letter|lecture|para(?:graph)?s?|article|no|sect(?:ion)?"
    r"|[pv]a[gcd]\w{0,3}|[sſ]eite|fol|p)\b)+\W*",
    re.I,
)
_LEADER = r"(?:[\s.,·•*»«=_…:°+~—–-]|(?<=[ .])['’\"“”])"
_NUMBER = rf"[^\s.,*»«=—–-]{{0,2}}\d[\w|!)\]]{{0,3}}|[ivxlcjIVXLC]{{1,7}}|[IlOo|!)\]]{{1,3}}|(?i:{IBIDEM.pattern})"
_ENDING = re.compile(
    rf"(?P<title>.*?)(?P<leader>{_LEADER}*(?:\b(?:[Pp]ag(?:e|ina)?|[pS]|Seite|fol)\b\.? ?)?)"
    rf"(?P<number>(?<![^\W_])(?:{_NUMBER})|(?<=[^\W\d_]{{3}})\d{{1,4}})"
    rf"(?P<range>(?: ?[-–—]+ ?| to |, ?)\d{{1,4}})?(?:,? &c)?{_LEADER}*"
)
_TRAILING_LEADER = re.compile(f"{_LEADER}+$")
_SHORT_WORD = re.compile(r"[^\W\d_]{3,5}\W?")
_LONE_NUMBER = re.compile(r"\W*\d{1,4}\W*")
_SHORTEST_COLUMN = 3  # numbers
_SHORTEST_FULL_LINE = 30  # characters, in plain text
# Lengths are in ems.
_NUMBER_COLUMN = 2.5  # from the right edge, within which the page numbers end
_SHORT_ROW = 5.0  # a row that ends further from the right edge did not run out of room
_SAME_INDENT = 0.6
_SET_OFF = 1.0  # a wider space than any between words


@dataclass
class Item:
    """An entry or a heading of the contents. `number` is None if it has none, or if OCR made nonsense of it."""

    rows: list[Row] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)  # of the rows, without leaders and page numbers
    number: Numeral | None = None
    printed: str = ""  # what stands in the place of a number
    is_range: bool = False
    is_heading: bool = False

    @property
    def title(self) -> str:
        return tidy_title(_TRAILING_LEADER.sub("", join_rows(self.texts)).lstrip(" .,*•—–-"))


@dataclass(frozen=True)
class _Ending:
    title: str
    printed: str
    number: Numeral | None
    is_range: bool
    is_set_off: bool


def parse_contents(rows: Sequence[Row], highest: Highest) -> list[Item]:
    """Return the items in the rows of adjacent leaves. Lists of plates and the like are passed over."""
    rows = _with_numbers_in_place(list(_contents_rows(rows)))
    endings = [_ending(row, highest) for row in rows]
    flush = [row.shortfall < _NUMBER_COLUMN for row, end in zip(rows, endings, strict=True) if end and row.shortfall]
    has_number_column = 2 * sum(flush) > len(flush)
    items: list[Item] = []
    for row, ending, after in zip(rows, endings, [*rows[1:], None], strict=False):
        if ending and not _is_page_number(ending, row, after, has_number_column):
            ending = None
        is_heading = not ending and _is_heading(row)
        if not items or not _continues(items[-1], row, is_heading, ending):
            items.append(Item(is_heading=is_heading))
        item = items[-1]
        item.rows.append(row)
        item.texts.append(ending.title if ending else row.text)
        if ending:
            earlier = next((other.number for other in reversed(items) if other.number), None)
            item.number = earlier if IBIDEM.fullmatch(ending.printed) else ending.number
            item.printed, item.is_range, item.is_heading = ending.printed, ending.is_range, False
    return [item for item in items if any(map(str.isalpha, item.title))]


def is_another_list(page: Page) -> bool:
    """Tell whether a leaf's running head names a list of plates or the like."""
    heads = [region.text for region in page.regions if region.type == Role.HEADER]
    return any(map(_OTHER_LIST.search, heads)) and not any(_names_contents(line.text) for line in page.lines)


def _contents_rows(rows: Sequence[Row]) -> Iterator[Row]:
    """Yield the rows that belong to the contents, without its own heading and the heads of its columns."""
    is_contents = True
    for before, row in pairwise([None, *rows]):
        assert row
        is_title = not row.text.rstrip(". ")[-1:].isdigit() and len(row.text) < 50
        opens_leaf = before is None or before.leaf != row.leaf
        if is_title and _names_contents(row.text) and (opens_leaf or _is_heading(row)):
            is_contents = True
        elif is_title and _OTHER_LIST.search(row.text) and not label_of(row.text) and _is_list_title(row, opens_leaf):
            is_contents = False
        elif is_contents and not (_COLUMN_HEADS.fullmatch(row.text) or _heads_the_numbers(row)):
            yield row


def _heads_the_numbers(row: Row) -> bool:
    """Tell the word over the page numbers by its place, since it is in the smallest type and often misread."""
    if row.indent is None or row.shortfall is None or not _SHORT_WORD.fullmatch(row.text):
        return False
    is_over_numbers = row.indent > 2 * _SHORT_ROW and row.shortfall < _NUMBER_COLUMN
    return is_over_numbers and not (IBIDEM.fullmatch(row.text) or read_number(row.text.strip("."), is_set_off=True))


def _with_numbers_in_place(rows: Sequence[Row]) -> list[Row]:
    """Mend plain text in which OCR gave a column of page numbers after its titles.

    The numbers are dealt out if there are just as many titles, and otherwise dropped, so that the headings decide.
    """
    mended: list[Row] = []
    for is_number, group in groupby(rows, lambda row: not row.line.box and bool(_LONE_NUMBER.fullmatch(row.text))):
        run = list(group)
        if not is_number or len(run) < _SHORTEST_COLUMN:
            mended += run
        elif len(list(takewhile(lambda row: not row.text[-1].isdigit(), reversed(mended)))) == len(run):
            mended[-len(run) :] = [row for pair in zip(mended[-len(run) :], run, strict=True) for row in pair]
    return mended


def _names_contents(text: str) -> bool:
    key = comparable(text).removeprefix("the")
    return key.startswith("contents") or any(fuzz.ratio(key, comparable(name)) > 80 for name in _CONTENTS.split())


def _is_list_title(row: Row, opens_leaf: bool) -> bool:
    return len(row.text.split()) <= 6 and (_is_heading(row) or (opens_leaf and row.indent is None))


def _ending(row: Row, highest: Highest) -> _Ending | None:
    """Split off what could be a page number at the end of a row."""
    start = max(0, len(row.text) - 60)  # which bounds the time that the pattern takes
    if not (found := _ENDING.fullmatch(row.text, start)):
        return None
    title, printed = row.text[:start] + found["title"], found["number"]
    if (label := label_of(row.text)) and label.is_named and label.length > found.start("number"):
        return None  # the number is the chapter's
    is_set_off = len(found["leader"].replace(" ", "")) > 1 or row.last_gap > _SET_OFF or not title
    number = read_number(printed, is_set_off=is_set_off)
    if (
        number
        and number.roman
        and not is_set_off
        and not (printed.islower() and (len(printed) > 1 or found["leader"].strip()))
    ):
        return None
    if number and number.value > (highest.roman if number.roman and not is_set_off else highest.arabic):
        return _Ending(title, printed, None, False, is_set_off) if is_set_off and len(printed) < 4 else None
    if number or IBIDEM.fullmatch(printed) or (is_set_off and len(printed) <= 3 and not printed.isalpha()):
        return _Ending(title, printed, number, bool(found["range"]), is_set_off)
    return None


def _is_page_number(ending: _Ending, row: Row, after: Row | None, has_number_column: bool) -> bool:
    """Tell a page number from a figure that happens to end a row of a title."""
    if has_number_column and row.shortfall is not None and row.shortfall > _NUMBER_COLUMN:
        return False
    if not ending.title and row.is_centred:
        return False
    return ending.is_set_off or after is None or not after.text[:1].islower() or _is_flush_after(row, after)


def _is_flush_after(row: Row, after: Row) -> bool:
    return row.indent is not None and after.indent is not None and after.indent < row.indent - _SAME_INDENT


def _is_heading(row: Row) -> bool:
    label = label_of(row.text)
    if label and label.length == len(row.text) and (label.is_named or row.is_centred or row.indent is None):
        return True
    if row.indent is None:
        return row.is_heading
    return row.is_centred or (row.is_heading and row.indent > 2 and not (label and not label.is_named))


def _continues(item: Item, row: Row, is_heading: bool, ending: _Ending | None) -> bool:
    """Tell whether a row goes on with the item before it."""
    last = item.rows[-1]
    if item.printed:  # some printers put the number on an entry's first row
        return not ending and row.text[:1].islower() and _breaks_off(item.texts[-1])
    if ending and not any(map(str.isalnum, ending.title)):
        return True
    if _has_lost_its_number(last) and not item.is_heading and not row.text[:1].islower():
        return False
    if (label := label_of(row.text)) and (label.is_named or label_of(item.texts[0])) and not _breaks_off(last.text):
        return False
    if (own := label_of(last.text)) and own.length == len(last.text):
        return not item.is_heading
    if _breaks_off(last.text) or row.text[:1].islower():
        return True
    if item.is_heading:
        return is_heading or (
            bool(ending) and _is_in_capitals(last.text) and _is_in_capitals(row.text) and _is_full(last)
        )
    if _is_in_capitals(last.text) and not _is_in_capitals(row.text) and len(last.text) > 12:
        return False  # a summary under its title
    if last.shortfall is None:
        return not last.text.endswith((".", "..")) and len(last.text) > _SHORTEST_FULL_LINE
    if _is_flush_after(last, row) and len(item.rows) > 1 and not _is_flush_after(item.rows[0], last):
        return False  # the hanging rows have ended, and the number was lost
    if last.text.endswith(".") and abs((row.indent or 0) - (item.rows[0].indent or 0)) < _SAME_INDENT:
        return False
    is_hanging = (row.indent or 0) > (item.rows[0].indent or 0) + _SAME_INDENT
    return _is_full(last) or (is_hanging and not is_heading and last.shortfall < 2 * _SHORT_ROW)


def _has_lost_its_number(row: Row) -> bool:
    """Tell whether a row ends in a comma with room to spare, so that the comma stood before a number."""
    has_room = len(row.text) < _SHORTEST_FULL_LINE if row.shortfall is None else row.shortfall > 2 * _SHORT_ROW
    return has_room and row.text.endswith(",")


def _is_full(row: Row) -> bool:
    return row.shortfall is not None and row.shortfall < _SHORT_ROW and not re.search(r"[.*] ?[.*] ?$", row.text)


def _breaks_off(text: str) -> bool:
    return bool(re.search(r"(?:\w[-¬⸗,]|\b(?:and|of|the|in|to|und|der|de|et))$", text, re.I))


def _is_in_capitals(text: str) -> bool:
    return sum(map(str.isupper, text)) > 0.6 * sum(map(str.isalpha, text))
