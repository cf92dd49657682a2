"""The book.json in which people describe a book, as loosely as they write it."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import json5

from corpus.ingest.descriptions.fields import Fields
from corpus.ingest.languages import language_codes
from corpus.ingest.presentation.labels import meaning_of
from detection.errors import UnreadableError
from detection.formats.decoding import as_list, clean_text, decode_text, parse_json

_MOST_LENIENT_CHARACTERS = 100_000  # the JSON5 parser takes seconds for this much
_DEEPEST_VALUE = 4
_MEANINGS = {
    **dict.fromkeys(("title", "titel", "titre", "titolo", "título", "book title"), "title"),
    **dict.fromkeys(("name", "label"), "other title"),
    **dict.fromkeys(("published", "publication"), "issued"),
    **dict.fromkeys(("lang", "in language"), "language"),
    **dict.fromkeys(("city", "publisher place"), "place"),
    **dict.fromkeys(("url", "homepage"), "homepage"),
    "tags": "subject",
    "year": "year",
}
# The meanings that stand in for a field, best first.
_SOURCES = {
    "title": ("title", "other title"),
    "author": ("author",),
    "date": ("year", "issued", "date", "created", "imprint"),
    **{name: (name,) for name in ("place", "publisher", "language", "subject", "rights", "attribution", "homepage")},
}
_VALUE_KEYS = ("name", "literal", "value", "@value", "label", "text", "raw", "full name", "display name")
_OTHER_VALUE_KEYS = ("year", "date", "code", "en", "none")


@dataclass(frozen=True)
class BookJson:
    """`page_folders` and `text_folder` are the user's choice among the readings of a folder."""

    fields: Fields = field(default_factory=dict)
    unknown_keys: tuple[str, ...] = ()
    synthetic: bool = False
    page_folders: tuple[str, ...] = ()
    text_folder: str | None = None


def read_book_json(data: bytes) -> BookJson:
    book = _interpret(_parse(decode_text(data)))
    # Its own language tells which code page it is in.
    languages = language_codes(book.fields["language"])
    return _interpret(_parse(decode_text(data, languages))) if languages and not data.isascii() else book


def _parse(text: str) -> dict[str, Any]:
    try:
        value = parse_json(text)
    except UnreadableError:
        if (value := _parse_leniently(text)) is None:
            raise
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if not isinstance(value, dict):
        raise UnreadableError("it must be one JSON object")
    return value


def _parse_leniently(text: str) -> Any:
    """Allow what JSON5 does, such as trailing commas and comments, and then a word processor's quotation marks."""
    if len(text) <= _MOST_LENIENT_CHARACTERS:
        text = text.strip().strip("`").removeprefix("json")  # pasted from Markdown
        for attempt in dict.fromkeys((text, re.sub("[“”„]", '"', text))):
            with suppress(ValueError, RecursionError):
                return json5.loads(attempt)
    return None


def _interpret(document: dict[str, Any]) -> BookJson:
    entries = _by_plain_key(document)
    for wrapper in ("metadata", "book"):
        if isinstance(entries.get(wrapper), dict):
            entries = _by_plain_key(entries.pop(wrapper)) | entries
    synthetic = entries.pop("synthetic", None) is True
    page_folders, text_folder = (_texts(entries.pop(key, None)) for key in ("page folders", "text folder"))
    found: Fields = {}
    unknown = []
    for key, value in entries.items():
        meaning = _MEANINGS.get(key) or meaning_of(key) or ""
        if any(meaning in sources for sources in _SOURCES.values()) and (_texts(value) or not value):
            found.setdefault(meaning, []).extend(_texts(value))
        else:
            unknown.append(clean_text(key))
    fields = {name: next(filter(None, map(found.get, sources)), []) for name, sources in _SOURCES.items()}
    return BookJson(fields, tuple(unknown), synthetic, tuple(page_folders), next(iter(text_folder), None))


def _by_plain_key(node: dict[str, Any]) -> dict[str, Any]:
    """Write `datePublished`, `date_published` and `dc:Date Published` alike."""
    spaced = {re.sub(r"(?<=[a-z])(?=[A-Z])|[\s_:.-]+", " ", key): value for key, value in node.items()}
    return {re.sub(r"^(dc|dcterms) ", "", key.strip().lower()): value for key, value in spaced.items()}


def _texts(value: Any, depth: int = 0) -> list[str]:
    """Return the texts of a string, a number, an object that wraps one, or a list of these."""
    texts = []
    for item in as_list(value) if depth <= _DEEPEST_VALUE else []:
        if isinstance(item, dict):
            texts += _texts_of_object(_by_plain_key(item), depth + 1)
        elif isinstance(item, list):
            texts += _texts(item, depth + 1)
        elif item is not None and not isinstance(item, bool):
            texts.append(clean_text(item) if isinstance(item, str) else str(item).removesuffix(".0"))
    return list(filter(None, texts))


def _texts_of_object(node: dict[str, Any], depth: int) -> list[str]:
    if key := next((key for key in _VALUE_KEYS + _OTHER_VALUE_KEYS if node.get(key)), None):
        return _texts(node[key], depth)
    if "date parts" in node:  # CSL-JSON, as Zotero exports it
        return _texts(node["date parts"], depth)[:1]
    parts = ("given", "first", "fore", "middle", "family", "last", "sur")
    name = [text for part in parts for key in node if key.startswith(part) for text in _texts(node[key], depth)]
    if name or len(node) != 1:
        return [" ".join(name)]
    return _texts(next(iter(node.values())), depth)
