"""The mix of queries: equal parts of common words, rare words, phrases and prefixes, drawn from the text."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from random import Random

from corpus.search.folding import fold
from detection.evaluation.datasets import labelled_books

_COMMON_WORDS = 200


@dataclass(frozen=True)
class Query:
    kind: str
    text: str  # the same in our syntax and in FTS5's
    filtered: bool  # to the text section, and to the years 1750 to 1850


def query_mix(data: Path, each: int, seed: int) -> list[Query]:
    rng = Random(seed)
    texts = (
        " ".join(line.text for line in page.lines)
        for book in labelled_books(data, "train")
        for page in book.pages[::10]
    )
    pages = [tokens for text in texts if len(tokens := [t for t in fold(text).split() if t.isalpha()]) > 50]
    frequency = Counter(token for tokens in pages for token in set(tokens))
    common = [word for word, _ in frequency.most_common(_COMMON_WORDS)]
    rare = sorted(word for word, count in frequency.items() if count <= 3 and len(word) > 4)

    def phrase() -> str:
        """From a random place, so that "of the" comes up as often as it is printed."""
        tokens = rng.choice(pages)
        start = rng.randrange(len(tokens) - 3)
        return '"' + " ".join(tokens[start : start + rng.choice([2, 2, 3])]) + '"'

    def prefix() -> str:
        return (
            rng.choice([token for token in rng.choice(pages) if len(token) > 4] or ["nature"])[: rng.randint(3, 5)]
            + "*"
        )

    kinds = {
        "common": rng.sample(common, each),
        "rare": rng.sample(rare, each),
        "phrase": [phrase() for _ in range(each)],
        "prefix": [prefix() for _ in range(each)],
    }
    mix = [Query(kind, text, i % 4 == 3) for kind, own in kinds.items() for i, text in enumerate(own)]
    rng.shuffle(mix)
    return mix
