"""The grammar of Bible references, which turns "1 Cor. xv. 22" and "Matth. 5. 3" into OSIS.

It finds whatever could be one. Whether "Rom. ii. 4" is Paul's epistle or a history of Rome is for the tagger to say.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from detection.numerals import roman_value
from detection.references.citations.bible import CHAPTER_COUNTS
from detection.references.citations.bible_names import BookName, book_name
from detection.references.citations.tokens import CACHED_WORDS, Token, gap


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_CHAPTER_WORDS = _words("c ch cap chap chapt chaps chapter chapters capit kap kapitel chapitre")
VERSE_WORDS = _words("v vs vv ve ver vers verf verse verses verfe verset")
_CONJUNCTIONS = _words("& and et und u")
_UNTIL = _words("to ad bis")
# What may stand between a book's number and its name, as in "1st Epistle to the Corinthians" and "2. B. Mose".
_FIRST_OF_A_NAME = _words("ep epist epistle book st s saint gospel")
_BEFORE_A_NAME = _FIRST_OF_A_NAME | _words("b buch lib of to the ad")
# What may follow the first word of a name, as in "Song of Solomon" and "Offenb. Joh.".
_REST_OF_A_NAME = {
    "Song": _words("of sol solom solomon songs cant sal"),
    "Wis": _words("of sol solom solomon sal"),
    "Prov": _words("sal salom"),
    "Eccl": _words("sal salom"),
    "Lam": _words("of jer jerem jeremiah"),
    "Acts": _words("of the apostles apost"),
    "Rev": _words("of st john joh"),
    "Bel": _words("and the dragon"),
    **dict.fromkeys(("Matt", "Mark", "Luke", "John"), _words("gospel gosp evang")),
}
_ORDINALS = {"first": 1, "second": 2, "third": 3, "fourth": 4}
_ORDINAL = re.compile(r"(\d{1,3})(?:st|nd|rd|d|th)")
# What OCR makes of old-style figures, in which 1 is like a small capital I and 2 is as low as an a.
_MISREAD_FIGURES = str.maketrans("ilrxtoazs", "111110225")
_MISREAD_BOOK_NUMBERS = {"l": 1, "r": 1, "x": 1, "t": 1, "j": 1, "a": 2, "z": 2, "11": 2, "il": 2}
_MISREAD_NUMERALS = str.maketrans("l1y", "iiv")
_DASH = re.compile(r"[-–—‒]")
_SEPARATOR = re.compile(r"[-–—‒.,;:·'’]*")
_MAX_CHAPTER, _MAX_VERSE, _MAX_PSALM_VERSE = 150, 89, 176  # Numbers 7 and Psalm 119 are the longest chapters


class Number(NamedTuple):
    value: int
    is_roman: bool


@dataclass(frozen=True)
class Passage:
    """A chapter, a verse or a range of either, which the tokens from `start` up to `end` cite."""

    start: int
    end: int
    book: str
    chapter: int
    verse: int | None = None
    last: tuple[int, int | None] | None = None  # the chapter and the verse at which a range ends

    @property
    def osis(self) -> str:
        ends = [(self.chapter, self.verse), *([self.last] if self.last else [])]
        return "-".join(".".join(str(part) for part in (self.book, *end) if part) for end in ends)


@dataclass(frozen=True)
class Reference:
    """The tokens that name a book, from `start` up to `end`, with the passages that are cited from it."""

    start: int
    end: int
    lead: int  # where the words before the name begin, as in "Epistle to the Romans" and "St. Luke"
    word: int  # the token that is the name itself
    passages: Sequence[Passage]
    is_guessed: bool  # the name is misread, or lacks the number that it needs


@lru_cache(CACHED_WORDS)
def number(key: str) -> Number | None:
    """Return the number that a folded word is, if it can be a chapter or a verse. OCR's usual errors are undone."""
    if not key.isascii() or len(key) > len("cxxxviii"):
        return None
    if ordinal := _ORDINAL.fullmatch(key):
        key = ordinal[1]
    if key.isdigit():
        return Number(int(key), False) if 0 < int(key) <= _MAX_PSALM_VERSE else None
    for numeral in (key, key[0] + key[1:].translate(_MISREAD_NUMERALS), key.translate(_MISREAD_NUMERALS)):
        if key != "ill" and (value := roman_value(numeral)) and value <= _MAX_CHAPTER:
            return Number(value, True)
    figures = key.translate(_MISREAD_FIGURES)
    return number(figures) if figures.isdigit() and not key.isalpha() else None


