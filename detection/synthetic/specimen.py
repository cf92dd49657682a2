"""Typesets the specimen: a short synthetic book with sections, running heads, footnotes and marginalia."""

import json
import tomllib
from pathlib import Path
from typing import Any

from detection.imaging.images import encode_image
from detection.synthetic.specimen_page import SpecimenPage, break_lines, face

_TEXT, _LEADING, _NOTE, _NOTE_LEADING, _INDENT, _FOOT = 39, 53, 30, 36, 39, 1600


def write_specimen(folder: Path) -> None:
    """Write the specimen into a folder as page images and a book.json, which make a source like any other."""
    book = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    body = _Body(book)
    leaves = [
        _title_page(book),
        SpecimenPage(recto=False),
        _preface(book),
        _contents(body),
        *body.leaves,
        _index(book, body),
    ]
    folder.mkdir(parents=True, exist_ok=True)
    for number, leaf in enumerate(leaves, 1):
        (folder / f"{number:02}.jpg").write_bytes(encode_image(leaf.scan(seed=number)))
    description = {key: book[key] for key in ("title", "author", "year", "language", "subjects")}
    (folder / "book.json").write_text(json.dumps(description | {"synthetic": True}), encoding="utf-8")


class _Body:
    """The chapters, flowed over as many pages as they need, each note on the page of its mark."""

    def __init__(self, book: dict[str, Any]) -> None:
        self._book = book
        self._notes: list[list[list[str]]] = []
        self.leaves: list[SpecimenPage] = []
        self.words: list[set[str]] = []
        self.chapters: list[tuple[str, int]] = []
        self._turn()
        for numeral, chapter in zip(("I", "II", "III"), book["chapters"], strict=True):
            self._heading(numeral, chapter["title"])
            for paragraph in chapter["text"].strip().split("\n\n"):
                self._paragraph(paragraph)
        self._set_notes()

    def _heading(self, numeral: str, title: str) -> None:
        if self.leaves[-1].y > self._floor(self._notes) - 7 * _LEADING:
            self._turn()
        leaf = self.leaves[-1]
        leaf.y += 30
        leaf.centred(f"CHAPTER {numeral}.", face("roman", 38), 56)
        leaf.centred(title, face("italic", 38), 70)
        self.chapters.append((f"Chapter {numeral}. {title}", len(self.leaves)))

    def _paragraph(self, text: str) -> None:
        lines = break_lines(text, face("roman", _TEXT), _INDENT)
        for i, words in enumerate(lines):
            texts = [self._book["footnotes"][word] for word in words if word in self._book["footnotes"]]
            notes = [break_lines(text, face("roman", _NOTE), _INDENT) for text in texts]
            if self.leaves[-1].y > self._floor(self._notes + notes):
                self._turn()
            self._notes += notes
            leaf = self.leaves[-1]
            leaf.line(words, face("roman", _TEXT), 0 if i else _INDENT, justify=i < len(lines) - 1)
            leaf.y += _LEADING
            self.words[-1].update(word.strip(".,;*").lower() for word in words)

    @staticmethod
    def _floor(notes: list[list[list[str]]]) -> int:
        return _FOOT - sum(map(len, notes)) * _NOTE_LEADING - (50 if notes else 0)

    def _turn(self) -> None:
        self._set_notes()
        number = len(self.leaves) + 1
        leaf = SpecimenPage(recto=number % 2 == 1)
        leaf.put(self._book["heads"][leaf.recto], face("roman", 28), 0.5, 130)
        leaf.put(str(number), face("roman", 36), float(leaf.recto), 130)
        if writing := self._book["marginalia"].get(str(number)):
            leaf.write_in_margin(writing, 300 + 90 * number)
        self.leaves.append(leaf)
        self.words.append(set())

    def _set_notes(self) -> None:
        if not self._notes:
            return
        leaf = self.leaves[-1]
        leaf.y = _FOOT - (sum(map(len, self._notes)) - 1) * _NOTE_LEADING
        leaf.rule(leaf.y - 44)
        for lines in self._notes:
            _set_paragraph(leaf, lines, _NOTE, _NOTE_LEADING)
        self._notes = []


def _set_paragraph(leaf: SpecimenPage, lines: list[list[str]], size: int, leading: int) -> None:
    for i, words in enumerate(lines):
        leaf.line(words, face("roman", size), 0 if i else _INDENT, justify=i < len(lines) - 1)
        leaf.y += leading


def _title_page(book: dict[str, Any]) -> SpecimenPage:
    leaf = SpecimenPage(recto=True)
    leaf.left, leaf.y = 220, 300
    for size, text in book["title_page"]:
        leaf.centred(text, face("roman", size), 150)
    return leaf


def _headed(heading: str, recto: bool) -> SpecimenPage:
    leaf = SpecimenPage(recto)
    leaf.y = 280
    leaf.centred(heading, face("roman", 54), 100)
    return leaf


def _preface(book: dict[str, Any]) -> SpecimenPage:
    leaf, font = _headed("The Preface.", recto=True), face("roman", _TEXT)
    for paragraph in book["preface"].strip().split("\n\n"):
        _set_paragraph(leaf, break_lines(paragraph, font, _INDENT), _TEXT, _LEADING)
    return leaf


def _contents(body: _Body) -> SpecimenPage:
    leaf = _headed("The Contents.", recto=False)
    for title, page in [*body.chapters, ("The Principal Matters", len(body.leaves) + 1)]:
        leaf.centred(f"{title}, page {page}", face("roman", _TEXT), 80)
    return leaf


def _index(book: dict[str, Any], body: _Body) -> SpecimenPage:
    leaf = _headed("The Index.", recto=len(body.leaves) % 2 == 0)
    for entry in book["index"]:
        if pages := [str(n) for n, words in enumerate(body.words, 1) if entry.lower() in words]:
            leaf.line(f"{entry}, {', '.join(pages)}".split(), face("roman", _TEXT), 0, justify=False)
            leaf.y += _LEADING + 4
    return leaf
