"""Turns what a person typed for a field of a description into its value, and back."""

import re
from datetime import date
from typing import Any

from corpus.ingest.dates import read_date
from corpus.ingest.languages import language_codes
from corpus.models.descriptions import LIST_FIELDS, Values
from detection.errors import PeritextError
from detection.formats.decoding import clean_text

MAX_VALUE_LENGTH = 5000  # characters; old titles fill a page
# "1729", and what a spreadsheet's number formats make of it: "1729.0", "1,729", "1.729,00", "1 729".
_NUMBER = re.compile(r"'?\+?(?P<whole>\d{1,3}(?:[,.'’ ]\d{3})+|\d{1,12})(?:[.,]0{1,2})?", re.ASCII)
_FIRST_YEAR = 100  # a smaller number is a volume, or a year without its century


def whole_number(text: str) -> int | None:
    found = _NUMBER.fullmatch(text)
    return int(re.sub(r"\D", "", found["whole"])) if found and len(text) < 20 else None


def as_text(value: Any, separator: str = " | ") -> str:
    return separator.join(value) if isinstance(value, list) else str(value or "")


def parse_field(name: str, text: str) -> Values:
    """Returns the value that a text gives a field, by the field's name. An empty text gives an empty value.

    A year that is more than a number, such as "[1729?]" or "18th century", gives the date as written too.
    """
    if len(text) > MAX_VALUE_LENGTH:
        raise PeritextError(f"it is longer than {MAX_VALUE_LENGTH:,} characters")
    if name == "year":
        return _year(clean_text(text))
    if name == "languages":
        return {name: _languages(text)}
    if name in LIST_FIELDS:
        # A comma is part of a name. So is a semicolon, in a list that is separated otherwise.
        items = re.split(r"[|\n]" if re.search(r"[|\n]", text) else ";", text)
        return {name: list(dict.fromkeys(filter(None, map(clean_text, items))))}
    if name == "attribution":
        return {name: "\n".join(filter(None, map(clean_text, text.splitlines())))}
    if name == "date" and (number := whole_number(text)):
        return {name: str(number)}
    return {name: clean_text(text)}


def _year(text: str) -> Values:
    if not text:
        return {"year": None}
    if (number := whole_number(text)) is not None:
        if not _FIRST_YEAR <= number <= date.today().year:
            raise PeritextError(f"“{text}” is no year between {_FIRST_YEAR} and {date.today().year}")
        return {"year": number}
    if not (dating := read_date(text)):
        raise PeritextError(f"“{text[:60]}” is no year or date that can be read")
    return {"year": dating.year, "date": text}


def _languages(text: str) -> list[str]:
    names = [name for name in map(clean_text, re.split(r"[;,|\n]", text)) if name]
    if unknown := [name for name in names if not language_codes([name])]:
        raise PeritextError(f"“{unknown[0][:60]}” is no language's name or code")
    return language_codes(names)
