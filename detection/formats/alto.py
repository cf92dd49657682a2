"""ALTO 1 to 4, under any namespace and in any unit."""

from lxml.etree import _Element as Element

from detection.formats.document import SOFT_HYPHEN, OcrDocument, OcrPage, OcrWord, box_from_size, numbers, page_size
from detection.records import Box


def read_alto(root: Element) -> OcrDocument:
    return OcrDocument("alto", [_page(page) for page in root.iter("{*}Page")])


def _page(element: Element) -> OcrPage:
    size = page_size(numbers(element.get("WIDTH"), element.get("HEIGHT")))
    if size is None:
        # The margins and the print space together cover the page.
        parts = [box for child in element.iterchildren("{*}*") if (box := box_of(child))]
        if len(parts) > 1:
            size = page_size([max(box.right for box in parts), max(box.bottom for box in parts)])
    page = OcrPage(size)
    for line in element.iter("{*}TextLine"):
        strings = [string for string in line.iter("{*}String") if string.get("CONTENT", "").strip()]
        words: list[OcrWord] = [(string.get("CONTENT", ""), box_of(string)) for string in strings]
        if words and (line.find("{*}HYP") is not None or strings[-1].get("SUBS_TYPE") == "HypPart1"):
            words[-1] = (words[-1][0].rstrip() + SOFT_HYPHEN, words[-1][1])
        page.add_words(words, box_of(line))
    return page


def box_of(element: Element) -> Box | None:
    return box_from_size(numbers(*map(element.get, ("HPOS", "VPOS", "WIDTH", "HEIGHT"))))