def find_references(tokens: Sequence[Token]) -> Iterator[Reference]:
    """Yield all that has the form of a Bible reference and names a chapter that exists."""
    taken = 0
    for index, token in enumerate(tokens):
        if index < taken or token.word.islower() or not token.word[-1].isalpha():
            continue
        if reference := _reference(tokens, index, taken):
            taken = max(reference.end, reference.passages[-1].end)
            yield reference


def read_passages(tokens: Sequence[Token], start: int, book: str, chapter: int | None = None) -> list[Passage]:
    """Return the passages of a book that the tokens from `start` on cite. Verses alone are those of `chapter`."""
    numerals = list(_numerals(tokens, start))
    if CHAPTER_COUNTS[book] == 1 and not (len(numerals) > 1 and numerals[0].value == 1 and numerals[1].joint != ","):
        numerals[:1] = [first._replace(kind="verse") for first in numerals[:1] if not first.is_roman]
        chapter = 1
    elif chapter and numerals and not numerals[0].is_roman and (len(numerals) == 1 or numerals[1].joint in ",-"):
        numerals[0] = numerals[0]._replace(kind=numerals[0].kind or "verse")  # "Ibid. 13"
    passages: list[Passage] = []
    for position, numeral in enumerate(numerals):
        if passages:
            extended = _extended(passages[-1], numerals, position)
        elif numeral.kind == "verse":
            extended = [Passage(numeral.start, numeral.end, book, chapter, numeral.value)] if chapter else []
        else:
            extended = [Passage(numeral.start, numeral.end, book, numeral.value)]
        if not extended or not _exists(extended[-1]):
            break
        passages[-1:] = extended
    return passages


def _reference(tokens: Sequence[Token], word: int, earliest: int) -> Reference | None:
    glued = tokens[word].key[:1] in ("1", "2", "3", "4")  # as in "1Cor."
    # Looking for a misread name is slow, and is only worth it before a chapter and a verse.
    has_verse = word + 2 < len(tokens) and bool(number(tokens[word + 1].key) and number(tokens[word + 2].key))
    if not (name := book_name(tokens[word].key[glued:], misread=has_verse)):
        return None
    start, count = (word, int(tokens[word].key[0])) if glued else _book_number(tokens, word, earliest)
    end, rest = word + 1, _REST_OF_A_NAME.get(name.stems[0], frozenset())
    while end < len(tokens) and tokens[end].key in rest:
        end += 1
    for book, first, is_guessed in _readings(name, count, start, word):
        passages = read_passages(tokens, end, book) or _chapter_before(tokens, first, earliest, book)
        if passages:
            return Reference(first, end, _lead(tokens, first, earliest), word, passages, is_guessed or name.is_misread)
    return None


def _lead(tokens: Sequence[Token], start: int, earliest: int) -> int:
    lead = index = start
    while (index := index - 1) >= earliest and tokens[index].key in _BEFORE_A_NAME:
        lead = index if tokens[index].key in _FIRST_OF_A_NAME else lead
    return lead


