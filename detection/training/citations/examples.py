"""The labelled notes from which the tagger learns, whatever their source."""

import re
from bisect import bisect_right
from itertools import accumulate
from typing import NamedTuple

from detection.references.citations.tagger import Field
from detection.references.citations.tokens import Token, tokenize

# How labels and the grammar write the fields. A capital marks the first field of a citation.
LETTERS = dict(zip("awldrb", list(Field)[1:], strict=True))
_MARKED = re.compile(r"(¦)?‹(\w):(.*?)›|(¦)|([^‹¦]+)", re.DOTALL)


class Part(NamedTuple):
    """A stretch of a note that is all of one field."""

    text: str
    field: Field = Field.NONE
    begins: bool = False  # a citation


Example = list[Part]


def from_markup(markup: str) -> Example:
    """Read a note such as "See ¦‹a:Cic.› ‹w:de Off.›", in which the first field after a ¦ begins a citation."""
    parts, begins = [], False
    for bar, letter, text, lone_bar, plain in _MARKED.findall(markup):
        begins |= bool(bar or lone_bar)
        if letter:
            parts.append(Part(text, LETTERS[letter], begins))
            begins = False
        elif plain:
            parts.append(Part(plain))
    return parts


def labelled_tokens(example: Example) -> tuple[list[Token], list[int]]:
    """Return a note's tokens and the class of each: its field, plus the number of fields if it begins a citation."""
    tokens = tokenize("".join(part.text for part in example))
    ends = list(accumulate(len(part.text) for part in example))
    classes, position, previous = [], 0, -1
    for before, word, after, _ in tokens:
        index = bisect_right(ends, position + len(before))
        classes.append(example[index].field + len(Field) * (example[index].begins and index != previous))
        position, previous = position + len(before) + len(word) + len(after), index
    return tokens, classes
