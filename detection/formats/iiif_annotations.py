"""Text in IIIF annotation lists (version 2) and pages (version 3). Boxes are in canvas units."""

import html
import re
from typing import Any

from detection.errors import UnreadableError
from detection.formats.decoding import as_list, json_objects
from detection.formats.document import OcrDocument, OcrPage, box_from_size, gather_lines, numbers
from detection.records import Box

_TRANSCRIBING = {"painting", "supplementing", "transcribing"}
_FINEST_FIRST = ("word", "line", "paragraph", "block", "page")
_XYWH = re.compile(r"xywh=(?:pixel:)?([-\d.,\s]+)")


def read_annotations(document: Any) -> OcrDocument:
    """Read the transcribing annotations of a parsed list or page as one page of text."""
    if not is_annotations(document):
        raise UnreadableError("it is JSON, but not a IIIF annotation list or page")
    texts = [a for a in json_objects(document.get("resources") or document.get("items")) if _is_text(a)]
    # Europeana gives the same text at several granularities.
    present = {_granularity(annotation) for annotation in texts}
    if finest := next((level for level in _FINEST_FIRST if level in present), None):
        texts = [annotation for annotation in texts if _granularity(annotation) == finest]
    pieces = [(_text(a), target_box(a.get("on") or a.get("target"))) for a in texts]
    page = OcrPage()
    if sum(len(text.split()) == 1 for text, _ in pieces) > 0.9 * len(pieces):
        for line in gather_lines(pieces):
            page.add_words(line)
    else:
        for text, box in pieces:
            page.add_text(text, box)
    return OcrDocument("annotation-list" if "resources" in document else "annotation-page", [page])


def is_annotations(document: Any) -> bool:
    kind = str(document.get("type") or document.get("@type")) if isinstance(document, dict) else ""
    return kind.endswith(("AnnotationList", "AnnotationPage"))


def _is_text(annotation: dict[str, Any]) -> bool:
    """Comments and tags are someone's words about the page, not the page's own."""
    motivations = {str(motivation).split(":")[-1] for motivation in as_list(annotation.get("motivation"))}
    return (not motivations or bool(motivations & _TRANSCRIBING)) and bool(_text(annotation).strip())


def _granularity(annotation: dict[str, Any]) -> str:
    return str(annotation.get("textGranularity") or annotation.get("dcType")).lower()


def _text(annotation: dict[str, Any]) -> str:
    for body in json_objects(annotation.get("resource") or annotation.get("body")):
        chosen = next(iter(json_objects(body.get("items"))), body)
        text = chosen.get("chars") or chosen.get("value")
        if isinstance(text, str):
            if chosen.get("format") == "text/html":
                return html.unescape(re.sub(r"<[^<>]*>", "", re.sub(r"<br\s*/?>|</p>", "\n", text)))
            return text
    return ""


def target_box(target: Any) -> Box | None:
    """Return the box of an annotation's `xywh=` fragment."""
    # The fragment may be in a string, an id, or a selector at any depth.
    found = _XYWH.search(str(target))
    return box_from_size(numbers(found[1])) if found else None
