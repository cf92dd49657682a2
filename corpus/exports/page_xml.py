"""A page as PAGE XML (2019)."""

from collections.abc import Sequence
from itertools import groupby

from lxml import etree
from lxml.builder import ElementMaker

from corpus.models import Finding, Page
from detection.records import Box, Line, Role

_NAMESPACE = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"
_TYPES: dict[str, str] = {
    Role.BODY: "paragraph",
    Role.SIDE_NOTE: "marginalia",
    Role.HANDWRITTEN: "marginalia",
    Role.PAGE_NUMBER: "page-number",
    Role.SIGNATURE: "signature-mark",
    Role.CATCHWORD: "catch-word",
}
_E = ElementMaker(namespace=_NAMESPACE, nsmap={None: _NAMESPACE})


def page_xml(page: Page, findings: Sequence[Finding], image_name: str) -> bytes:
    """Of handwriting, only the lines that a person has checked are given."""
    lines, owned = page.content.unpack().lines, {line for finding in findings for line in finding.lines}
    regions: list[etree._Element] = []
    for is_body, run in groupby(range(len(lines)), lambda i: i not in owned):
        if is_body and (own := [lines[i] for i in run]) and (boxes := [line.box for line in own if line.box]):
            regions.append(_region(f"body{len(regions)}", Role.BODY, Box.around(boxes), own))
    for finding in findings:
        if finding.box:
            own = checked_lines(finding) or [lines[i] for i in finding.lines]
            regions.append(_region(f"r{finding.key}", finding.type, finding.box, own))
    changed = (page.checked_at or page.book.changed_at).isoformat(timespec="seconds")
    root = _E.PcGts(
        _E.Metadata(_E.Creator("Peritext"), _E.Created(changed), _E.LastChange(changed)),
        _E.Page(*regions, imageFilename=image_name, imageWidth=str(page.width), imageHeight=str(page.height)),
    )
    return etree.tostring(root, encoding="utf-8", xml_declaration=True, pretty_print=True)


def checked_lines(finding: Finding) -> list[Line]:
    return finding.region.written_lines if finding.text_is_checked else []


def _region(name: str, role: str, box: Box, lines: Sequence[Line]) -> etree._Element:
    rows = [
        _E.TextLine(_coords(line.box), _E.TextEquiv(_E.Unicode(line.text)), id=f"{name}-{i}")
        for i, line in enumerate(lines, 1)
        if line.box
    ]
    production = "handwritten-cursive" if role == Role.HANDWRITTEN else "printed"
    return _E.TextRegion(_coords(box), *rows, id=name, type=_TYPES.get(role, str(role)), production=production)


def _coords(box: Box) -> etree._Element:
    return _E.Coords(points=f"{box.x},{box.y} {box.right},{box.y} {box.right},{box.bottom} {box.x},{box.bottom}")
