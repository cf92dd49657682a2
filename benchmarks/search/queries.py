"""The mix of queries: equal parts of common words, rare words, phrases and prefixes, drawn from the text."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

_COMMON_WORDS = 200
# Each query is asked without a filter, and with one of these in turn.
_BOOK_FILTERS = ({"language": "en"}, {"year_from": "1750", "year_to": "1850"}, {"subject": "Subject 0"})


@dataclass(frozen=True)
class Query:
    kind: str
    text: str  # the same in our syntax and in FTS5's
    filters: dict[str, str]  # URL parameters


def query_mix(pages: Sequence[list[str]], count: int, seed: int) -> list[Query]:
    """Returns `count` queries without a filter and as many with one. `pages` are the tokens of a sample of pages."""
    rng, each = Random(seed), count // 4
    frequency = Counter(token for tokens in pages for token in set(tokens))
    common = [word for word, _ in frequency.most_common(_COMMON_WORDS)]
    rare = sorted(word for word, pages_with in frequency.items() if pages_with <= 3 and len(word) > 4)

    def phrase() -> str:
        """Returns words from a random place, so that "of the" comes up as often as it is printed."""
        tokens = rng.choice(pages)
        start = rng.randrange(len(tokens) - 3)
        return '"' + " ".join(tokens[start : start + rng.choice([2, 2, 3])]) + '"'

    def prefix() -> str:
        word = rng.choice([token for token in rng.choice(pages) if len(token) > 4] or ["nature"])
        return word[: rng.randint(3, 5)] + "*"

    texts = {
        "common": rng.sample(common, each),
        "rare": rng.sample(rare, each),
        "phrase": [phrase() for _ in range(each)],
        "prefix": [prefix() for _ in range(each)],
    }
    mix = [
        Query(kind, text, filters)
        for kind, of_kind in texts.items()
        for i, text in enumerate(of_kind)
        for filters in ({}, _BOOK_FILTERS[i % len(_BOOK_FILTERS)])
    ]
    rng.shuffle(mix)
    return mix


def sample_pages() -> list[list[str]]:
    """Returns the words of every fifth page of the open home, which is the seed."""
    from corpus.models import Page
    from corpus.search.folding import fold

    texts = (" ".join(page.content.lines) for page in list(Page.objects.only("record"))[::5])
    return [tokens for text in texts if len(tokens := [t for t in fold(text).split() if t.isalpha()]) > 20]
