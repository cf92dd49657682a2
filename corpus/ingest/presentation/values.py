"""The small values of a IIIF document, each of which comes in many shapes."""

import html
import re
from typing import Any
from urllib.parse import urljoin

from pydantic import AnyHttpUrl

from detection.formats.decoding import as_list, clean_text

Node = dict[str, Any]

_TAG = re.compile(r"</?(?:a|b|br|cite|div|em|i|img|li|p|small|span|strong|sub|sup|u|ul)\b[^<>]*>", re.I)
_BREAK = re.compile(r"<br\b[^<>]*>|</(?:p|li|div)>", re.I)
_UNSTORABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff]")


def kind_of(node: Node) -> str:
    """Return the type without its prefix, in lower case: `sc:Canvas` and `Canvas` are both `canvas`."""
    kinds = as_list(node.get("type") or node.get("@type"))
    return str(kinds[0]).split(":")[-1].lower() if kinds else ""


def id_of(node: Any) -> str | None:
    value = node.get("id") or node.get("@id") if isinstance(node, dict) else node
    return _UNSTORABLE.sub("", value).strip() or None if isinstance(value, str) else None


def url_of(node: Any, base: str) -> str | None:
    """Return an absolute web address, or nothing: a manifest never names a local file."""
    if not (text := id_of(node)):
        return None
    try:
        url = text if re.match(r"https?://", text, re.I) else urljoin(base or "https:", text)
        AnyHttpUrl(url)
    except ValueError:
        return None
    return url


def size_of(node: Node) -> tuple[int, int] | None:
    try:
        width, height = round(float(node["width"])), round(float(node["height"]))
    except (KeyError, TypeError, ValueError, OverflowError):
        return None
    return (width, height) if 0 < width < 10**7 and 0 < height < 10**7 else None


def by_language(value: Any) -> dict[str, list[str]]:
    """Return strings, lists, `@value` objects and language maps alike as one language map."""
    found: dict[str, list[str]] = {}

    def collect(item: Any, language: str, depth: int) -> None:
        if isinstance(item, str | int | float):
            if text := _UNSTORABLE.sub("", str(item)).strip():
                found.setdefault(language, []).append(text)
        elif depth > 4:
            return
        elif isinstance(item, list):
            for part in item:
                collect(part, language, depth + 1)
        elif isinstance(item, dict) and (key := next((k for k in ("@value", "value", "label") if k in item), None)):
            collect(item[key], str(item.get("@language") or item.get("language") or language), depth + 1)
        elif isinstance(item, dict):
            for name, part in item.items():
                collect(part, name, depth + 1)

    collect(value, "none", 0)
    return found


def texts_of(value: Any) -> list[str]:
    """Return the values in English if that is offered, else in the first language."""
    languages = by_language(value)
    english = (texts for language, texts in languages.items() if language.lower().split("-")[0] in ("en", "eng"))
    return next(english, None) or next(iter(languages.values()), [])


def label_of(node: Node) -> str:
    return next(iter(texts_of(node.get("label"))), "")


def plain(text: str) -> str:
    """Return a metadata value without the HTML that IIIF allows in it."""
    lines = html.unescape(_TAG.sub("", _BREAK.sub("\n", text))).split("\n")
    return "\n".join(filter(None, map(clean_text, lines)))
