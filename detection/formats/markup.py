"""Parsers of XML and HTML that never reach for the network or a local file."""

import re
from typing import Any

from lxml import etree
from lxml.etree import _Element as Element

from detection.errors import UnreadableError
from detection.formats.decoding import clean_text
from detection.limits import MAX_PARTS

SAFE_XML: dict[str, Any] = {"resolve_entities": False, "no_network": True, "remove_comments": True}


def parse_xml(text: str) -> Element:
    """Return the root element of an XML document that is already decoded."""
    refuse_too_many_tags(text)
    try:
        parser: etree.XMLParser = etree.XMLParser(encoding="utf-8", **SAFE_XML)
        return etree.fromstring(text.lstrip().encode(errors="replace"), parser)
    except etree.XMLSyntaxError as error:
        raise malformed(error) from error


def parse_html(text: str) -> Element:
    """Return the root element of an HTML or XHTML document, however loosely it is written."""
    refuse_too_many_tags(text)
    # The HTML parser would let a self-closed <span/> swallow its siblings, and XML knows no &shy;.
    opened = re.sub(r"<(span|div|p|title)\b([^<>]*)/>", r"<\1\2></\1>", text)
    root: Element | None = etree.fromstring(opened.encode(errors="replace"), etree.HTMLParser(encoding="utf-8"))
    if root is None:
        raise UnreadableError("it is HTML without any element")
    return root


def malformed(error: etree.XMLSyntaxError) -> UnreadableError:
    if "amplification" in str(error) or "entity reference loop" in str(error):
        return UnreadableError("it is XML whose entities expand without bound")
    return UnreadableError(f"it is not well-formed XML ({error.msg})")


def refuse_too_many_tags(text: str) -> None:
    # Parsed, four attributes take about the memory of one element.
    if text.count("<") + text.count("=") / 4 > MAX_PARTS:
        raise UnreadableError(f"it is markup of more than {MAX_PARTS:,} tags")


def local_name(element: Element) -> str:
    """Return an element's tag without its namespace; for an entity or a processing instruction, nothing."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def texts_at(element: Element, *paths: str) -> list[str]:
    """Return the texts at the first of the `paths` that has any. A step such as `title` matches in any namespace."""
    for path in paths:
        found = element.iterfind(re.sub(r"(^|/)(?=\w)", r"\1{*}", path))
        if texts := [text for match in found if (text := clean_text("".join(match.itertext())))]:
            return texts
    return []


def text_at(element: Element, *paths: str) -> str:
    """Return the first of `texts_at`, or nothing."""
    return next(iter(texts_at(element, *paths)), "")
