"""Reads published sets of labelled references: AnyStyle's XML, and the CoNLL files of Linked Books."""

import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from lxml import etree

from detection.errors import PeritextError
from detection.references.citations.tagger import Field
from detection.training.citations.examples import Example, Part

_ANYSTYLE = {
    "author": Field.AUTHOR,
    "title": Field.WORK,
    "volume": Field.LOCUS,
    "pages": Field.LOCUS,
    "citation-number": Field.NONE,
}
_LINKED_BOOKS = {
    "author": Field.AUTHOR,
    "title": Field.WORK,
    **dict.fromkeys(("pagination", "volume", "tomo", "column"), Field.LOCUS),
}
_BACK_REFERENCE = re.compile(r"\b(ibid|ivi|idem|id|cit)\b", re.IGNORECASE)  # which Linked Books labels in several ways
_SPACE_BEFORE_PUNCTUATION = re.compile(r" (?=[.,;:)\]»’'-])|(?<=[(\[«’'-]) ")


def read_references(folder: Path) -> list[list[Example]]:
    """Return the references of each set in a folder: AnyStyle's from *.xml, and those of Linked Books from *.txt."""
    sets = [
        [example for path in sorted(folder.glob(pattern)) for example in read(path)]
        for pattern, read in (("*.xml", _anystyle), ("*.txt", _linked_books))
    ]
    return [examples for examples in sets if examples]


def _anystyle(path: Path) -> Iterator[Example]:
    try:
        root = etree.parse(path).getroot()
    except etree.XMLSyntaxError as error:
        raise PeritextError(f"{path} is not a set of references: {error}") from error
    for sequence in root.iter("sequence"):
        yield _reference([Part(f"{e.text or ''} ", _ANYSTYLE.get(str(e.tag), Field.DETAILS)) for e in sequence])


def _linked_books(path: Path) -> Iterator[Example]:
    """Yield the references to published works. A line has a token, its field, its kind of source and its position."""
    words: list[tuple[str, Field]] = []
    for row in (line.split() for line in path.read_text("utf-8").splitlines()):
        if len(row) != 4 or not row[2].endswith("secondary"):
            continue
        if row[3] == "b-r":
            words = []
        words.append((row[0], _LINKED_BOOKS.get(row[1], Field.DETAILS)))
        if row[3] == "e-r":
            parts = [
                Part(_SPACE_BEFORE_PUNCTUATION.sub("", " ".join(word for word, _ in run)) + " ", field)
                for field, run in groupby(words, key=lambda word: word[1])
            ]
            parts[0] = parts[0]._replace(text=parts[0].text.lstrip("0123456789.) "))  # the note's number
            is_plain = len(parts) > 2 and not any(_BACK_REFERENCE.search(part.text) for part in parts)
            if is_plain and parts[0].field == Field.AUTHOR and parts[0].text:
                yield _reference(parts)


def _reference(parts: list[Part]) -> Example:
    first = next((index for index, part in enumerate(parts) if part.field), None)
    return [part._replace(begins=index == first) for index, part in enumerate(parts)]
