"""Reads each doubtful name in the light of the book's other notes, which the tagger does not see.

"Gladstone, Vaticanism, p. 47" shows that the "Vaticanism, p. 77" of another note is a work, and that its "Gladstone."
is an author.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from detection.references.citations.authors import is_abbreviation
from detection.references.citations.features import Featurizer
from detection.references.citations.parsing import Draft, is_name
from detection.references.citations.tagger import Field, Tags
from detection.references.citations.tokens import Token, printed

_MIN_AUTHOR = 0.1  # the probability that the tagger must still give to a name that is an author elsewhere
_SURE_WEIGHT = 3  # a citation with both author and work counts for as many that have only one
_LOOKALIKES = {"c": "e", "e": "c", "n": "uh", "u": "n", "l": "i", "1": "il", "0": "o", "f": "s"}
_MIN_MISREAD_LENGTH = 6  # shorter surnames often differ by one letter, as Hume and Home do


class BookNames:
    """The authors and the works that a book cites. `lexicon` knows the words and surnames of other books."""

    def __init__(self, drafts: Iterable[tuple[Draft, Sequence[Token]]], lexicon: Featurizer) -> None:
        self._lexicon = lexicon
        self._sure_authors: set[str] = set()
        self._sure_works: Counter[str] = Counter()
        self._surnames: Counter[str] = Counter()  # of citations that have more than a name
        self._printed: dict[str, str] = {}
        self._unabbreviated: set[str] = set()
        for draft, tokens in drafts:
            if Field.AUTHOR in draft.fields and len(draft.fields) > 1 and is_name(last := _last(draft, tokens)):
                self._surnames[last.key] += 1
                self._printed.setdefault(last.key, last.word)
                if not last.after.startswith("."):
                    self._unabbreviated.add(last.key)
                if Field.WORK in draft.fields:
                    self._sure_authors.add(last.key)
                    self._sure_works[_key(draft, Field.WORK, tokens)] += 1
        self._recurring = [surname for surname, count in self._surnames.items() if count > 1]

    def revised(self, drafts: Sequence[Draft], tokens: Sequence[Token], tags: Tags) -> list[Draft]:
        """Return a note's drafts with authors and works told apart, and with any author that the tagger passed over."""
        revised = [self._told_apart(draft, tokens) for draft in drafts]
        missed = list(self._missed_authors(drafts, tokens, tags))
        return sorted(revised + missed, key=lambda draft: draft.start) if missed else revised

    def author(self, name: Sequence[Token]) -> str:
        """Return a name as it was printed: less a misread letter, and less a stop that only ends the sentence."""
        surname = self._respelt(name[-1])
        is_whole = self._lexicon.is_person(surname.key) or surname.key in self._unabbreviated
        return printed(
            [*name[:-1], surname._replace(after="") if is_whole and not is_abbreviation(surname) else surname]
        )

    def _respelt(self, surname: Token) -> Token:
        """Return a surname as this book or others have it, if OCR seems to have misread one letter here."""
        key = surname.key
        if len(key) < _MIN_MISREAD_LENGTH or self._lexicon.is_person(key):
            return surname
        if not self._lexicon.knows(key) and (known := list(filter(self._lexicon.is_person, _rereadings(key)))):
            return surname._replace(word=known[0].title(), key=known[0])
        if self._surnames[key] > 1:
            return surname
        nearest = process.extractOne(key, self._recurring, scorer=Levenshtein.distance, score_cutoff=1)
        # A name that only ends otherwise is an abbreviation or a Latin case, and was printed so.
        if not nearest or nearest[0].startswith(key[:-1]):
            return surname
        return surname._replace(word=self._printed[nearest[0]], key=nearest[0])

    def _told_apart(self, draft: Draft, tokens: Sequence[Token]) -> Draft:
        if (Field.AUTHOR in draft.fields) == (Field.WORK in draft.fields):
            return draft
        tagged, other = (Field.AUTHOR, Field.WORK) if Field.AUTHOR in draft.fields else (Field.WORK, Field.AUTHOR)
        key = _key(draft, tagged, tokens)
        if tagged == Field.AUTHOR:
            is_title = self._sure_works[key] * _SURE_WEIGHT >= max(1, self._surnames[key])
            is_wrong = is_title and key not in self._sure_authors and not self._lexicon.is_person(key)
        else:
            is_wrong = key in self._sure_authors or self._surnames[key] > _SURE_WEIGHT
            is_wrong &= self._surnames[key] > self._sure_works[key] * _SURE_WEIGHT
        fields = {other if kind == tagged else kind: runs for kind, runs in draft.fields.items()}
        return replace(draft, fields=fields) if is_wrong else draft

    def _missed_authors(self, drafts: Sequence[Draft], tokens: Sequence[Token], tags: Tags) -> Iterator[Draft]:
        for index in (index for index, token in enumerate(tokens) if token.key in self._surnames):
            is_likely = tags.author[index] >= _MIN_AUTHOR or len(tokens) == 1
            if is_likely and is_name(tokens[index]) and not any(d.start <= index < d.end for d in drafts):
                yield Draft(index, index + 1, {Field.AUTHOR: [range(index, index + 1)]})


def _rereadings(key: str) -> Iterator[str]:
    """Yield what a folded word would be, had OCR taken long s for f, or one letter after the first for its like."""
    yield key[0] + key[1:-1].replace("f", "s") + key[-1]
    for index, letter in enumerate(key[1:], 1):
        for other in _LOOKALIKES.get(letter, ""):
            yield key[:index] + other + key[index + 1 :]


def _last(draft: Draft, tokens: Sequence[Token]) -> Token:
    return tokens[draft.fields[Field.AUTHOR][0][-1]]


def _key(draft: Draft, kind: Field, tokens: Sequence[Token]) -> str:
    return " ".join(tokens[index].key for run in draft.fields[kind] for index in run)
