"""hOCR, as XHTML or as HTML, with or without word elements."""

import re

from lxml import etree
from lxml.etree import _Element as Element

from detection.formats.document import MarkupFormat, OcrPage, numbers, page_size
from detection.records import Box

_LINES = {"ocr_line", "ocrx_line", "ocr_header", "ocr_footer", "ocr_caption", "ocr_textfloat", "ocr_pageno"}
_WORDS = {"ocrx_word", "ocr_word"}
_IMAGE = re.compile(r"""\bimage\s+["']?([^"';]+)""")
_BBOX = re.compile(r"\bbbox\s+([-\d.\s]+)")


def _read_page(element: Element) -> OcrPage:
    # Rejected alternatives are not part of the text.
    etree.strip_elements(element, "{*}del", etree.Comment, with_tail=False)
    box = _box(element)
    page = OcrPage(page_size([box.right, box.bottom]) if box else None)
    for line in _innermost(element, _LINES) or _parents_of_words(element):
        if words := _innermost(line, _WORDS):
            page.add_words([(_word_text(word), _box(word)) for word in words], _box(line))
        else:
            page.add_text(" ".join("".join(line.itertext()).split()), _box(line))
    return page


def _word_text(word: Element) -> str:
    # Character boxes are children set out one to a line; some writers put the hyphen after the word.
    pieces = [piece.strip() for piece in word.itertext()] if len(word) else [word.text or ""]
    return "".join(pieces) + ("\xad" if (word.tail or "").startswith("\xad") else "")


def _parents_of_words(page: Element) -> list[Element]:
    parents = (word.getparent() for word in _having(page, _WORDS))
    return list(dict.fromkeys(parent for parent in parents if parent is not None))


def _having(parent: Element, classes: set[str]) -> list[Element]:
    return [e for e in parent.iterdescendants("{*}*") if not classes.isdisjoint(e.get("class", "").split())]


def _innermost(parent: Element, classes: set[str]) -> list[Element]:
    found = _having(parent, classes)
    outer = {ancestor for element in found for ancestor in element.iterancestors()}
    return [element for element in found if element not in outer]


def _box(element: Element) -> Box | None:
    found = _BBOX.search(element.get("title", ""))
    values = numbers(found[1]) if found else []
    return Box.from_corners(*values) if len(values) == 4 else None


HOCR = MarkupFormat(
    name="hocr",
    title="hOCR",
    signature=re.compile(r"""class\s*=\s*["']?[^"'<>]{0,80}\bocrx?_(page|line|word)"""),
    page_tag="*",
    read_page=_read_page,
    envelope="<html><body>{}</body></html>",
    is_html=True,
    is_page=lambda element: "ocr_page" in element.get("class", "").split(),
    image_name=lambda page: found[1] if (found := _IMAGE.search(page.get("title", ""))) else "",
)
