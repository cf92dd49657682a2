"""Generates what stands at the foot of a synthetic page: footnotes, and the things that only look like them."""

from dataclasses import dataclass, field, replace
from random import Random

from detection.synthetic.glyphs import Font
from detection.synthetic.sheet import SetLine, SetWord, Span
from detection.synthetic.text_generator import TextGenerator, TextStyle

_SERIES = {
    "raised": 8,
    "raised)": 2,
    "signs": 5,
    "stars)": 5,
    "(letter)": 3,
    "[letter]": 2,
    "letter)": 2,
    "raised letter": 1.5,
    "figure)": 1.5,
    "(figure)": 1.5,
    "figure.": 1,
}


@dataclass
class FootBlock:
    """The lines at the foot of a page, in one or two columns, with the label that they get."""

    label: str
    columns: list[list[SetLine]]
    marks: list[str] = field(default_factory=list)  # to be placed in the text, in order
    series: str = ""

    @property
    def height(self) -> float:
        return max(sum(row.advance for row in rows) for rows in self.columns)


def mark_word(text: str, series: str, font: Font, rng: Random, *, in_note: bool = False) -> SetWord:
    """Set a reference mark in the style of its series, for the body text or for the start of a note."""
    x_height = font.x_height
    if series == "figure." and in_note:
        return [Span(f"{text}.", font)]
    if series.startswith("raised") or series == "figure.":
        name = "old-standard-tt-latin-400-normal" if "fraktur" in font.name and rng.random() < 0.7 else font.name
        small = Font(name, x_height * rng.uniform(0.55, 0.75))
        bracket = [Span(")", font)] if series == "raised)" else []
        return [Span(text, small, x_height * rng.uniform(0.6, 0.95), is_mark=True), *bracket]
    if series in ("signs", "stars)"):
        sign = Span(
            text, Font(font.name, x_height * rng.uniform(0.85, 1.25)), x_height * rng.uniform(-0.25, 0.15), True
        )
        return [sign, Span(")", font)] if series == "stars)" else [sign]
    if series == "[letter]":
        return [Span(f"[{text.upper()}]", font)]
    return [Span(f"({text})" if series.startswith("(") else f"{text})", font)]


def _marks(series: str, count: int, rng: Random) -> list[str]:
    if series == "signs":
        return [*"*†‡§¶", "**", "††", "‡‡"][:count]
    if series == "stars)":
        return ["*", "**", "***", "†", "††", "†††", "*†", "‡"][:count]
    if "letter" in series:
        start = rng.choice([0, 0, rng.randrange(18)])
        return list("abcdefghiklmnopqrstuxyzabc"[start : start + count])
    start = rng.choice([1, 1, 1, rng.randint(2, 9), rng.randint(2, 120)])
    return [str(start + i) for i in range(count)]


def random_mark(rng: Random) -> tuple[str, str]:
    """Return a mark and its series, from among those that the mark reader must learn."""
    series = rng.choice(["raised", "raised", "raised", "raised)", "signs", "stars)", "raised letter"])
    return rng.choice(_marks(series, 5, rng)), series


