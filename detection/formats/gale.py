"""The pages of Gale's XML, in which Eighteenth Century Collections Online is delivered.

A `page` has a `pageInfo` that names its image, and paragraphs of `wd` elements whose `pos` is left, top, right and
bottom in the image's pixels. Lines are not marked. The deliveries for text mining have plain `ocrText` instead.
"""

import re

from lxml.etree import _Element as Element

from detection.formats.document import MarkupFormat, OcrPage, gather_lines, numbers, page_size
from detection.formats.markup import text_at
from detection.records import Box


def _read_page(element: Element) -> OcrPage:
    link = element.find("{*}pageInfo/{*}imageLink")
    page = OcrPage(None if link is None else page_size(numbers(link.get("width"), link.get("height"))))
    for paragraph in element.iter("{*}p"):
        for line in gather_lines([(word.text or "", _box(word)) for word in paragraph.iter("{*}wd")]):
            page.add_words(line)
    if not page.lines:
        page.add_text(element.findtext(".//{*}ocrText") or "")
    return page


def _box(word: Element) -> Box | None:
    corners = numbers(word.get("pos"))
    return Box.from_corners(*corners) if len(corners) == 4 else None


GALE = MarkupFormat(
    name="gale",
    title="Gale XML",
    signature=re.compile(r"<(bookInfo|pageInfo|pageContent|ocrText)\b"),
    page_tag="page",
    read_page=_read_page,
    image_name=lambda page: text_at(page, "pageInfo/imageLink"),
    label=lambda page: text_at(page, "pageInfo/sourcePage"),
)
