"""Groups the forms in which notes print an author's name."""

import re
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

from detection.references.citations.tokens import CACHED_WORDS, Token, join_lines, printed, tokenize

TITLES = frozenset(
    """
    mr mrs miss dr doctor sir lord lady rev revd reverend prof professor bp bishop abp archbp archbishop dean canon
    archdeacon cardinal card father pere abbe st saint sanctus m mm mons monsieur monsr mme madame mlle herr hr signor
    don dom capt captain col colonel gen general major lieut admiral judge justice president governor gov count comte
    baron hon right the late learned messrs mgr pope
    """.split()  # noqa: SIM905
)
# What belongs to a surname when it is printed with a capital, as in "De Quincey" but not "M. de Voltaire".
_PARTICLES = frozenset({"de", "du", "des", "la", "le", "van", "von", "del", "della", "di", "da", "mac", "fitz", "ibn"})
_EPITHETS = frozenset({"of", "the"})  # "William of Malmesbury" has no surname
_SUFFIXES = frozenset({"esq", "jun", "junr", "jr", "sen", "senr"})
_POSSESSIVE = re.compile(r"['’][sS]?$")
_OLD_LETTERS = str.maketrans("jv", "iu")


class KnownAuthor(NamedTuple):
    """A line of authors.txt."""

    name: str
    forms: tuple[str, ...]
    doubtful_forms: tuple[str, ...]


@cache
def known_authors() -> tuple[KnownAuthor, ...]:
    """Return the classical, patristic and early modern authors whose abbreviations and Latin names are known."""
    return tuple(_read_authors(files(__package__).joinpath("authors.txt").read_text("utf-8")))


@lru_cache(CACHED_WORDS)
def author_name(printed: str) -> str:
    """Return the name under which a printed form is grouped: "Cicero" for "Cic.", and "Locke" for "Mr. Locke's".

    That is a known author's usual name, or else the surname. An abbreviation that is not sure stays as it is.
    """
    line = join_lines(printed).replace("ſ", "s")
    tokens = tokenize(_POSSESSIVE.sub("", line.rstrip(" ,;:")))
    while len(tokens) > 1 and tokens[-1].key in _SUFFIXES:
        tokens.pop()
    for start, token in enumerate(tokens):
        if name := _sure_forms().get(_spelling(tokens[start:])):
            return name
        # "S. Aug." is the saint, but "J. Hilary" is somebody else.
        if token.key not in TITLES and token.key not in ("s", "b", "d"):
            break
    return _surname(tokens) or line


def is_abbreviation(word: Token) -> bool:
    """Tell whether a word is known as the abbreviation of an author's name."""
    return _spelling([word]) in _abbreviations()


def _surname(tokens: Sequence[Token]) -> str:
    while len(tokens) > 1 and tokens[0].key in TITLES and not tokens[0].after.startswith(","):
        tokens = tokens[1:]
    # A surname comes before the comma in "Locke, John", and before the initials in "Locke J.".
    end = next((index + 1 for index, token in enumerate(tokens) if "," in token.after), len(tokens))
    while end > 1 and len(tokens[end - 1].word) == 1:
        end -= 1
    start = max(0, end - 1)
    if any(token.key in _EPITHETS for token in tokens[:end]):
        start = 0
    while start and tokens[start - 1].key in _PARTICLES and tokens[start - 1].word[0].isupper():
        start -= 1
    name = printed(tokens[start:end]).removesuffix(".")
    name = name.title() if name.isupper() or name[1:].isupper() else name
    return name + "." * bool(name and is_abbreviation(tokens[end - 1]) and tokens[end - 1].after.startswith("."))


def _spelling(tokens: Sequence[Token]) -> str:
    return " ".join(token.key for token in tokens).translate(_OLD_LETTERS)


@cache
def _sure_forms() -> dict[str, str]:
    return {_spelling(tokenize(form)): name for name, forms, _ in known_authors() for form in (name, *forms)}


@cache
def _abbreviations() -> frozenset[str]:
    forms = (form for _, sure, doubtful in known_authors() for form in (*sure, *doubtful) if form.endswith("."))
    return frozenset(_spelling(tokenize(form)[-1:]) for form in forms)


def _read_authors(table: str) -> Iterator[KnownAuthor]:
    for line in table.splitlines():
        if not line.startswith("#"):
            name, _, forms = line.partition(": ")
            sure, _, doubtful = forms.partition(" | ")
            yield KnownAuthor(name, tuple(sure.split(", ")), tuple(doubtful.split(", ")) if doubtful else ())
