"""Reads a user's own ground truth: page images, each with a PAGE or ALTO file of the same stem that types its regions.

Handwritten lines come from such pages too, or as images of single lines with their text beside them.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from lxml.etree import _Element as Element

from detection.errors import PeritextError, UnreadableError
from detection.evaluation.datasets import LabelledLine, LabelledPage
from detection.formats import alto, page_xml
from detection.formats.decoding import clean_text, decode_text
from detection.formats.ocr_files import parse_xml, read_ocr
from detection.imaging.images import IMAGE_SUFFIXES, crop, decode_image
from detection.recognition.line_normalisation import resize_to_line_height
from detection.records import Box, Line, Role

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


def ground_truth_pages(folder: Path) -> list[LabelledPage]:
    """Return the labelled pages under a folder, in which each subfolder is a book.

    A type that is labelled on any page is taken to be labelled on all.
    """
    if not (pairs := _labelled_images(folder, (".xml",))):
        raise PeritextError(f"{folder} has no page image with a PAGE or ALTO file of the same name beside it.")
    pages = [_page(image, labels)[0] for image, labels in pairs]
    complete = frozenset(kind for page in pages for kind, _ in page.regions)
    if complete <= {Role.BODY}:
        raise PeritextError(f"No region in {folder} is typed as a footnote, a side-note, furniture or handwriting.")
    return [replace(page, complete=complete | page.complete) for page in pages]


def ground_truth_lines(folder: Path) -> list[LabelledLine]:
    """Return the handwritten lines under a folder, in which each subfolder is a writer.

    Where any region is typed as handwriting, only the lines in such regions count.
    """
    lines = []
    for image, text in _labelled_images(folder, (".gt.txt", ".txt")):
        try:
            line = resize_to_line_height(decode_image(image.read_bytes()))
            lines.append(LabelledLine(line, clean_text(decode_text(text.read_bytes())), "", str(image.parent)))
        except UnreadableError as error:
            raise PeritextError(f"Cannot read {image} with its text: {error}.") from error
    pages = [_page(*pair) for pair in _labelled_images(folder, (".xml",))]
    is_typed = any(Role.HANDWRITTEN in page.complete or page.boxes(Role.HANDWRITTEN) for page, _ in pages)
    for page, page_lines in pages:
        notes, grey = page.boxes(Role.HANDWRITTEN), page.grey()
        lines += [
            LabelledLine(resize_to_line_height(crop(grey, line.box)), line.text, "", page.book)
            for line in page_lines
            if line.box and (not is_typed or any(_is_line_of(note, line.box) for note in notes))
        ]
    if not (lines := [line for line in lines if line.text]):
        raise PeritextError(f"{folder} has no handwritten line: give images, each beside a .gt.txt, PAGE or ALTO file.")
    return lines


def _is_line_of(note: Box, line: Box) -> bool:
    """A line's box has room for ascenders and descenders, so it may stand out of a note's, which fits the ink."""
    return note.holds_centre_of(line) and line.share_inside(note.padded(line.h // 4)) > 0.8


def _labelled_images(folder: Path, endings: tuple[str, ...]) -> list[tuple[Path, Path]]:
    files = sorted(path for path in folder.rglob("*") if not path.name.startswith("."))
    by_name = {str(path).lower(): path for path in files}
    return [
        (image, labels[0])
        for image in files
        if image.suffix.lower() in IMAGE_SUFFIXES
        and (labels := [by_name[n] for e in endings if (n := f"{image.with_suffix('')}{e}".lower()) in by_name])
    ]


def _page(image: Path, labels: Path) -> tuple[LabelledPage, list[Line]]:
    try:
        height, width = decode_image(image.read_bytes()).shape
        content = labels.read_bytes()
        text = read_ocr(content).pages[0]
        root = parse_xml(decode_text(content).lstrip())
        regions = list(_regions(root))
    except (UnreadableError, IndexError) as error:
        raise PeritextError(f"Cannot read {image} with its labels: {error}.") from error
    labelled_width, labelled_height = text.size or (width, height)
    scale = width / labelled_width, height / labelled_height
    boxes = tuple((kind, box.scaled(*scale)) for kind, box in regions)
    words = "\n".join(line.text for line in text.lines)
    # A file that says how its regions were made would have said so of any handwriting.
    complete = frozenset([Role.HANDWRITTEN] if root.find(".//*[@production]") is not None else [])
    page = LabelledPage(image, str(image.parent), "", width, height, complete, boxes, words)
    return page, [line.scaled(*scale) for line in text.lines]


def _regions(root: Element) -> Iterator[tuple[str, Box]]:
    tags = {tag.get("ID"): tag.get("LABEL", "") for tag in root.iterfind("{*}Tags/{*}*")}
    for region in root.iter("{*}TextRegion", "{*}TextBlock"):
        names = [region.get(key, "") for key in ("type", "TYPE", "custom", "production")]
        names += [tags.get(reference, "") for reference in region.get("TAGREFS", "").split()]
        kind = next((k for k, pattern in _TYPES.items() if re.search(pattern, " ".join(names), re.I)), Role.BODY)
        if box := page_xml.box_of(region) or alto.box_of(region):
            yield kind, box
