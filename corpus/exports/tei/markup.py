"""Builds XML from any text. Elements have no namespace of their own, and take TEI's from the document's root."""

import re
from collections.abc import Iterable

from lxml import etree

Element = etree._Element
Child = Element | str | None

MACHINE, EDITOR, READER = "machine", "editor", "reader"  # the ids of those who are responsible, and of the hand

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LANGUAGE_TAG = re.compile(r"[a-zA-Z]{2,8}(-[a-zA-Z0-9]{1,8})*")
_XML_ATTRIBUTES = {name: f"{{http://www.w3.org/XML/1998/namespace}}{name}" for name in ("id", "lang")}


def element(name: str, /, *children: Child, **attributes: object) -> Element:
    """Returns an element. Children and attributes that are None or empty are left out."""
    made = etree.Element(name)
    for key, value in attributes.items():
        if value is not None and value != "":
            made.set(_XML_ATTRIBUTES.get(key, key), _legal(str(value)))
    last = None
    for child in children:
        if isinstance(child, str) and last is None:
            made.text = (made.text or "") + _legal(child)
        elif isinstance(child, str) and last is not None:
            last.tail = (last.tail or "") + _legal(child)
        elif isinstance(child, Element):
            made.append(last := child)
    return made


def _legal(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


def serialise(made: Element, *, indent: bool = False) -> str:
    if indent:
        etree.indent(made)
    return etree.tostring(made, encoding="unicode") + "\n"


def start_tag(name: str, /, **attributes: object) -> str:
    return serialise(element(name, **attributes)).removesuffix("/>\n") + ">\n"


def language_tags(codes: Iterable[str]) -> list[str]:
    """Returns those of a book's languages that are written as BCP 47 asks."""
    return [code for code in codes if _LANGUAGE_TAG.fullmatch(code)]
