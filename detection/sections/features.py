"""Page features for section labels: the classes of McConnaughey, Dai and Bamman (2017), and some of our own."""

import re
import zlib
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from string import ascii_lowercase

import numpy as np
from numpy.typing import NDArray

from detection.furniture.page_numbers import parse_numeral
from detection.layout.rows import line_rows
from detection.records import Page
from detection.sections.cues import book_cues, page_cues
from detection.sections.keywords import GROUP_NAMES, GROUP_OF, HEADINGS, heading_group, words_of
from detection.sections.vocabulary import Vocabulary, page_terms

Matrix = NDArray[np.float32]

PAPER_CLASSES = (
    "keywords",
    "increasing",
    "alphabetical",
    "letters",
    "roman",
    "density",
    "position",
    "sequence",
    "tiling",
)
# The trees take these, as does a network whose file names no classes. Users' models rely on their not changing.
BASIC_CLASSES = (*PAPER_CLASSES, "shape", "history")
OUR_CLASSES = (*BASIC_CLASSES, "cues", "starts")
WINDOW = 3  # the pages on each side whose features a windowed matrix includes
_HEAD_LINES = 4  # at the top of a page, in which a heading is looked for
_MAX_DISTANCE = 60  # pages from a heading or from the book's end, beyond which all distances count alike
_HASH_BUCKETS = 512  # for the vocabulary of a page, so that memory does not grow with the book's


@dataclass(frozen=True)
class BookFeatures:
    """The features of a book by class. Each class is an array of shape (pages, features)."""

    classes: dict[str, Matrix]
    words: NDArray[np.bool_]  # which terms of a vocabulary each page has, of shape (pages, terms)

    def matrix(self, names: Collection[str], *, windowed: bool) -> Matrix:
        """Join the named classes into shape (pages, features).

        If `windowed`, each row also has its neighbours' features.
        """
        joined = np.hstack([self.classes[name] for name in names])
        if not windowed:
            return joined
        padded = np.pad(joined, ((WINDOW, WINDOW), (0, 0)), constant_values=-1)
        return np.hstack([padded[step : step + len(joined)] for step in range(2 * WINDOW + 1)])


def book_features(pages: Sequence[Page], vocabulary: Vocabulary | None = None) -> BookFeatures:
    """Compute every class of features for the pages of a book."""
    # Page by page, since the words of a long book would take more memory than all the models.
    rows = defaultdict[str, list[Matrix]](list)
    cues, bags, vocabulary = [], [], vocabulary or Vocabulary()
    for page in pages:
        # With boxes, an entry of a table of contents is joined again to its page number.
        page_rows = line_rows(page.lines)
        lines = [" ".join(page.lines[i].text for i in row) for row in page_rows]
        counts = Counter(words_of(" ".join(lines)))
        cues.append(page_cues(page, page_rows, lines))
        bags.append(vocabulary.bag(page_terms(lines, counts)))
        for name, values in (_page_features(lines, counts) | _word_counts(counts)).items():
            rows[name].append(np.array(values, np.float32))
    classes = {name: np.stack(vectors) for name, vectors in rows.items()}
    density, numbered = classes["density"], classes.pop("numbered")[:, 0]
    headings = classes["keywords"][:, [GROUP_NAMES.index(name) for name in HEADINGS]]
    cue_features, starts = book_cues(cues)
    whole_book = {
        "cues": cue_features,
        "starts": np.c_[
            _heading_recency(starts), _heading_recency(starts[::-1])[::-1], _latest_heading(starts[:, :-1])
        ],
        "letters": _overused_initials(classes.pop("initials").astype(float)),
        "position": _position(len(pages)),
        "sequence": (np.cumsum(numbered) > 0)[:, None],
        "tiling": _text_tiling(classes.pop("topics").astype(float)),
        "history": np.c_[
            _heading_recency(headings),
            _heading_recency(headings[::-1])[::-1],
            _latest_heading(headings),
            _distance_and_density(density[:, 0]),
        ],
    }
    return BookFeatures(
        classes | {name: value.astype(np.float32) for name, value in whole_book.items()}, np.stack(bags)
    )


def _page_features(lines: list[str], counts: Counter[str]) -> dict[str, list[float]]:
    text = " ".join(lines)
    tokens = text.split()
    sample = tokens[:200]
    token_count, line_count, sample_count = max(1, len(tokens)), max(1, len(lines)), max(1, len(sample))
    numbers = [int(word) for word in re.findall(r"(?<!\w)[0-9]{1,4}\b", text)]
    edges = [line.split() for line in lines[:_HEAD_LINES] + lines[-2:] if len(line) < 70]
    numerals = [n for words in edges if words for word in {words[0], words[-1]} if (n := parse_numeral(word))]
    initials = [line[0] for line in lines if line[:1].isupper()]
    increasing = _longest_increasing(numbers)
    return {
        "keywords": _keywords(lines, counts),
        # By chance, the longest increasing run of n numbers is about 2√n long, and hardly ever longer.
        "increasing": [len(numbers) > 3 and increasing > 2 * len(numbers) ** 0.5],
        "alphabetical": [_sortedness(initials)],
        "roman": [
            any(n.roman and n.text.islower() for n in numerals),
            any(n.roman and n.text.isupper() for n in numerals),
        ],
        "density": [
            np.log1p(len(tokens)) / 6,
            sum(map(str.isalpha, sample)) / sample_count,
            len(numbers) / token_count,
        ],
        "numbered": [any(not n.roman and n.value < 1400 for n in numerals)],
        "shape": [
            np.log1p(len(lines)) / 4,
            np.log1p(len(tokens) / line_count) / 4,
            sum(map(str.isupper, sample)) / sample_count,
            sum(map(str.istitle, sample)) / sample_count,
            sum(len(token) < 3 for token in sample) / sample_count,
            min(1, text.count(".") / token_count),
            min(1, text.count(",") / token_count),
            sum(line.rstrip(". ")[-1:].isdigit() for line in lines) / line_count,
            np.log1p(min((n.value for n in numerals if not n.roman), default=0)) / 6,
            increasing / (len(numbers) + 3),
            sum(a <= b for a, b in pairwise(initials)) / (len(initials) + 3),
            max(Counter(initials).values(), default=0) / (len(initials) + 3),
            bool(re.search(r"\b1[5-9]\d\d\b|\bM[., ]*D[., ]*C", text[-120:])),
            any(line[:1].islower() and len(line) > 25 for line in lines[:3]),
            text.endswith((".", "!", "?")),
            not lines,
        ],
    }


