"""Reads labelled data: pages with regions, books with sections, and handwritten lines."""

import csv
import json
import lzma
import tarfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from detection.errors import PeritextError
from detection.formats.decoding import clean_text
from detection.imaging.images import Image, decode_image
from detection.recognition.line_normalisation import resize_to_line_height
from detection.records import Box, Line, Page, Section


@dataclass(frozen=True)
class LabelledPage:
    """A page image with the type and box of each region."""

    path: Path
    book: str
    language: str
    width: int
    height: int
    complete: frozenset[str]  # the types whose absence means that the page has none
    regions: tuple[tuple[str, Box], ...]
    text: str = ""

    def grey(self) -> Image:
        return decode_image(self.path.read_bytes())

    def boxes(self, kind: str) -> list[Box]:
        return [box for name, box in self.regions if name == kind]


@dataclass(frozen=True)
class LabelledBook:
    """A book as lines of text, keyed or from OCR, with the section of each page."""

    work: str
    year: int
    language: str
    is_ocr: bool
    pages: list[Page]
    sections: list[Section]
    furniture: list[set[int]] | None  # the indexes of such lines on each page, if the book was keyed
    fully_marked: bool  # otherwise the keyers left out all furniture but the page number
    line_breaks: bool  # whether the lines are the printed ones, and not paragraphs


@dataclass(frozen=True)
class LabelledLine:
    """A handwritten line at the reader's height, with its transcription. One document stands for one writer."""

    image: Image
    text: str
    language: str
    document: str


def labelled_pages(data: Path, split: str) -> list[LabelledPage]:
    """Reads pages/SPLIT/index.jsonl. The images are decoded only when they are asked for."""
    index = _existing(data / "pages" / split / "index.jsonl")
    return [
        LabelledPage(
            index.parent / row["image"],
            row["book"],
            row["language"],
            row["width"],
            row["height"],
            frozenset(row["complete"]),
            tuple((region["type"], Box(*region["box"])) for region in row["regions"]),
            "\n".join(region.get("text") or "" for region in row["regions"]).strip(),
        )
        for row in map(json.loads, index.read_bytes().splitlines())
    ]


def labelled_books(data: Path, split: str) -> Iterator[LabelledBook]:
    """Reads books/SPLIT.jsonl.xz, one book at a time."""
    with lzma.open(_existing(data / "books" / f"{split}.jsonl.xz")) as file:
        for row in map(json.loads, file):
            pages = row["pages"]
            yield LabelledBook(
                row["work"],
                row["year"],
                row["language"],
                row["text_kind"] == "ocr",
                [Page(tuple(Line(clean_text(text)) for text in page["lines"])) for page in pages],
                [Section(page["label"]) for page in pages],
                [set(page["furniture"]) for page in pages] if row["furniture_marked"] != "none" else None,
                row["furniture_marked"] == "all",
                row["line_breaks"],
            )


def labelled_lines(data: Path, split: str) -> Iterator[LabelledLine]:
    """Reads the transcribed lines of hands/SPLIT.tsv, and of any SPLIT-*.tsv that adds to it."""
    return _handwritten_lines(data, split, transcribed=True)


def untranscribed_lines(data: Path, split: str) -> Iterator[LabelledLine]:
    """Reads the lines of the same files whose text is empty."""
    return _handwritten_lines(data, split, transcribed=False)


def line_rows(table: Path) -> list[dict[str, str]]:
    """Reads the rows of one table of handwritten lines."""
    with table.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def _handwritten_lines(data: Path, split: str, *, transcribed: bool) -> Iterator[LabelledLine]:
    for table in [_existing(data / "hands" / f"{split}.tsv"), *sorted((data / "hands").glob(f"{split}-*.tsv"))]:
        rows = {row["name"]: row for row in line_rows(table) if bool(row["text"]) == transcribed}
        with tarfile.open(_existing(table.with_suffix(".tar"))) as archive:
            for member in archive:
                if (row := rows.pop(member.name, None)) and (image := archive.extractfile(member)):
                    yield LabelledLine(
                        resize_to_line_height(decode_image(image.read())), row["text"], row["language"], row["document"]
                    )


def _existing(path: Path) -> Path:
    if not path.is_file():
        raise PeritextError(f"The labelled data has no {path}; docs/training.md describes its layout.")
    return path
