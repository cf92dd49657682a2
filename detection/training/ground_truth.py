"""A user's own ground truth: page images, each with a PAGE or ALTO file of the same stem that types its regions."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from lxml.etree import _Element as Element

from detection.decoding import decode
from detection.errors import PeritextError, UnreadableError
from detection.images import IMAGE_SUFFIXES, decode_image
from detection.ocr import alto, pagexml
from detection.ocr.files import parse_xml, read_ocr
from detection.records import Box, Role
from detection.training.datasets import LabelledPage

# The names of PAGE, Transkribus and SegmOnto; the first that fits decides.
_TYPES = {
    Role.HANDWRITTEN: "handwrit|manuscript",
    Role.FOOTNOTE: "foot.?note",
    Role.SIDE_NOTE: "margin|side.?note",
    Role.HEADER: "header|running.?title",
    Role.PAGE_NUMBER: "page.?number|numbering",
    Role.SIGNATURE: "signature",
    Role.CATCHWORD: "catch.?word",
    Role.FOOTER: "footer|quire",
    "other": "apparatus|commentary|line.?number",
}


def own_pages(folder: Path) -> list[LabelledPage]:
    """Each subfolder is a book. A type that is labelled on any page is taken to be labelled on all."""
    files = sorted(path for path in folder.rglob("*") if not path.name.startswith("."))
    labels = {path.with_suffix(""): path for path in files if path.suffix.lower() == ".xml"}
    images = [path for path in files if path.suffix.lower() in IMAGE_SUFFIXES and path.with_suffix("") in labels]
    if not images:
        raise PeritextError(f"{folder} has no page image with a PAGE or ALTO file of the same name beside it.")
    pages = [_page(image, labels[image.with_suffix("")]) for image in images]
    complete = frozenset(kind for page in pages for kind, _ in page.regions)
    if complete <= {Role.BODY}:
        raise PeritextError(f"No region in {folder} is typed as a footnote, a side-note or furniture.")
    return [replace(page, complete=complete) for page in pages]


def _page(image: Path, labels: Path) -> LabelledPage:
    try:
        height, width = decode_image(image.read_bytes()).shape
        content = labels.read_bytes()
        text = read_ocr(content).pages[0]
        regions = list(_regions(parse_xml(decode(content).lstrip())))
    except (UnreadableError, IndexError) as error:
        raise PeritextError(f"Cannot read {image} with its labels: {error}.") from error
    own_width, own_height = text.size or (width, height)
    fitted = tuple((kind, box.scaled(width / own_width, height / own_height)) for kind, box in regions)
    words = "\n".join(line.text for line in text.lines)
    return LabelledPage(image, str(image.parent), "", width, height, frozenset(), fitted, words)


def _regions(root: Element) -> Iterator[tuple[str, Box]]:
    tags = {tag.get("ID"): tag.get("LABEL", "") for tag in root.iterfind("{*}Tags/{*}*")}
    for region in root.iter("{*}TextRegion", "{*}TextBlock"):
        names = [region.get(key, "") for key in ("type", "TYPE", "custom", "production")]
        names += [tags.get(reference, "") for reference in region.get("TAGREFS", "").split()]
        kind = next((k for k, pattern in _TYPES.items() if re.search(pattern, " ".join(names), re.I)), Role.BODY)
        if box := pagexml.box_of(region) or alto.box_of(region):
            yield kind, box
