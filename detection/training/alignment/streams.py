"""Finds where the lines that were read from a scan stand in a transcription, by seed and extend."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import accumulate

from rapidfuzz.distance import Levenshtein

from detection.layout.printed_lines import LineReading

SEED = 5  # letters that must agree exactly
_DRIFT = 4  # letters that a reading may gain or lose along a line
_LEAST_SEEDS = 4  # so a line needs eight letters in a row, or two short words, to be placed by itself
_LEAST_WORD_LIKENESS = 0.5


@cache
def _folded_character(character: str) -> str:
    letters = (part for part in unicodedata.normalize("NFKD", character).lower() if part.isalnum())
    return "".join(letters).replace("f", "s").replace("æ", "ae").replace("œ", "oe")


def fold(text: str) -> str:
    """Only the letters and figures of a text, in lower case. Long s looks like f, so all three become s."""
    return "".join(map(_folded_character, text))


class Stream:
    """One flow of a transcription, such as a page's body or its footnotes."""

    def __init__(self, role: str, text: str) -> None:
        self.role, self.text, self.folded = role, text, fold(text)
        self.offsets = [index for index, character in enumerate(text) for _ in _folded_character(character)]

    @cached_property
    def seeds(self) -> dict[str, list[int]]:
        places = defaultdict(list)
        for start in range(len(self.folded) - SEED + 1):
            places[self.folded[start : start + SEED]].append(start)
        return places

    def breaks_at(self, position: int) -> bool:
        """Whether a word begins at this position of the folded text."""
        if not 0 < position < len(self.folded):
            return True
        between = self.text[self.offsets[position - 1] + 1 : self.offsets[position]]
        return any(character.isspace() or character in "-—" for character in between)


@dataclass
class Match:
    """A reading, and the span of a stream's folded text that it shows."""

    reading: LineReading
    stream: Stream
    start: int
    end: int
    has_sure_ends: bool = True

    @property
    def key(self) -> str:
        return fold(self.reading.text)

    @property
    def likeness(self) -> float:
        return float(Levenshtein.normalized_similarity(self.key, self.stream.folded[self.start : self.end]))


def find_match(reading: LineReading, streams: Sequence[Stream]) -> tuple[Match, int, int] | None:
    """The longest run of a line's words that follows one of the streams, with its first word and its end."""
    keys = [fold(word.text) for word in reading.words]
    key, offsets = "".join(keys), [0, *accumulate(map(len, keys))]
    stream, seeds = max(((s, _best_seeds(key, s)) for s in streams), key=lambda pair: len(pair[1]))
    if len(seeds) < _LEAST_SEEDS:
        return None
    (first_at, first_place), (last_at, last_place) = seeds[0], seeds[-1]
    first = max(word for word in range(len(keys)) if offsets[word] <= first_at)
    last = min(word for word in range(1, len(keys) + 1) if offsets[word] >= last_at + SEED)
    start, end = max(0, first_place - first_at + offsets[first]), last_place - last_at + offsets[last]
    while first and (length := _length_agreeing(keys[first - 1][::-1], stream.folded[:start][::-1])) is not None:
        first, start = first - 1, start - length
    while last < len(keys) and (length := _length_agreeing(keys[last], stream.folded[end:])) is not None:
        last, end = last + 1, end + length
    match = Match(reading.part(first, last), stream, start, min(end, len(stream.folded)))
    return (match, first, last) if match.likeness >= 0.6 else None


def _best_seeds(key: str, stream: Stream) -> list[tuple[int, int]]:
    """The exact seeds on the best diagonal, each as its position in the key and in the stream."""
    hits = [(at, place) for at in range(len(key) - SEED + 1) for place in stream.seeds.get(key[at : at + SEED], ())]
    votes = Counter(place - at for at, place in hits)
    best = max(votes, key=lambda d: (sum(votes[d + step] for step in range(-_DRIFT, _DRIFT + 1)), votes[d]), default=0)
    return [(at, place) for at, place in hits if abs(place - at - best) <= _DRIFT]


def _length_agreeing(word: str, following: str) -> int | None:
    """How many letters of the following text this word shows, or None if it is another word."""
    lengths = [len(word) + step for step in (0, -1, 1) if 0 <= len(word) + step <= len(following)]
    likeness = {length: Levenshtein.normalized_similarity(word, following[:length]) for length in lengths}
    best = max(lengths, key=likeness.__getitem__, default=None)
    return best if best is not None and likeness[best] >= _LEAST_WORD_LIKENESS else None


def gaps(stream: Stream, matches: Sequence[Match]) -> Iterator[tuple[int, int]]:
    """The spans of a stream that no match covers."""
    covered = 0
    for match in sorted((match for match in matches if match.stream is stream), key=lambda match: match.start):
        if match.start > covered:
            yield covered, match.start
        covered = max(covered, match.end)
    if covered < len(stream.folded):
        yield covered, len(stream.folded)
