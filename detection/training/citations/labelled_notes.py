"""Finds in the user's data the real notes that labels.tsv has labels for.

The project holds the labels but not the notes. A row gives a digest of a note's text and its fields, such as "A4-9":
the letter of a field, in capitals if it begins a citation, and the offsets of its characters.
"""

import hashlib
import re
from collections.abc import Iterable
from importlib.resources import files

from detection.references.citations.tokens import join_lines
from detection.training.citations.examples import LETTERS, Example, Part

_SPAN = re.compile(r"(\w)(\d+)-(\d+)")


def digest(line: str) -> str:
    return hashlib.blake2s(line.encode(errors="replace"), digest_size=6).hexdigest()


def labelled_notes(texts: Iterable[str]) -> list[Example]:
    """Return, with their labels, those of the texts that have any."""
    rows = (row.split("\t") for row in files(__package__).joinpath("labels.tsv").read_text("utf-8").splitlines())
    labels = {key: spans for key, _, spans in rows}
    lines = (join_lines(text) if "\n" in text else text for text in texts)
    return [with_labels(line, spans) for line in lines if (spans := labels.pop(digest(line), None)) is not None]


def with_labels(line: str, spans: str) -> Example:
    """Cut a note into the parts that a row of labels gives."""
    parts, position = [], 0
    for letter, start, end in _SPAN.findall(spans):
        field = LETTERS[letter.lower()]
        parts += [Part(line[position : int(start)]), Part(line[int(start) : int(end)], field, letter.isupper())]
        position = int(end)
    return [part for part in (*parts, Part(line[position:])) if part.text]