def _readings(name: BookName, count: int | None, start: int, word: int) -> Iterator[tuple[str, int, bool]]:
    """Yield each book that may be meant, the token at which its name then begins, and whether it is a guess."""
    for book in name.numbered(count) if count else ():
        yield book, start, False
    for book in name.unnumbered():
        yield book, word, False
    # OCR often loses a 1, or takes it for the note's mark.
    for book in [] if "Moses" in name.stems else name.numbered(1) + name.numbered(2):
        yield book, word, True


def _book_number(tokens: Sequence[Token], word: int, earliest: int) -> tuple[int, int | None]:
    """Return the token and the value of the number that stands before a book's name, if one does."""
    index = word - 1
    while index >= earliest and tokens[index].key in _BEFORE_A_NAME:
        index -= 1
    if index >= earliest and gap(tokens, index + 1) in ("", ".", ","):
        key = tokens[index].key
        found = number(key)
        count = _ORDINALS.get(key) or _MISREAD_BOOK_NUMBERS.get(key) or (found and found.value)
        # A letter before "John" is more likely the note's mark, since that name needs no number.
        if count and not (key in _MISREAD_BOOK_NUMBERS and tokens[word].key.startswith(("jo", "io"))):
            return index, count
    raised = tokens[word].before.strip()[-1:]
    return word, "¹²".index(raised) + 1 if raised in ("¹", "²") and tokens[word].key[:2] not in ("jo", "io") else None


def _chapter_before(tokens: Sequence[Token], name: int, earliest: int, book: str) -> list[Passage]:
    """Read a chapter that comes before the name, as in "the 5th chapter of St. Matthew" and "the 23d Psalm"."""
    index = name - 1
    while index >= earliest and tokens[index].key in _BEFORE_A_NAME:
        index -= 1
    is_named = index >= earliest and tokens[index].key in _CHAPTER_WORDS
    index -= is_named
    if index < earliest or not (found := number(tokens[index].key)):
        return []
    passage = Passage(index, index + 1 + is_named, book, found.value)
    is_chapter = is_named or (book == "Ps" and _ORDINAL.fullmatch(tokens[index].key))
    return [passage] if is_chapter and _exists(passage) else []


class _Numeral(NamedTuple):
    """A number after a book's name. `joint` is what leads to it: "-", ":", ";", "&", "," or "."."""

    start: int
    end: int
    value: int
    is_roman: bool
    joint: str
    kind: str | None  # "chapter" or "verse", where a word says so


def _numerals(tokens: Sequence[Token], start: int) -> Iterator[_Numeral]:
    """Yield the numbers from `start` on, until anything else comes, or the number of the next book."""
    index, first = start, start
    joint, kind, opening = "", None, None
    while index < len(tokens) and (index == 0 or _SEPARATOR.fullmatch(gap(tokens, index))):
        key, found = tokens[index].key, number(tokens[index].key)
        following = number(tokens[index + 1].key) if index + 1 < len(tokens) else None
        joint += gap(tokens, index)
        # "v." is the fifth chapter where a Roman chapter is expected, and otherwise stands for "verse".
        is_fifth = key == "v" and (not opening or (opening.is_roman and index > opening.end) or not following)
        if opening and _names_previous(tokens, index):
            first = index + 1
        elif key in _CONJUNCTIONS or key in _UNTIL:
            joint += "&" if key in _CONJUNCTIONS else "-"
            first = index + 1
        elif key in VERSE_WORDS and not is_fifth:
            kind = "verse"
        elif key in _CHAPTER_WORDS and following and (key != "c" or following.is_roman or _is_c_a_word(tokens, index)):
            kind = "chapter"
        elif found and not _belongs_to_next(tokens, index, opening):
            # Between two references, a stop and a dash only divide them.
            is_range = _DASH.search(joint) and not (found.is_roman and following and "." in joint)
            sign = "-" if is_range else next((sign for sign in "&;:," if sign in joint), ".")
            numeral = _Numeral(first, index + 1, *found, sign, kind)
            yield numeral
            opening, first, joint, kind = opening or numeral, index + 1, "", None
        else:
            return
        index += 1


