"""Page features for section labels, after McConnaughey, Dai and Bamman (2017)."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from detection.furniture.numbers import as_numeral
from detection.records import Page
from detection.sections.keywords import GROUP_NAMES, GROUP_OF, words_of

WINDOW = 3
_HEAD_LINES = 4
_HEADINGS = [
    GROUP_NAMES.index(name)
    for name in (
        "preface",
        "introduction",
        "reader",
        "contents",
        "index",
        "appendix",
        "dedication",
        "chapter",
        "end",
    )
]
_FAR = 60


def book_features(pages: Sequence[Page]) -> NDArray[np.float32]:
    """A row for each page: its own features, its place in the book, and those of the pages around it."""
    texts = [[line.text for line in page.lines] for page in pages]
    keywords = np.array([_keywords(lines) for lines in texts], np.float32)
    shapes = np.array([_shape(lines) for lines in texts], np.float32)
    shapes = np.c_[shapes, shapes[:, 0] / max(1.0, float(np.median(shapes[:, 0])))]
    headings = keywords[:, _HEADINGS]
    near = np.pad(np.c_[shapes, keywords[:, : len(GROUP_NAMES)]], ((WINDOW, WINDOW), (0, 0)), constant_values=-1)
    window = [near[WINDOW + step :][: len(pages)] for step in range(-WINDOW, WINDOW + 1) if step]
    place = [_position(len(pages)), _since(headings), _since(headings[::-1])[::-1], _latest(headings)]
    return np.hstack([keywords, shapes, *place, *window]).astype(np.float32)


def _keywords(lines: list[str]) -> list[float]:
    """Each group in a short line of the head, then how often anywhere on the page."""
    in_head, anywhere = [0.0] * len(GROUP_NAMES), [0.0] * len(GROUP_NAMES)
    for line in lines[:_HEAD_LINES]:
        words = words_of(line[:200])
        if len(words) <= 7:
            # Headings are often letter-spaced.
            for word in [*words, "".join(w for w in words if w.isalpha())]:
                if word in GROUP_OF:
                    in_head[GROUP_OF[word]] = 1.0
    counts = Counter(words_of(" ".join(lines)))
    for word in counts.keys() & GROUP_OF.keys():
        anywhere[GROUP_OF[word]] += counts[word] / (counts.total() + 20)
    return in_head + anywhere


def _shape(lines: list[str]) -> list[float]:
    """Density, roman numerals, increasing numbers and alphabetical order."""
    text = " ".join(lines)
    tokens = text.split()
    token_count, line_count = max(1, len(tokens)), max(1, len(lines))
    numbers = [int(number) for number in re.findall(r"\b\d{1,4}\b", text)]
    edges = [line.split() for line in lines[:2] + lines[-1:]]
    numerals = [n for words in edges if 0 < len(words) < 8 for w in (words[0], words[-1]) if (n := as_numeral(w))]
    initials = [line[0] for line in lines if line[:1].isupper()]
    return [
        len(tokens),
        len(lines),
        len(tokens) / line_count,
        len(numbers) / token_count,
        sum(token.isupper() for token in tokens) / token_count,
        sum(token.istitle() for token in tokens) / token_count,
        sum(token.isalpha() and len(token) > 2 for token in tokens) / token_count,
        text.count(".") / token_count,
        text.count(",") / token_count,
        sum(line.rstrip(". ")[-1:].isdigit() for line in lines) / line_count,
        any(numeral.roman for numeral in numerals),
        min((numeral.value for numeral in numerals if not numeral.roman), default=-1),
        _longest_increasing(numbers) / (len(numbers) + 3),
        sum(a <= b for a, b in pairwise(initials)) / (len(initials) + 3),
        max(Counter(initials).values(), default=0) / (len(initials) + 3),
        bool(re.search(r"\b1[5-9]\d\d\b|\bM[., ]*D[., ]*C", " ".join(lines[-3:])[-120:])),
    ]


def _longest_increasing(numbers: list[int]) -> int:
    tails: list[int] = []
    for number in numbers:
        at = bisect_left(tails, number)
        tails[at : at + 1] = [number]
    return len(tails)


def _position(count: int) -> NDArray[np.float64]:
    index = np.arange(count, dtype=float)
    return np.column_stack([np.minimum(index, _FAR), np.minimum(index[::-1], _FAR), index / count])


def _last_seen(headings: NDArray[np.float32]) -> NDArray[np.int64]:
    return np.maximum.accumulate(np.where(headings > 0, np.arange(len(headings))[:, None], -1), axis=0)


def _since(headings: NDArray[np.float32]) -> NDArray[np.int64]:
    """Pages since each kind of heading, which tells the inside of a preface from the text."""
    seen = _last_seen(headings)
    return np.where(seen < 0, 2 * _FAR, np.minimum(np.arange(len(headings))[:, None] - seen, _FAR))


def _latest(headings: NDArray[np.float32]) -> NDArray[np.bool_]:
    seen = _last_seen(headings)
    return np.asarray((seen >= 0) & (seen == seen.max(axis=1, keepdims=True)))
