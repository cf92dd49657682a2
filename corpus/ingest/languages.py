"""Turns the ways in which catalogues name a language into BCP 47 codes."""

import re
import unicodedata
from collections.abc import Iterable

import langcodes

_NAMING_LANGUAGES = ("en", "de", "fr", "it", "es", "nl", "pt", "sv", "pl")
_NOT_LANGUAGES = {"und", "mul", "zxx", "mis"}


def language_codes(values: Iterable[str]) -> list[str]:
    """Return the distinct codes of the languages that the values name, by code or in a European language."""
    values = (unicodedata.normalize("NFKC", value) for value in values)
    parts = (part.strip(" .") for value in values for part in re.split(r"[;,/|+\n]| and | und | et ", value))
    codes = (_code(re.sub(r"\s*\(.*", "", part)) for part in parts if part)
    return list(dict.fromkeys(code for code in codes if code and code not in _NOT_LANGUAGES))


def _code(text: str) -> str | None:
    if re.fullmatch(r"[A-Za-z]{2,3}([-_]\w+)*", text) and langcodes.tag_is_valid(text):
        return langcodes.Language.get(text).language
    for naming in _NAMING_LANGUAGES:
        try:
            found = langcodes.find(text, language=naming)
        except LookupError:
            continue
        # The library also accepts a name that merely begins the text, as "Middle" would.
        if found.display_name(naming).casefold() == text.casefold():
            return found.language
    try:
        return langcodes.find(text).language if len(text.split()) == 1 and text != "Middle" else None
    except LookupError:
        return None
