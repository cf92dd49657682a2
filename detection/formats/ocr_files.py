"""Recognises an OCR file by its content, whatever its name and encoding, and reads it."""

import re

from lxml import etree
from lxml.etree import _Element as Element

from detection.errors import UnreadableError
from detection.formats.alto import read_alto
from detection.formats.decoding import decode_text, parse_json
from detection.formats.djvu import read_djvu
from detection.formats.document import OcrDocument, OcrPage
from detection.formats.hocr import read_hocr
from detection.formats.iiif_annotations import read_annotations
from detection.formats.page_xml import read_page_xml
from detection.limits import MAX_LINES, MAX_PARTS, MAX_WORDS

_XML_READERS = {"alto": read_alto, "pcgts": read_page_xml, "djvuxml": read_djvu}
_HOCR = re.compile(r"""class\s*=\s*["']?[^"'<>]{0,80}\bocrx?_(page|line|word)""")
_MARKUP = re.compile(r"<(\?xml|!doctype|!--|html|(\w+:)?(alto|pcgts|djvuxml))", re.IGNORECASE)
_JSON = re.compile(r'\{\s*"')
_BINARY = dict.fromkeys([*range(0x09), *range(0x0E, 0x1A)])
_OVERFULL = f"a page of it has more than {MAX_WORDS:,} words or {MAX_LINES:,} lines"


def read_ocr(data: bytes) -> OcrDocument:
    document = _by_content(data)
    for page in document.pages:
        refuse_overfull(page)
    return document


def refuse_overfull(page: OcrPage) -> None:
    if page.word_count > MAX_WORDS or len(page.lines) > MAX_LINES:
        raise UnreadableError(_OVERFULL)


def _by_content(data: bytes) -> OcrDocument:
    text = decode_text(data).lstrip()
    if text.count("<") + text.count("=") / 4 > MAX_PARTS:
        raise UnreadableError(f"it is markup of more than {MAX_PARTS:,} tags")
    if _JSON.match(text):
        return read_annotations(parse_json(text))
    if text.startswith("<") and _HOCR.search(text):
        return read_hocr(_parse_html(text))
    if not _MARKUP.match(text):
        return read_plain(data)
    if re.search(r"<html\b", text[:2000], re.IGNORECASE):
        raise UnreadableError("it is a web page, not OCR")
    root = parse_xml(text)
    name = etree.QName(root).localname
    if reader := _XML_READERS.get(name.lower()):
        return reader(root)
    raise UnreadableError(f"it is XML of an unknown kind (<{name}>), not ALTO, hOCR, PAGE or djvu.xml")


def read_plain(data: bytes) -> OcrDocument:
    text = decode_text(data)
    if len(text) - len(text.translate(_BINARY)) > max(4, len(text) / 50):
        raise UnreadableError("it is not a text file")
    if len(text.split(maxsplit=MAX_WORDS)) > MAX_WORDS:
        raise UnreadableError(_OVERFULL)
    page = OcrPage()
    page.add_text(text)
    refuse_overfull(page)
    return OcrDocument("text", [page])


def parse_xml(text: str) -> Element:
    parser = etree.XMLParser(encoding="utf-8", resolve_entities=False, no_network=True, remove_comments=True)
    try:
        return etree.fromstring(text.encode(errors="replace"), parser)
    except etree.XMLSyntaxError as error:
        if "amplification" in error.msg or "entity reference loop" in error.msg:
            raise UnreadableError("it is XML whose entities expand without bound") from error
        raise UnreadableError(f"it is not well-formed XML ({error.msg})") from error


def _parse_html(text: str) -> Element:
    # The HTML parser would let a self-closed <span/> swallow its siblings, and XML knows no &shy;.
    opened = re.sub(r"<(span|div|p|title)\b([^<>]*)/>", r"<\1\2></\1>", text)
    return etree.fromstring(opened.encode(errors="replace"), etree.HTMLParser(encoding="utf-8"))
