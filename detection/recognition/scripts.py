"""The scripts that the print reader knows to be foreign, and the Tesseract data that reads them."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from langcodes import Language

CYRILLIC = "Ж"
_OUR_SCRIPTS = frozenset({"Latn", "Latf", None})
_LEAST_LETTERS = 25  # a word or two of capitals can pass for Cyrillic
_FOREIGN_SHARE = 0.5  # of a page's letters; a learned book may quote Hebrew at length and still be ours to read


@dataclass(frozen=True)
class ForeignScript:
    name: str
    letters: range  # of code points
    language: str  # the one whose data is tried where the book states none


# The reader writes one of these for each letter of the script, whichever letter it is.
FOREIGN_LETTERS = {
    CYRILLIC: ForeignScript("Cyrillic", range(0x400, 0x530), "ru"),
    "א": ForeignScript("Hebrew", range(0x590, 0x600), "he"),
    "ع": ForeignScript("Arabic", range(0x600, 0x700), "ar"),
}


def foreign_script(texts: Iterable[str]) -> ForeignScript | None:
    """The foreign script in which these readings show a page to be printed, if they do."""
    letters = Counter(letter for text in texts for letter in text if letter.isalpha())
    commonest = max(FOREIGN_LETTERS, key=letters.__getitem__)
    foreign = sum(letters[letter] for letter in FOREIGN_LETTERS)
    return FOREIGN_LETTERS[commonest] if foreign > max(_LEAST_LETTERS, _FOREIGN_SHARE * letters.total()) else None


def has_latin_script(language: str) -> bool:
    try:
        return Language.get(language).maximize().script in _OUR_SCRIPTS
    except (LookupError, ValueError):
        return True
