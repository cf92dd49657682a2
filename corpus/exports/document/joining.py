"""Joins rows of text into running text."""

import re
from collections.abc import Sequence

from corpus.exports.document.elements import Content, Inline, LineBreak, Note
from corpus.exports.document.hyphens import Vocabulary

# Old books repeat a quotation mark at the start of each line, even in the middle of a word.
_RUNNING_QUOTE = re.compile(r'^[“”"«„‘] ?(?=[a-zſ])')


def join(
    content: Content,
    row: Content,
    vocabulary: Vocabulary,
    separator: str | LineBreak = " ",
    between: Sequence[Inline] = (),
) -> None:
    """Appends a row to `content`, after what stands `between` them, such as a page break.

    A broken word is made whole where it begins, so that nothing comes between its halves.
    """
    first = next((i for i, part in enumerate(row) if not isinstance(part, Note)), None)
    last = next((i for i in reversed(range(len(content))) if not isinstance(content[i], Note)), None)
    if first is not None and last is not None:
        end, start = content[last], row[first]
        if isinstance(end, str) and isinstance(start, str):
            word, space, rest = _RUNNING_QUOTE.sub("", start).partition(" ")
            if whole := vocabulary.rejoined(end, word):
                content[last] = whole
                _extend(content, [*between, *row[:first], space + rest, *row[first + 1 :]])
                return
    _extend(content, [*([separator] if content and row else []), *between, *row])


def _extend(content: Content, parts: Sequence[Inline]) -> None:
    for part in parts:
        if isinstance(part, str) and content and isinstance(content[-1], str):
            content[-1] += part
        elif part != "":
            content.append(part)
