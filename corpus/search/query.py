"""Parses the query language into a tree. docs/search.md describes it for readers."""

import re
from dataclasses import dataclass
from itertools import islice, takewhile

from corpus.search import QueryError
from corpus.search.folding import BRACKETED_MARK, GAP, fold
from corpus.search.parts import PREFIXES_OF, Part

# These limits bound what one anonymous request can cost.
MAX_LENGTH, MAX_WORDS, MAX_WILDCARDS, MAX_DEPTH = 1000, 40, 6, 8
MAX_WORD_LENGTH, MAX_DISTANCE, MAX_NEAR_WORDS, MAX_GAP = 60, 2, 4, 50
MIN_STEM = 2

_SEPARATOR = "[-_ ]"
_PART_OF_PREFIX = {re.sub(_SEPARATOR, "", name): part for part, names in PREFIXES_OF.items() for name in names}
_KNOWN_PREFIX = "|".join(re.sub(_SEPARATOR, f"{_SEPARATOR}?", name) for names in PREFIXES_OF.values() for name in names)
# A reference mark that was pasted with its word. After an operator or a prefix, brackets group as they always do.
_PASTED_MARK = re.compile(rf"(?<=[^\sA-Z:(−-]) ?{BRACKETED_MARK}")
_QUOTES = '"“”„«»'
# A known prefix may have spaces around its colon. Any other word before ": " is only a word, as in "Locke: an essay".
_TOKEN = re.compile(
    rf"""(?P<open>\() | (?P<close>\)) | (?P<minus>[-−](?=[^\s)-]))
    | (?P<prefix>(?i:{_KNOWN_PREFIX})(?=\s*:\s*\S) | [A-Za-z][A-Za-z_-]*(?=:\S))\s*:
    | [{_QUOTES}](?P<phrase>[^{_QUOTES}]*)(?P<closed>[{_QUOTES}])?(?P<gap>~[^\s()]*)?
    | (?P<word>[^\s(){_QUOTES}]+)""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Word:
    token: str
    is_prefix: bool = False


@dataclass(frozen=True)
class Words:
    """One word, a phrase or, with a `gap`, words near each other in any order."""

    words: tuple[Word, ...]
    scope: Part | None
    gap: int | None = None
    distance: int = 0  # of a fuzzy word


@dataclass(frozen=True)
class Not:
    child: "Query"


@dataclass(frozen=True)
class All:
    children: tuple["Query", ...]


@dataclass(frozen=True)
class Any:
    children: tuple["Query", ...]


Query = Words | Not | All | Any


def parse(text: str) -> Query | None:
    """Returns the syntax tree of a query, or None for an empty one, which matches every page. Raises QueryError."""
    if len(text) > MAX_LENGTH:
        raise QueryError(f"The query is longer than {MAX_LENGTH} characters.", MAX_LENGTH)
    if text.strip() in ("", "*"):
        return None
    return _Parser(_PASTED_MARK.sub(lambda mark: " " * len(mark[0]), text.replace(GAP, " "))).parse()


def phrase_query(part: Part, text: str) -> str:
    """Returns a query for any text as a phrase in one part, as in `index:"locke john"`, or "" if it has no word."""
    words = takewhile(lambda word: len(word) <= MAX_WORD_LENGTH, fold(text.replace(GAP, " ")).split())
    phrase = " ".join(islice(words, MAX_LENGTH // (MAX_WORD_LENGTH + 1) - 1))
    return phrase and f'{PREFIXES_OF[part][0]}:"{phrase}"'


class _Parser:
    """A recursive-descent parser, in which OR binds less tightly than AND."""

    def __init__(self, text: str) -> None:
        self._tokens = list(_TOKEN.finditer(text))[::-1]
        self._words = self._wildcards = 0

    def parse(self) -> Query:
        query = self._any(None, 0)
        if self._tokens:
            raise QueryError("This bracket closes none that was opened.", self._tokens[-1].start())
        if query is None:
            raise QueryError("The query has no letters or digits to search for.", 0)
        return query

    def _next_is(self, *texts: str) -> bool:
        return bool(self._tokens) and self._tokens[-1][0] in texts

    def _any(self, scope: Part | None, depth: int) -> Query | None:
        first = self._all(scope, depth)
        others = []
        while self._next_is("OR"):
            at = self._tokens.pop().start()
            if first is None or (other := self._all(scope, depth)) is None:
                raise QueryError("OR needs something to search for on both sides.", at)
            others.append(other)
        return Any((first, *others)) if first and others else first

    def _all(self, scope: Part | None, depth: int) -> Query | None:
        children: list[Query] = []
        while self._tokens and not self._next_is("OR", ")"):
            if self._next_is("AND"):
                at = self._tokens.pop().start()
                if not children or not self._tokens or self._next_is("OR", "AND", ")"):
                    raise QueryError("AND needs something to search for on both sides.", at)
            if child := self._one(scope, depth):
                children.append(child)
        return All(tuple(children)) if len(children) > 1 else next(iter(children), None)

    def _one(self, scope: Part | None, depth: int) -> Query | None:
        token = self._tokens.pop()
        at = token.start()
        if depth > MAX_DEPTH:
            raise QueryError(f"The query is nested more than {MAX_DEPTH} deep.", at)
        if token["open"]:
            inner = self._any(scope, depth + 1)
            if not self._next_is(")"):
                raise QueryError("This bracket is never closed.", at)
            if inner is None:
                raise QueryError("There is nothing to search for in these brackets.", at)
            self._tokens.pop()
            return inner
        if token["minus"] or token[0] == "NOT":
            return Not(self._operand(token, scope, depth))
        if name := token["prefix"]:
            if not (part := _PART_OF_PREFIX.get(re.sub(_SEPARATOR, "", name.lower()))):
                known = ", ".join(names[0] for names in PREFIXES_OF.values())
                raise QueryError(f"“{name}:” is no part of a page; use one of {known}, or put it in quotes.", at)
            return self._operand(token, part, depth)
        return self._word(token, scope) if token["word"] else self._phrase(token, scope)

    def _operand(self, operator: re.Match[str], scope: Part | None, depth: int) -> Query:
        if self._tokens and not self._next_is("OR", "AND", ")") and (operand := self._one(scope, depth + 1)):
            return operand
        raise QueryError(f"“{operator[0]}” needs something to search for after it.", operator.start())

    def _word(self, token: re.Match[str], scope: Part | None) -> Query | None:
        text, tilde, number = token["word"].partition("~")
        if not (words := self._words_in(text, token.start())):
            return None
        if tilde:
            at = token.start() + len(text)
            distance = _number(number or "1", MAX_DISTANCE, "A word may differ by", "letters", at)
            if len(words) > 1 or words[0].is_prefix or len(words[0].token) <= distance + 1:
                raise QueryError(f"~{distance} needs one whole word of at least {distance + 2} letters.", at)
            self._count_wildcards(at)
            return Words(words, scope, distance=distance)
        if len(words) == 2 and "-" in text and not words[0].is_prefix:
            # Broken at its own hyphen at the end of a line, "well-known" was indexed as one word.
            whole = Word(words[0].token + words[1].token, words[1].is_prefix)
            return Any((Words(words, scope), Words((whole,), scope)))
        return Words(words, scope)

    def _phrase(self, token: re.Match[str], scope: Part | None) -> Query:
        if not token["closed"]:
            raise QueryError("This quotation mark is never closed.", token.start())
        if not (words := self._words_in(token["phrase"], token.start("phrase"))):
            raise QueryError("There is nothing to search for between these quotation marks.", token.start())
        if token["gap"] is None or len(words) == 1:
            return Words(words, scope)
        at = token.start("gap")
        gap = _number(token["gap"][1:], MAX_GAP, "Words may be up to", "words apart", at)
        if len(words) > MAX_NEAR_WORDS or len(set(words)) < len(words):
            raise QueryError(f"A search for nearby words takes up to {MAX_NEAR_WORDS} different ones.", at)
        return Words(words, scope, gap=gap)

    def _words_in(self, text: str, start: int) -> tuple[Word, ...]:
        words: list[Word] = []
        for piece in re.finditer(r"\S+", text):
            at = start + piece.start()
            stem, star, rest = piece[0].partition("*")
            tokens = [Word(token) for token in fold(stem).split()]
            if star and fold(rest).strip():
                raise QueryError("A * may stand only at the end of a word.", at + len(stem))
            if star and tokens:
                if len(tokens[-1].token) < MIN_STEM:
                    raise QueryError(f"A * needs at least {MIN_STEM} letters before it.", at + len(stem))
                self._count_wildcards(at)
                tokens[-1] = Word(tokens[-1].token, is_prefix=True)
            self._words += len(tokens)
            if self._words > MAX_WORDS:
                raise QueryError(f"The query has more than {MAX_WORDS} words.", at)
            if any(len(word.token) > MAX_WORD_LENGTH for word in tokens):
                raise QueryError(f"This word has more than {MAX_WORD_LENGTH} letters.", at)
            words += tokens
        return tuple(words)

    def _count_wildcards(self, at: int) -> None:
        self._wildcards += 1
        if self._wildcards > MAX_WILDCARDS:
            raise QueryError(f"The query has more than {MAX_WILDCARDS} words with * or ~.", at)


def _number(text: str, most: int, subject: str, unit: str, at: int) -> int:
    if not re.fullmatch(r"[0-9]{1,4}", text) or int(text) > most:
        raise QueryError(f"{subject} {most} {unit}: write a number up to {most} after the ~.", at)
    return int(text)
