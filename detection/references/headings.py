"""Finds the headings in the text of a book, at which its chapters may begin."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rapidfuzz import fuzz

from detection.layout.leaves import LabelledLeaves
from detection.records import FURNITURE, Page, Role, Section, line_roles
from detection.references.rows import join_rows
from detection.references.titles import comparable, label_of

_LONGEST_LINE = 70  # characters, of a heading that only its text gives away
_MOST_LINES = 6
_SAME_RUNNING_HEAD = 80  # per cent alike
_WITHOUT_CHAPTERS = (Section.TOC, Section.TITLE, Section.PUBINFO)
_LETTER = re.compile(r"[^\W\d_]")


@dataclass(frozen=True)
class Heading:
    """Adjacent lines that look like a heading, of which the first is the leaf's line `line`."""

    leaf: int
    line: int
    texts: tuple[str, ...]
    is_displayed: bool  # it is set as a heading, and is not merely the first line of its page
    is_certain: bool  # the layout model saw a heading, where otherwise only the text suggests one
    opens_page: bool
    closes_page: bool  # no text follows it, as none does a signature or "Finis"
    top: float | None = None  # in shares of the page's height

    @property
    def text(self) -> str:
        return join_rows(self.texts)


def find_headings(book: LabelledLeaves) -> list[Heading]:
    """Return the headings of all leaves but the contents and the title pages, in order."""
    headings: list[Heading] = []
    running_heads: list[list[str]] = [[], []]
    for leaf, section in enumerate(book.sections):
        page = book.page(leaf)
        roles = line_roles(len(page.lines), page.regions)
        heads = {i: comparable(page.lines[i].text) for i, role in enumerate(roles) if role == Role.HEADER}
        for index, head in heads.items():
            # A chapter's title is taken for a running head when the pages after it repeat it.
            if not any(fuzz.ratio(head, seen) > _SAME_RUNNING_HEAD for earlier in running_heads for seen in earlier):
                roles[index] = Role.BODY
        running_heads = [running_heads[1], list(heads.values())]
        if section not in _WITHOUT_CHAPTERS:
            headings += _headings_on(page, leaf, roles, set(heads))
    return headings


def _headings_on(page: Page, leaf: int, roles: Sequence[Role], heads: set[int]) -> Iterator[Heading]:
    text = [i for i, role in enumerate(roles) if role not in FURNITURE and _has_substance(page.lines[i].text)]
    groups: list[list[int]] = []
    displayed = {i for i in text if roles[i] == Role.HEADING or (roles[i] == Role.BODY and _reads_as_heading(page, i))}
    for place, index in enumerate(text):
        if index in displayed and place and text[place - 1] in displayed - heads:
            groups[-1].append(index)
        elif index in displayed or place == 0 or text[place - 1] in heads:
            groups.append([index])
    for group in groups:
        box, lines = page.lines[group[0]].box, group[:_MOST_LINES]
        yield Heading(
            leaf,
            group[0],
            tuple(page.lines[i].text.strip() for i in lines),
            is_displayed=group[0] in displayed and group[0] not in heads,
            is_certain=roles[group[0]] == Role.HEADING,
            opens_page=all(i in heads for i in text[: text.index(group[0])]),
            closes_page=group[-1] == text[-1],
            top=box.y / page.height if box and page.height else None,
        )


def _has_substance(text: str) -> bool:
    return bool(_LETTER.search(text)) or label_of(text) is not None


def _reads_as_heading(page: Page, index: int) -> bool:
    """Tell whether a line is short and in capitals, or is only a label such as "Chap. IV."."""
    text = page.lines[index].text.strip()
    if len(text) > _LONGEST_LINE:
        return False
    if 2 * sum(map(str.isupper, text)) > sum(map(str.isalpha, text)) > 3:
        return True
    return len(text) < 32 and (label := label_of(text)) is not None and label.length == len(text)
