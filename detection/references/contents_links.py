"""Links the entries of a table of contents to their leaves.

Each entry has candidates: the leaves that bear its number, and those with a heading like its title. The Viterbi
algorithm picks the best supported ones that keep the entries in order. So a heading decides between two paginations,
and makes up for a number that was lost, misread or misprinted.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from rapidfuzz import fuzz, process
from rapidfuzz.distance import Levenshtein

from detection.references.contents import Item
from detection.references.headings import Heading
from detection.references.pagination import Paginations
from detection.references.rows import join_rows
from detection.references.titles import comparable, without_label

# What speaks for a link. A heading alone counts for less than a number alone, but wins if the number is nearly right.
_NUMBER, _NEARLY_THE_NUMBER, _HEADING = 3.0, 1.0, 2.8
_ANY_HEADING = 0.9  # at the top of the page that has the number, since the text may word a title otherwise
_UNDISPLAYED = 0.7  # what is left of that for a line that is not set as a heading
_MINOR_PAGINATION = 0.3  # is taken off for each longer pagination that has the number too
_STEP_BACK = 2.0  # the cost of an entry that leads to an earlier leaf than the one before it
_LEAST_ALIKE = 75  # per cent
_COMPARED = 40  # letters at the start of a title, since the contents or the heading may go on for longer
_MOST_HEADINGS = 12  # among the candidates of one entry
_MOST_STRAYS = 0.15  # of the entries; a list with more out of order is arranged in another way
_LONGEST_GAP = 12  # entries in a row that may be left without a link


@dataclass(frozen=True)
class Link:
    """The leaf to which an item leads, with the heading that confirms it there."""

    leaf: int
    score: float
    heading: Heading | None = None
    line: int = 0  # at which the heading begins


def link_items(items: Sequence[Item], headings: Sequence[Heading], paginations: Paginations) -> list[Link | None]:
    """Return the link of each item, or None."""
    matches = _heading_matches(items, headings)
    opened = {heading.leaf for heading in headings if heading.is_displayed and heading.opens_page}
    links = _best_path([_candidates(*pair, paginations, opened) for pair in zip(items, matches, strict=True)])
    return _with_strays_mended(items, links, paginations)


def _heading_matches(items: Sequence[Item], headings: Sequence[Heading]) -> list[list[Link]]:
    """Return, for each item, the headings that are like its title."""
    forms = [(form, heading, skip) for heading in headings for form, skip in _forms(heading)]
    keys = [form for form, _, _ in forms]
    matches: list[list[Link]] = []
    for item in items:
        title = item.title
        parts = title, without_label(title), without_label(title).split("—")[0], title.split(";")[0]
        wanted = [key for key in dict.fromkeys(comparable(part)[:_COMPARED] for part in parts) if len(key) > 2]
        if not wanted or not keys:
            matches.append([])
            continue
        least = _LEAST_ALIKE if without_label(title) else 100  # "Chapter II" is very like "Chapter III"
        alike = process.cdist(wanted, keys, scorer=fuzz.ratio, score_cutoff=least, dtype=np.uint8).max(axis=0)
        links = []
        for index in np.flatnonzero(alike):
            _, heading, skip = forms[index]
            score = _HEADING * (int(alike[index]) / 100) ** 2 * (1 if heading.is_displayed else _UNDISPLAYED)
            links.append(Link(heading.leaf, score, heading, heading.line + skip))
        matches.append(links)
    return matches


def _forms(heading: Heading) -> list[tuple[str, int]]:
    """Return each run of a heading's lines, as it is compared, with the index of the line at which it begins."""
    forms: dict[str, int] = {}
    for start in range(len(heading.texts)):
        # A label on the line above belongs to the title.
        skip = start - 1 if start and not without_label(heading.texts[start - 1]) else start
        for end in range(start + 1, len(heading.texts) + 1):
            text = join_rows(heading.texts[start:end])
            for form in (text, without_label(text)):
                forms.setdefault(comparable(form)[:_COMPARED], skip)
    return [(form, skip) for form, skip in forms.items() if len(form) > 2]


def _candidates(item: Item, matches: Sequence[Link], paginations: Paginations, opened: set[int]) -> list[Link]:
    headed = {link.leaf: link for link in sorted(matches, key=lambda link: (link.score, -link.line))}
    numbered = paginations.leaves(item.number) if item.number else []
    links = []
    for rank, leaf in enumerate(numbered):
        match = headed.pop(leaf, Link(leaf, _ANY_HEADING * (leaf in opened)))
        links.append(Link(leaf, _NUMBER - _MINOR_PAGINATION * min(rank, 2) + match.score, match.heading, match.line))
    others = []
    for leaf, match in headed.items():
        is_near = _is_nearly(item, paginations.number(leaf))
        others.append(Link(leaf, match.score + _NEARLY_THE_NUMBER * is_near, match.heading, match.line))
    return links + sorted(others, key=lambda link: -link.score)[:_MOST_HEADINGS]


def _is_nearly(item: Item, number: str | None) -> bool:
    printed = item.number.text if item.number else item.printed
    return bool(number and printed) and Levenshtein.distance(number or "", printed) <= 1


def _with_strays_mended(
    items: Sequence[Item], links: Sequence[Link | None], paginations: Paginations
) -> list[Link | None]:
    """Mend each number that is out of order, if just one page between its neighbours' differs from it by a figure.

    Otherwise it loses its link, since none is better than a wrong one.
    """
    mended = list(links)
    linked = [(index, link) for index, link in enumerate(links) if link]
    if sum(a.leaf > b.leaf for (_, a), (_, b) in pairwise(linked)) > _MOST_STRAYS * len(linked):
        return mended
    for index, (item, link) in enumerate(zip(items, links, strict=True)):
        before = next((other for other in reversed(mended[:index]) if other), None)
        after = next((other for other in links[index + 1 :] if other), None)
        if not (before and after) or before.leaf > after.leaf:
            continue
        if link and (link.heading or before.leaf <= link.leaf <= after.leaf):
            continue
        near = [leaf for leaf in range(before.leaf, after.leaf + 1) if _is_nearly(item, paginations.number(leaf))]
        mended[index] = Link(near[0], _NEARLY_THE_NUMBER) if len(near) == 1 else None
    return mended


def _best_path(candidates: Sequence[Sequence[Link]]) -> list[Link | None]:
    """Choose at most one link for each item, so that their scores less the cost of steps back are highest."""
    # A state is the total so far, the item, its link, and the index of the state before it.
    states: list[tuple[float, int, Link, int]] = [(0.0, -1, Link(-1, 0), -1)]
    recent = [[0]]
    for item, links in enumerate(candidates):
        earlier, added = [state for group in recent[-_LONGEST_GAP:] for state in group], []
        for link in links:
            total, before = max((states[i][0] - _STEP_BACK * (link.leaf < states[i][2].leaf), i) for i in earlier)
            added.append(len(states))
            states.append((total + link.score, item, link, before))
        if added:
            recent.append(added)
    path: list[Link | None] = [None] * len(candidates)
    state = max(range(len(states)), key=lambda i: states[i][0])
    while state > 0:
        _, item, path[item], state = states[state]
    return path
