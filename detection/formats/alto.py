"""ALTO 1 to 4, under any namespace and in any unit."""

import re

from lxml.etree import _Element as Element

from detection.formats.document import SOFT_HYPHEN, MarkupFormat, OcrPage, OcrWord, box_from_size, numbers, page_size
from detection.records import Box

_PAGE_PARTS = ("{*}TopMargin", "{*}LeftMargin", "{*}RightMargin", "{*}BottomMargin", "{*}PrintSpace")


def _read_page(element: Element) -> OcrPage:
    unit = (element.getroottree().findtext("{*}Description/{*}MeasurementUnit") or "pixel").strip().lower()
    size = page_size(numbers(element.get("WIDTH"), element.get("HEIGHT")))
    if size is None:
        # The margins and the print space together cover the page.
        parts = [box for child in element.iterchildren(*_PAGE_PARTS) if (box := box_of(child))]
        if len(parts) > 1 or (parts and unit != "pixel" and parts[0][:2] == (0, 0)):
            size = page_size([max(box.right for box in parts), max(box.bottom for box in parts)])
    page = OcrPage(size, in_pixels=unit == "pixel")
    for line in element.iter("{*}TextLine"):
        strings = [string for string in line.iter("{*}String") if string.get("CONTENT", "").strip()]
        words: list[OcrWord] = [(string.get("CONTENT", ""), box_of(string)) for string in strings]
        if words and (line.find("{*}HYP") is not None or strings[-1].get("SUBS_TYPE") == "HypPart1"):
            words[-1] = (words[-1][0].rstrip() + SOFT_HYPHEN, words[-1][1])
        page.add_words(words, box_of(line))
    return page


def box_of(element: Element) -> Box | None:
    return box_from_size(numbers(*map(element.get, ("HPOS", "VPOS", "WIDTH", "HEIGHT"))))


ALTO = MarkupFormat(
    name="alto",
    title="ALTO",
    signature=re.compile(r"<(\w+:)?alto[\s>/]", re.I),
    page_tag="Page",
    read_page=_read_page,
    envelope="<alto>{}</alto>",
    label=lambda page: page.get("PRINTED_IMG_NR", ""),
)
