"""ABBYY FineReader's XML, versions 6 to 10, which has a box for each character."""

import re
from collections.abc import Iterator
from itertools import groupby

from lxml.etree import _Element as Element

from detection.formats.document import SUPERSCRIPT, MarkupFormat, OcrPage, OcrWord, numbers, page_size
from detection.records import Box


def _read_page(element: Element) -> OcrPage:
    page = OcrPage(page_size(numbers(element.get("width"), element.get("height"))))
    for line in element.iter("{*}line"):
        if characters := list(_characters(line)):
            page.add_words(_words(characters), _box(line))
        else:
            page.add_text(" ".join("".join(line.itertext()).split()), _box(line))
    return page


def _characters(line: Element) -> Iterator[tuple[str, Box | None]]:
    # Only direct children: the rejected readings of a word or a character are nested deeper.
    for run in line.iterchildren("{*}formatting"):
        is_raised = run.get("superscript") in ("1", "true")
        for character in run.iterchildren("{*}charParams"):
            text = ((character.text or "") + "".join(child.tail or "" for child in character)).strip()
            yield text.translate(SUPERSCRIPT) if is_raised else text, _box(character)


def _words(characters: list[tuple[str, Box | None]]) -> Iterator[OcrWord]:
    for is_word, run in groupby(characters, key=lambda character: bool(character[0])):
        if is_word:
            texts, boxes = zip(*run, strict=True)
            yield "".join(texts), Box.around(boxes) if all(boxes) else None


def _box(element: Element) -> Box | None:
    corners = numbers(*map(element.get, "ltrb"))
    return Box.from_corners(*corners) if len(corners) == 4 else None


ABBYY = MarkupFormat(
    name="abbyy",
    title="ABBYY XML",
    signature=re.compile(r"<(\w+:)?document\b[^<>]*(abbyy|finereader)|<charParams\b", re.I),
    page_tag="page",
    read_page=_read_page,
    envelope='<document producer="FineReader">{}</document>',
)
