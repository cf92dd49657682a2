"""Generates what a synthetic page says: prose, citations, verse, tables and headings, all made from real text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import cycle, islice
from random import Random

from detection.synthetic.glyphs import Font, FontFamily
from detection.synthetic.sheet import SetLine, SetWord, Span, break_into_lines

_GREEK = str.maketrans("abcdefghijklmnopqrstuvwxyz", "αβκδεφγήιίκλμνοπθρςτυύωξέζ")
_ABBREVIATIONS = (
    "p.",
    "vol.",
    "ibid.",
    "S.",
    "cap.",
    "lib.",
    "Cf.",
    "Vgl.",
    "See",
    "l. c.",
    "§",
    "Vid.",
    "ii.",
    "iv.",
    "Th.",
    "sq.",
)


@dataclass(frozen=True)
class TextStyle:
    """How a block is set: its x-height, line spacing and line width in pixels, and its face."""

    x_height: float
    leading: float
    measure: float
    face: str = "plain"

    def smaller(self, size: float, leading: float | None = None) -> "TextStyle":
        return replace(self, x_height=self.x_height * size, leading=self.leading * (leading or size))


class TextGenerator:
    """Draws consecutive words from a random place in a text, and sets them in one family of fonts."""

    def __init__(self, text: Sequence[str], rng: Random, family: FontFamily, long_s: bool) -> None:
        start = rng.randrange(max(1, len(text) - 2000))
        self._words = cycle(text[start : start + 3000])
        self._rng, self._family, self._long_s = rng, family, long_s
        self._italics, self._quotes = rng.choice([0, 0.01, 0.04, 0.12]), rng.choice([0, 0.01, 0.05])
        self._quote_marks = rng.choice(["‘’", "‘’", "“”", "„“", "«»"])

    def font(self, setting: TextStyle, face: str = "") -> Font:
        return Font(getattr(self._family, face or setting.face), setting.x_height)

    def word(self, text: str, setting: TextStyle, face: str = "") -> SetWord:
        if (face or setting.face) == "greek":
            text = (
                "".join(filter(str.isalpha, text.lower().encode("ascii", "ignore").decode())).translate(_GREEK) or "δέ"
            )
        return [Span(text, self.font(setting, face))]

    def texts(self, count: int) -> list[str]:
        """Return the next words as strings. In a book with long s, f stands in for it, since the fonts have none."""
        words = islice(self._words, count)
        return [word[:-1].replace("s", "f") + word[-1] if self._long_s else word for word in words]

    def prose(self, count: int, setting: TextStyle) -> list[SetWord]:
        rng, words, texts = self._rng, [], self.texts(count)
        for i, text in enumerate(texts):
            if i == 0:
                text = text.capitalize()
            if i == count - 1:
                text = text.rstrip(",;:.") + "."
            if rng.random() < self._quotes * (6 if text[-1] in ".," else 1):
                text = self._quote_marks[0] + text if rng.random() < 0.3 else text + self._quote_marks[1]
            words.append(self.word(text, setting, "italic" if rng.random() < self._italics else ""))
        return words

    def citation(self, setting: TextStyle) -> list[SetWord]:
        rng, face = self._rng, self._rng.choice(["", "italic"])
        names = [self.word(text.capitalize(), setting, face) for text in self.texts(rng.randint(1, 4))]
        parts = [
            text for _ in range(rng.randint(0, 2)) for text in (rng.choice(_ABBREVIATIONS), f"{rng.randint(1, 400)}.")
        ]
        return names + [self.word(text, setting) for text in parts]

    def paragraph(
        self, words: list[SetWord], setting: TextStyle, first: float, rest: float = 0, outdent: float = 0
    ) -> list[SetLine]:
        """Break words into justified lines, with the indents `first` and `rest`."""
        lines = list(break_into_lines(words, setting.measure - outdent, first, rest))
        return [
            SetLine(
                line, setting.leading, rest if i else first, outdent, "justify" if i < len(lines) - 1 else "left", True
            )
            for i, line in enumerate(lines)
        ]

    def line(self, share: float, setting: TextStyle, face: str = "") -> list[SetWord]:
        """Return words that fill about this fraction of the line width."""
        words = (self.word(text, setting, face) for text in self.texts(14))
        return next(break_into_lines(words, share * setting.measure, 0, 0))

    def verse(self, lines: int, setting: TextStyle) -> Iterator[SetLine]:
        rng = self._rng
        indent, step, length = rng.uniform(0, 0.2), rng.choice([0, 0, 0.05]), rng.uniform(0.5, 0.8)
        for i in range(lines):
            words = self.line(length * rng.uniform(0.75, 1), setting)
            yield SetLine(words, setting.leading, (indent + step * (i % 2)) * setting.measure, takes_marks=True)

    def title(self, most_words: int, setting: TextStyle, size: float = 1) -> list[SetWord]:
        rng = self._rng
        face, spacing = rng.choice(["plain", "plain", "italic", "bold"]), rng.choice([0, 0, 0.15, 0.4])
        name = getattr(self._family, face)
        capitals = "fraktur" not in name and rng.random() < 0.6
        font = Font(name, setting.x_height * size * (rng.uniform(0.7, 1) if capitals else 1), spacing)
        texts = [text.strip(",;:") or "A" for text in self.texts(rng.randint(1, most_words))]
        words = [[Span(text.upper() if capitals else text.capitalize(), font)] for text in texts]
        return next(break_into_lines(words, 0.75 * setting.measure, 0, 0))