def _names_previous(tokens: Sequence[Token], index: int) -> bool:
    """Tell whether a word says what the ordinal before it counts, as in "13th chap. 57th verse"."""
    key = tokens[index].key
    return (key in _CHAPTER_WORDS or key in VERSE_WORDS) and bool(_ORDINAL.fullmatch(tokens[index - 1].key))


def _is_c_a_word(tokens: Sequence[Token], index: int) -> bool:
    """Tell whether "c." stands for "chapter". After the name of the Psalms, it is a hundred."""
    return not (index and tokens[index - 1].key.startswith(("ps", "pf")))


def _belongs_to_next(tokens: Sequence[Token], index: int, opening: _Numeral | None) -> bool:
    """Tell whether a number is that of the next book, as the 2 in "Rom. 5. 1. 2 Cor. 4", or is a word, as "I" is."""
    if index + 1 == len(tokens):
        return False
    token, following = tokens[index], tokens[index + 1]
    if token.word == "I" and not token.after and following.word.islower():
        return True
    found = number(token.key)
    count = _MISREAD_BOOK_NUMBERS.get(token.key) or (found and found.value)
    name = book_name(following.key) if following.word[0].isupper() else None
    if opening and name and not token.after and len(token.word) == 1 and token.word.islower():
        return True  # the letter that marks the next note
    if not (opening and count and name and name.numbered(count)) or token.after not in ("", "."):
        return False
    # In "Rom. 5. 1. John 3. 16", the chapter needs its verse and John needs no number.
    return not (name.unnumbered() and token.after and index == opening.end)


def _extended(passage: Passage, numerals: Sequence[_Numeral], position: int) -> list[Passage]:
    """Return what becomes of the latest passage with the numeral at `position`: itself, longer, or it and another."""
    numeral = numerals[position]
    chapter, verse = passage.last or (passage.chapter, passage.verse)
    if _is_chapter(numerals, position, verse):
        if numeral.joint == "-" and numeral.value > chapter:
            return [replace(passage, end=numeral.end, last=(numeral.value, None))]
        return [passage, Passage(numeral.start, numeral.end, passage.book, numeral.value)]
    if verse is None:
        if passage.last:
            return [replace(passage, end=numeral.end, last=(chapter, numeral.value))]
        return [replace(passage, end=numeral.end, verse=numeral.value)]
    if numeral.value == verse + 1 or (numeral.joint == "-" and numeral.value > verse):
        return [replace(passage, end=numeral.end, last=(chapter, numeral.value))]
    return [passage, Passage(numeral.start, numeral.end, passage.book, chapter, numeral.value)]


def _is_chapter(numerals: Sequence[_Numeral], position: int, verse: int | None) -> bool:
    """Tell whether a numeral other than the first is a chapter. `verse` is the latest one of the present chapter."""
    numeral = numerals[position]
    following = numerals[position + 1] if position + 1 < len(numerals) else None
    if numeral.kind:
        return numeral.kind == "chapter"
    if numeral.is_roman:
        # Directly after a chapter and with no verse of its own, "ii" or "i" is rather a misread 11 or 1.
        return not (verse is None and numeral.joint in ".:" and not (following and not following.is_roman))
    if numerals[0].is_roman or numerals[0].kind == "verse":
        return False
    if verse is None:
        return numeral.joint in ";&-"
    if not following or following.is_roman or following.kind == "chapter":
        return False
    if following.kind == "verse" or following.joint == ":":
        return True
    goes_on = verse < numeral.value < following.value
    return following.joint == numerals[1].joint and (numeral.joint in ";&" or not goes_on)


def _exists(passage: Passage) -> bool:
    chapter, verse = passage.last or (passage.chapter, passage.verse)
    longest = _MAX_PSALM_VERSE if passage.book == "Ps" else _MAX_VERSE
    return chapter <= CHAPTER_COUNTS[passage.book] and (verse or 0) <= longest