def _word_counts(counts: Counter[str]) -> dict[str, list[float]]:
    """Return the counts of initials and of hashed words, which are later compared with the rest of the book."""
    initials, topics = "".join([word[0] * count for word, count in counts.items()]), [0.0] * _HASH_BUCKETS
    for word in counts:
        if len(word) > 3:
            topics[_hash_bucket(word)] += 1
    return {"initials": [initials.count(letter) for letter in ascii_lowercase], "topics": topics}


def _keywords(lines: list[str], counts: Counter[str]) -> list[float]:
    """Return two features for each keyword group: whether it is in a heading, and how dense it is on the page."""
    in_head, anywhere = [0.0] * len(GROUP_NAMES), [0.0] * len(GROUP_NAMES)
    for line in lines[:_HEAD_LINES]:
        if len(line) < 70 and len(words := words_of(line)) <= 14:
            spaced_out = "".join(word for word in words if len(word) <= 2 and word.isalpha())
            for word in [*words, spaced_out] if sum(len(word) > 2 for word in words) <= 6 else ():
                if (group := heading_group(word)) is not None:
                    in_head[group] = 1.0
    total = counts.total() + 10
    for word in counts.keys() & GROUP_OF.keys():
        anywhere[GROUP_OF[word]] += counts[word] / total
    return in_head + [min(1.0, 2.5 * share**0.5) for share in anywhere]


def _longest_increasing(numbers: list[int]) -> int:
    """Return the length of the longest increasing subsequence, by patience sorting."""
    tails: list[int] = []
    for number in numbers:
        at = bisect_left(tails, number)
        tails[at : at + 1] = [number]
    return len(tails)


def _sortedness(initials: list[str]) -> float:
    """Return Spearman's rho between the lines' order and their alphabetical order, or 0 unless p < 0.01."""
    n = len(initials)
    if n < 8:
        return 0.0
    squares = sum((rank - i) ** 2 for rank, i in enumerate(sorted(range(n), key=initials.__getitem__)))
    rho = 1 - 6 * squares / (n * (n * n - 1))
    return rho if abs(rho) * (n - 1) ** 0.5 > 2.58 else 0.0


def _overused_initials(seen: NDArray[np.float64]) -> NDArray[np.float64]:
    """Compare counts of shape (pages, 26) with the book's. Return how many differ by a z-test, and the highest z."""
    share = (seen.sum(axis=0) + 1) / (seen.sum() + 26)
    expected = seen.sum(axis=1, keepdims=True) * share
    z = (seen - expected) / np.sqrt(expected * (1 - share) + 0.5)
    return np.column_stack([(abs(z) > 1.96).sum(axis=1) / 8, np.minimum(z.max(axis=1), 20) / 10])


def _position(count: int) -> NDArray[np.float64]:
    index = np.arange(count)
    return np.column_stack([index < 10, index >= count - 10, np.eye(5)[5 * index // count], index / count])


@lru_cache(maxsize=20_000)
def _hash_bucket(word: str) -> int:
    return zlib.crc32(word.encode()) % _HASH_BUCKETS


def _text_tiling(vectors: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the cosine between the words before each page and those from it on, as in Hearst's TextTiling."""
    before = np.cumsum(vectors, axis=0) - vectors
    after = vectors.sum(axis=0) - before
    lengths = np.linalg.norm(before, axis=1) * np.linalg.norm(after, axis=1)
    return np.asarray(((before * after).sum(axis=1) / np.maximum(lengths, 1))[:, None])


def _distance_and_density(density: Matrix) -> NDArray[np.float64]:
    index = np.arange(len(density))
    return np.column_stack(
        [np.log1p(np.minimum(np.c_[index, index[::-1]], _MAX_DISTANCE)) / 4, density - np.median(density)]
    )


def _last_seen(headings: NDArray[np.floating]) -> NDArray[np.int64]:
    return np.maximum.accumulate(np.where(headings > 0, np.arange(len(headings))[:, None], -1), axis=0)


def _heading_recency(headings: NDArray[np.floating]) -> NDArray[np.float64]:
    """Return how recently each kind of heading was seen, which tells the inside of a preface from the text."""
    seen = _last_seen(headings)
    return np.where(seen < 0, 0, 1 - np.log1p(np.minimum(np.arange(len(headings))[:, None] - seen, _MAX_DISTANCE)) / 5)


def _latest_heading(headings: NDArray[np.floating]) -> NDArray[np.bool_]:
    seen = _last_seen(headings)
    return np.asarray((seen >= 0) & (seen == seen.max(axis=1, keepdims=True)))
