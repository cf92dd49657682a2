"""The djvu.xml of the Internet Archive: a whole book in one file."""

import re

from lxml.etree import _Element as Element

from detection.formats.document import MarkupFormat, OcrPage, numbers, page_size
from detection.records import Box


def _read_page(element: Element) -> OcrPage:
    page = OcrPage(page_size(numbers(element.get("width"), element.get("height"))))
    for line in element.iter("{*}LINE"):
        page.add_words((word.text or "", _box(word)) for word in line.iter("{*}WORD"))
    return page


def _box(word: Element) -> Box | None:
    # Left, bottom, right, top, and sometimes the baseline.
    values = numbers(word.get("coords"))
    return Box.from_corners(*values[:4]) if len(values) >= 4 else None


def _image_name(page: Element) -> str:
    names = (parameter.get("value") for parameter in page.iterchildren("{*}PARAM") if parameter.get("name") == "PAGE")
    return next(names, None) or page.get("usemap", "")


DJVU = MarkupFormat(
    name="djvu",
    title="djvu.xml",
    signature=re.compile(r"<DjVuXML\b", re.I),
    page_tag="OBJECT",
    read_page=_read_page,
    envelope="<DjVuXML>{}</DjVuXML>",
    image_name=_image_name,
)
