"""Writes what people have checked as labelled data, in the layout that `peritext train --data` takes."""

import json
import lzma
import tarfile
from collections import Counter
from collections.abc import Callable, Iterator
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from django.db.models import Exists, OuterRef, Q, QuerySet

from corpus.corrections.publishing import current_corrections
from corpus.exports.page_xml import checked_lines, page_xml
from corpus.models import Book, Correction, Finding, Page
from corpus.models.pages import BY_A_PERSON
from corpus.regions import FIGURE_ROLES, FURNITURE_ROLES
from corpus.storage.loaders import loader_for
from detection.errors import PeritextError, UnreadableError
from detection.imaging.images import Image, crop, encode_image, resize
from detection.records import Region, Role

SPLITS = ("train", "dev")
_HELD_OUT = 5  # one page, or book, in so many
# What a check that records no types covers. Headings could be drawn then, but as none was found, editors added none.
_TYPES_OF_EARLY_CHECKS = (
    *("body", "footnote", "side_note", "handwritten"),
    *("header", "footer", "page_number", "signature", "catchword"),
)


def split_of(row: Page | Book) -> str:
    """Returns the split of a page or book. It goes by the id, so that nothing is trained on and later scored."""
    return "train" if row.pk % _HELD_OUT else "dev"


def write_split(books: QuerySet[Book], folder: Path, split: str, warn: Callable[[str], object]) -> Counter[str]:
    """Returns the numbers of pages, lines and books. A page whose image cannot be had is left out with a warning."""
    counts = Counter[str]()
    for part in (f"pages/{split}", "hands", "books"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    with (
        (folder / f"pages/{split}/index.jsonl").open("w", encoding="utf-8") as index,
        (folder / f"hands/{split}.tsv").open("w", encoding="utf-8") as table,
        tarfile.open(folder / f"hands/{split}.tar", "w") as archive,
    ):
        table.write("name\tdocument\tlanguage\ttext\n")
        for page, grey in _checked_pages(books, split, warn):
            if page.checked_at:
                index.write(json.dumps(_write_page(page, grey, folder / "pages" / split), ensure_ascii=False) + "\n")
                counts["page"] += 1
            for name, image, text in _written_lines(page, grey):
                member = tarfile.TarInfo(name)
                member.size = len(image)
                archive.addfile(member, BytesIO(image))
                table.write(f"{name}\tbook-{page.book_id}\t{_language(page.book)}\t{text}\n")
                counts["line"] += 1
    unlabelled = Page.objects.filter(book=OuterRef("pk")).exclude(section_method=BY_A_PERSON)
    with lzma.open(folder / f"books/{split}.jsonl.xz", "wt", encoding="utf-8") as file:
        for book in books.filter(~Exists(unlabelled), page_count__gt=0):
            if split_of(book) == split:
                file.write(json.dumps(_book(book), ensure_ascii=False) + "\n")
                counts["book"] += 1
    return counts


def _checked_pages(books: QuerySet[Book], split: str, warn: Callable[[str], object]) -> Iterator[tuple[Page, Image]]:
    transcribed = Finding.objects.filter(page=OuterRef("pk"), type=Role.HANDWRITTEN, text_is_checked=True)
    return with_images(
        Page.objects.filter(Q(checked_at__isnull=False) | Exists(transcribed), book__in=books), split, warn
    )


def with_images(pages: QuerySet[Page], split: str, warn: Callable[[str], object]) -> Iterator[tuple[Page, Image]]:
    """Yields those of the pages that are in the split, each with its grey image of shape (height, width)."""
    for page in pages.filter(width__gt=0).select_related("book").prefetch_related("findings").iterator(50):
        if split_of(page) == split and page.size:
            try:
                if (grey := loader_for(page.book).load(page.origin).input.grey) is None:
                    raise UnreadableError("it no longer has an image")
            except PeritextError as error:
                warn(f"Left out {page}: {error}.")
            else:
                yield page, resize(grey, *page.size)


def _write_page(page: Page, grey: Image, folder: Path) -> dict[str, Any]:
    """Writes a page's image and PAGE XML, and returns its entry for the index."""
    findings, image = list(page.findings.all()), folder / f"book-{page.book_id}" / f"{page.pk}.jpg"
    image.parent.mkdir(exist_ok=True)
    image.write_bytes(encode_image(grey))
    image.with_suffix(".xml").write_bytes(page_xml(page, findings, image.name))
    in_findings = {line for finding in findings for line in finding.lines}
    content = page.content.unpack()
    body = content.region_of(Role.BODY, (i for i in range(len(content.lines)) if i not in in_findings), 1)
    regions = [body, *(finding.region for finding in findings)]
    return {
        "image": image.relative_to(folder).as_posix(),
        "book": image.parent.name,
        "language": _language(page.book),
        "width": page.width,
        "height": page.height,
        "rotation": page.rotation,
        "complete": _checked_types(page),
        "regions": [_labelled(region) for region in regions if region.box],
    }


def _checked_types(page: Page) -> list[str]:
    """Returns the region types of which the editor said that none is missing: those that there were at the time."""
    check = current_corrections([page.pk])[page.pk].get(Correction.WHOLE_PAGE)
    return check.value if check and isinstance(check.value, list) else list(_TYPES_OF_EARLY_CHECKS)


def _labelled(region: Region) -> dict[str, Any]:
    label = {"type": region.type, "box": region.box, "text": "" if region.type in FIGURE_ROLES else region.text}
    return label | ({"polygon": region.polygon} if region.polygon else {})


def _written_lines(page: Page, grey: Image) -> Iterator[tuple[str, bytes, str]]:
    """Yields the name, PNG and text of each checked handwritten line. Lines that run up or down are left out."""
    for finding in page.findings.all():
        for i, line in enumerate(checked_lines(finding)):
            if line.box and (upright := page.upright.box(line.box)).w >= upright.h:
                image = np.ascontiguousarray(np.rot90(crop(grey, line.box), -page.rotation // 90))
                yield f"{page.pk}-{finding.key}-{i}.png", encode_image(image, ".png"), line.text


def _book(book: Book) -> dict[str, Any]:
    pages = list(book.pages.defer("staged", "source").prefetch_related("findings"))
    return {
        "work": f"book-{book.pk}",
        "year": book.year or 0,
        "language": _language(book),
        "text_kind": "ocr",
        "line_breaks": True,
        "furniture_marked": "all" if all(page.checked_at for page in pages) else "none",
        "pages": [
            {
                "label": page.section,
                "lines": page.content.lines,
                "furniture": [
                    line for finding in page.findings.all() if finding.type in FURNITURE_ROLES for line in finding.lines
                ],
            }
            for page in pages
        ],
    }


def _language(book: Book) -> str:
    return str(book.languages[0]) if book.languages else ""
