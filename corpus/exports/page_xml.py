"""A page as PAGE XML (2019)."""

from collections.abc import Sequence
from itertools import groupby

from lxml import etree
from lxml.builder import ElementMaker

from corpus.models import Finding, Page
from corpus.models.geometry import Point
from corpus.regions import FIGURE_ROLES
from detection.records import Box, Line, Role
from detection.registry import REGION_TYPES

_NAMESPACE = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"
_E = ElementMaker(namespace=_NAMESPACE, nsmap={None: _NAMESPACE})


def page_xml(page: Page, findings: Sequence[Finding], image_name: str) -> bytes:
    """Returns the page's regions in reading order. Of handwriting, only lines that a person has checked are given."""
    lines, in_findings = page.content.unpack().lines, {line for finding in findings for line in finding.lines}
    regions: list[tuple[int, etree._Element]] = []  # each with the index of its first line
    for is_body, run in groupby(range(len(lines)), lambda i: i not in in_findings):
        indexes = list(run)
        if is_body and (boxes := [box for i in indexes if (box := lines[i].box)]):
            body = _region(f"body{len(regions)}", Role.BODY, _corners(Box.around(boxes)), [lines[i] for i in indexes])
            regions.append((indexes[0], body))
    for finding in findings:
        if box := finding.box:
            text = checked_lines(finding) or [lines[i] for i in finding.lines]
            region = _region(f"r{finding.key}", Role(finding.type), finding.polygon or _corners(box), text)
            regions.append((min(finding.lines, default=len(lines)), region))
    attributes = {"imageFilename": image_name, "imageWidth": str(page.width), "imageHeight": str(page.height)}
    if page.rotation:
        attributes["orientation"] = str(-90 if page.rotation == 270 else page.rotation)  # the schema stops at 180
    changed = (page.checked_at or page.book.changed_at).isoformat(timespec="seconds")
    root = _E.PcGts(
        _E.Metadata(_E.Creator("Peritext"), _E.Created(changed), _E.LastChange(changed)),
        _E.Page(*(region for _, region in sorted(regions, key=lambda pair: pair[0])), attributes),
    )
    return etree.tostring(root, encoding="utf-8", xml_declaration=True, pretty_print=True)


def checked_lines(finding: Finding) -> list[Line]:
    """Returns the lines of a handwritten note whose text a person has checked, and otherwise none."""
    return finding.region.written_lines if finding.text_is_checked else []


def _region(name: str, role: Role, outline: Sequence[Point], lines: Sequence[Line]) -> etree._Element:
    element, _, subtype = REGION_TYPES[role].page_xml.partition(" ")
    region = _E(element, _coords(outline), id=name, **({"type": subtype} if subtype else {}))
    if element == "TextRegion":
        region.set("production", "handwritten-cursive" if role == Role.HANDWRITTEN else "printed")
        region.extend(
            _E.TextLine(_coords(_corners(line.box)), _E.TextEquiv(_E.Unicode(line.text)), id=f"{name}-{i}")
            for i, line in enumerate(lines, 1)
            if line.box
        )
    elif lines and role not in FIGURE_ROLES:
        region.append(_region(f"{name}-text", Role.BODY, outline, lines))  # only a TextRegion may hold lines
    return region


def _corners(box: Box) -> list[Point]:
    return [(box.x, box.y), (box.right, box.y), (box.right, box.bottom), (box.x, box.bottom)]


def _coords(outline: Sequence[Point]) -> etree._Element:
    return _E.Coords(points=" ".join(f"{x},{y}" for x, y in outline))
