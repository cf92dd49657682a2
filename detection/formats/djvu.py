"""The djvu.xml of the Internet Archive: a whole book in one file."""

from lxml.etree import _Element as Element

from detection.formats.document import OcrDocument, OcrPage, numbers, page_size
from detection.records import Box


def read_djvu(root: Element) -> OcrDocument:
    return OcrDocument("djvu", [_page(page) for page in root.iter("{*}OBJECT")])


def _page(element: Element) -> OcrPage:
    page = OcrPage(page_size(numbers(element.get("width"), element.get("height"))))
    for line in element.iter("{*}LINE"):
        page.add_words((word.text or "", _box(word)) for word in line.iter("{*}WORD"))
    return page


def _box(word: Element) -> Box | None:
    # Left, bottom, right, top, and sometimes the baseline.
    values = numbers(word.get("coords"))
    return Box.from_corners(*values[:4]) if len(values) >= 4 else None
