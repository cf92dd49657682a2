"""PAGE XML, 2010 to 2019."""

import re

from lxml.etree import _Element as Element

from detection.formats.document import MarkupFormat, OcrPage, OcrWord, numbers, page_size
from detection.records import Box


def _read_page(element: Element) -> OcrPage:
    page = OcrPage(page_size(numbers(element.get("imageWidth"), element.get("imageHeight"))))
    # The text is repeated at each level; take the finest that has any.
    for region in _in_reading_order(element):
        before = len(page.lines)
        for line in region.iterchildren("{*}TextLine"):
            words = [(text, box_of(w)) for w in line.iterchildren("{*}Word") if (text := _text(w).strip())]
            if words:
                page.add_words(_as_spaced(words, _text(line)), box_of(line), counted=len(words))
            else:
                page.add_text(_text(line), box_of(line))
        if len(page.lines) == before and region.find("{*}TextRegion") is None:
            page.add_text(_text(region), box_of(region))
    return page


def _as_spaced(words: list[OcrWord], line: str) -> list[OcrWord]:
    """Join the words as the line's text spaces them, since punctuation is often a word of its own."""
    if "".join(text for text, _ in words) != "".join(line.split()):
        return words
    spaced: list[OcrWord] = []
    for text, box in words:
        if spaced and not line[:1].isspace():
            before, before_box = spaced.pop()
            spaced.append((before + text, Box.around([before_box, box]) if before_box and box else box))
        else:
            spaced.append((text, box))
        line = line.lstrip()[len(text) :]
    return spaced


def _in_reading_order(page: Element) -> list[Element]:
    """Regions that the reading order leaves out, often running heads, stay where the file has them."""
    order = page.find("{*}ReadingOrder")
    rank = {name: i for i, name in enumerate(_references(order))} if order is not None else {}
    regions = list(page.iter("{*}TextRegion", "{*}TableCell"))
    ranked = iter(sorted((r for r in regions if r.get("id") in rank), key=lambda r: rank[r.get("id", "")]))
    return [next(ranked) if region.get("id") in rank else region for region in regions]


def _references(group: Element) -> list[str]:
    names = [name] if (name := group.get("regionRef")) else []
    return names + [name for child in _by_index(group, "{*}*") for name in _references(child)]


def _by_index(parent: Element, tag: str) -> list[Element]:
    return sorted(parent.iterchildren(tag), key=lambda child: numbers(child.get("index")))


def _text(element: Element) -> str:
    readings = _by_index(element, "{*}TextEquiv")
    return (readings[0].findtext("{*}Unicode") or readings[0].findtext("{*}PlainText") or "") if readings else ""


def box_of(element: Element) -> Box | None:
    coords = element.find("{*}Coords")
    if coords is None:
        return None
    values = numbers(coords.get("points"), *(point.get(axis) for point in coords for axis in "xy"))
    xs, ys = values[0::2], values[1::2]
    return Box.from_corners(min(xs), min(ys), max(xs), max(ys)) if ys else None


PAGE_XML = MarkupFormat(
    name="page",
    title="PAGE XML",
    signature=re.compile(r"<(\w+:)?PcGts\b", re.I),
    page_tag="Page",
    read_page=_read_page,
    envelope="<PcGts>{}</PcGts>",
    image_name=lambda page: page.get("imageFilename", ""),
)