def footnotes(generator: TextGenerator, body: TextStyle, room: float, rng: Random) -> FootBlock:
    """Generate footnotes in a random style and layout, no higher than `room` pixels."""
    size = rng.uniform(0.72, 0.92) if rng.random() < 0.84 else rng.uniform(0.9, 1)
    setting = body.smaller(size, size * rng.uniform(0.8, 1.02))
    setting = replace(
        setting, leading=max(setting.leading, 2.0 * setting.x_height), face="italic" if rng.random() < 0.05 else "plain"
    )
    series = rng.choices(list(_SERIES), list(_SERIES.values()))[0]
    layout = rng.choices(["paragraphs", "hanging", "run-in", "columns", "centred"], [9, 6, 2, 3, 2])[0]
    if layout == "columns":
        setting = replace(setting, measure=0.48 * setting.measure)
    indent = setting.x_height * rng.uniform(1.5, 4.5)
    first, rest = (
        (rng.choice([0, indent / 2, indent]), indent * rng.uniform(1.2, 1.8)) if layout == "hanging" else (indent, 0)
    )

    is_continued = layout != "centred" and rng.random() < 0.17
    marks = _marks(series, rng.choice([0, 0, 1, 2] if is_continued else [1, 1, 1, 1, 2, 2, 3, 4, 7]), rng)
    rows = (
        generator.paragraph(generator.prose(rng.choice([15, 50, 120, 300, 600]), setting)[1:], setting, rest, rest)
        if is_continued
        else []
    )
    notes = []
    for mark in marks:
        length = 0 if layout in ("centred", "run-in") else rng.choice([0, 0, 0, 10, 25, 25, 60, 60, 150, 400, 700])
        words = generator.prose(rng.randint(length // 2, length), setting) if length else []
        words += generator.citation(setting) if not length or rng.random() < 0.5 else []
        notes.append([mark_word(mark, series, generator.font(setting), rng, in_note=True), *words])
    if layout == "run-in" and notes:
        space = [Span("  ", generator.font(setting))]
        notes = [[word for note in notes for word in [*note, space]]]
    for note in notes:
        lines = generator.paragraph(note, setting, first, rest)
        if len(lines) == 1 and (layout == "centred" or (len(notes) == 1 and not is_continued and rng.random() < 0.3)):
            lines[0].align, lines[0].indent = "centre", 0
        lines[0].advance += rng.choice([0, 0, 0.3]) * setting.leading
        rows += lines
    return FootBlock("footnote", _columns(rows, layout == "columns", room, setting), marks, series)


def apparatus(generator: TextGenerator, body: TextStyle, room: float, rng: Random) -> FootBlock:
    """Generate a critical apparatus: variant readings that are keyed to line numbers and run together."""
    setting = body.smaller(rng.uniform(0.72, 0.92))
    words: list[SetWord] = []
    number, figures, bracket = (
        rng.choice([0, 0, rng.randint(20, 900)]),
        rng.choice(["plain", "bold"]),
        rng.choice(["]", "]", ":", ""]),
    )
    stop, space, face = rng.choice(["", "", "."]), " " * rng.randint(1, 5), rng.choice(["plain", "plain", body.face])
    for _ in range(rng.choice([2, 5, 10, 18, 30])):
        number += rng.randint(1, 4)
        if rng.random() < 0.75 or not words:
            words.append(generator.word(f"{number}{stop}", setting, figures))
        for i in range(rng.randint(1, 3)):
            words += [generator.word(text, setting, face) for text in generator.texts(rng.randint(1, 2))]
            if i == 0 and rng.random() < 0.5:
                words[-1] = words[-1] + generator.word(bracket, setting, "plain")
            else:
                authority = rng.choice([*"PABLMVrg", "om.", "corr.", "add.", "codd.", *generator.texts(3)])
                words.append(
                    generator.word(authority.capitalize() if len(authority) > 5 else authority, setting, "italic")
                )
        words.append(generator.word(space, setting, "plain"))
    rows = generator.paragraph(words, setting, rng.choice([0, 3 * setting.x_height]))
    return FootBlock("other", _columns(rows, False, room, setting))


def commentary(generator: TextGenerator, body: TextStyle, room: float, rng: Random) -> FootBlock:
    """Generate remarks that begin with a line number and a quoted phrase, and have no mark in the text."""
    in_columns = rng.random() < 0.55
    setting = replace(
        body.smaller(rng.uniform(0.72, 0.92)), face="plain", measure=body.measure * (0.48 if in_columns else 1)
    )
    number, figures = rng.randint(1, 900), rng.choice(["plain", "bold"])
    rows = (
        generator.paragraph(generator.prose(rng.randint(5, 60), setting)[1:], setting, 0) if rng.random() < 0.5 else []
    )
    for _ in range(rng.randint(3, 9)):
        number += rng.randint(1, 5)
        lemma = [
            generator.word(text, setting, "greek" if body.face == "greek" else "italic")
            for text in generator.texts(rng.randint(1, 4))
        ]
        lemma[-1] += generator.word(rng.choice("]]:"), setting)
        words = [generator.word(f"{number}.", setting, figures), *lemma, *generator.prose(rng.randint(8, 70), setting)]
        rows += generator.paragraph(words, setting, 2.5 * setting.x_height)
    return FootBlock("other", _columns(rows, in_columns, room, setting))


def _columns(rows: list[SetLine], two: bool, room: float, setting: TextStyle) -> list[list[SetLine]]:
    rows = rows[: max(1, int(room / setting.leading)) * (1 + two)]
    half = (len(rows) + 1) // 2
    return [rows[:half], rows[half:]] if two else [rows]
