"""Recognises an OCR file by its content, whatever its name and encoding, and reads it."""

import re
from collections.abc import Sequence

from lxml.etree import _Element as Element

from detection.errors import UnreadableError
from detection.formats.abbyy import ABBYY
from detection.formats.alto import ALTO
from detection.formats.decoding import decode_text, parse_json
from detection.formats.djvu import DJVU
from detection.formats.document import MarkupFormat, OcrDocument, OcrPage
from detection.formats.gale import GALE
from detection.formats.hocr import HOCR
from detection.formats.iiif_annotations import read_annotations
from detection.formats.markup import local_name, parse_html
from detection.formats.markup import parse_xml as parse_xml
from detection.formats.page_xml import PAGE_XML
from detection.limits import MAX_LINES, MAX_WORDS

# Best first, for a page that comes in several.
MARKUP_FORMATS = (ALTO, HOCR, PAGE_XML, DJVU, ABBYY, GALE)
_MARKUP = re.compile(r"<(\?xml|!doctype|!--|html)", re.IGNORECASE)
_JSON = re.compile(r'\{\s*"')
_BINARY = dict.fromkeys([*range(0x09), *range(0x0E, 0x1A)])
_OVERFULL = f"a page of it has more than {MAX_WORDS:,} words or {MAX_LINES:,} lines"


def read_ocr(data: bytes, languages: Sequence[str] = ()) -> OcrDocument:
    """Read markup, IIIF annotations or plain text. The book's `languages` tell which code page a file is in."""
    text = decode_text(data, languages).lstrip()
    if _JSON.match(text):
        document = read_annotations(parse_json(text))
    elif markup := markup_format(text):
        pages = page_elements(parse_html(text) if markup.is_html else parse_xml(text), markup)
        document = OcrDocument(markup.name, [markup.read_page(page) for page in pages])
    elif not _MARKUP.match(text):
        return read_plain(data, languages)
    elif re.search(r"<html\b", text[:2000], re.IGNORECASE):
        raise UnreadableError("it is a web page, not OCR")
    else:
        known = ", ".join(markup.title for markup in MARKUP_FORMATS)
        raise UnreadableError(f"it is XML of an unknown kind (<{local_name(parse_xml(text))}>), and none of {known}")
    for page in document.pages:
        refuse_overfull(page)
    return document


def markup_format(text: str) -> MarkupFormat | None:
    """Return the format of OCR markup, given the text or its beginning."""
    if not text.lstrip().startswith("<"):
        return None
    # The signature that comes first is nearest to the root; a later one may be a quotation.
    found = [(match.start(), markup) for markup in MARKUP_FORMATS if (match := markup.signature.search(text))]
    return min(found, key=lambda pair: pair[0])[1] if found else None


def page_elements(root: Element, markup: MarkupFormat) -> list[Element]:
    pages = [element for element in root.iter(f"{{*}}{markup.page_tag}") if markup.is_page(element)]
    # Some writers of hOCR give lines without a page around them.
    return pages or [root] * markup.is_html


def refuse_overfull(page: OcrPage) -> None:
    if page.word_count > MAX_WORDS or len(page.lines) > MAX_LINES:
        raise UnreadableError(_OVERFULL)


def read_plain(data: bytes, languages: Sequence[str] = ()) -> OcrDocument:
    """Read a text file as one page without boxes, even if it looks like markup."""
    text = decode_text(data, languages)
    if len(text) - len(text.translate(_BINARY)) > max(4, len(text) / 50):
        raise UnreadableError("it is not a text file")
    if len(text.split(maxsplit=MAX_WORDS)) > MAX_WORDS:
        raise UnreadableError(_OVERFULL)
    page = OcrPage()
    page.add_text(text)
    refuse_overfull(page)
    return OcrDocument("text", [page])
