"""What stands at the foot of a synthetic page: footnotes, and the things that only look like them."""

from dataclasses import dataclass, field, replace
from random import Random

from detection.synthetic.glyphs import Fount
from detection.synthetic.sheet import Piece, Row, Word
from detection.synthetic.text_generator import Copy, Setting

_SERIES = {
    "raised": 8,
    "raised)": 2,
    "signs": 5,
    "stars)": 5,
    "(letter)": 3,
    "letter)": 2,
    "raised letter": 1.5,
    "figure)": 1.5,
    "(figure)": 1.5,
    "figure.": 1,
}


@dataclass
class Foot:
    label: str
    columns: list[list[Row]]
    marks: list[str] = field(default_factory=list)  # to be placed in the text, in order
    series: str = ""

    @property
    def height(self) -> float:
        return max(sum(row.advance for row in rows) for rows in self.columns)


def mark_word(text: str, series: str, fount: Fount, rng: Random, *, in_note: bool = False) -> Word:
    x_height = fount.x_height
    if series == "figure." and in_note:
        return [Piece(f"{text}.", fount)]
    if series.startswith("raised") or series == "figure.":
        name = "old-standard-tt-latin-400-normal" if "fraktur" in fount.name and rng.random() < 0.7 else fount.name
        small = Fount(name, x_height * rng.uniform(0.55, 0.75))
        bracket = [Piece(")", fount)] if series == "raised)" else []
        return [Piece(text, small, x_height * rng.uniform(0.6, 0.95), is_mark=True), *bracket]
    if series in ("signs", "stars)"):
        sign = Piece(
            text, Fount(fount.name, x_height * rng.uniform(0.85, 1.25)), x_height * rng.uniform(-0.25, 0.15), True
        )
        return [sign, Piece(")", fount)] if series == "stars)" else [sign]
    return [Piece(f"({text})" if series.startswith("(") else f"{text})", fount)]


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


def any_mark(rng: Random) -> tuple[str, str]:
    series = rng.choice(["raised", "raised", "raised", "raised)", "signs", "stars)", "raised letter"])
    return rng.choice(_marks(series, 5, rng)), series


def footnotes(copy: Copy, body: Setting, room: float, rng: Random) -> Foot:
    size = rng.uniform(0.72, 0.92) if rng.random() < 0.88 else rng.uniform(0.92, 1)
    setting = body.smaller(size, size * rng.uniform(0.8, 1.02))
    setting = replace(
        setting, leading=max(setting.leading, 2.0 * setting.x_height), face="italic" if rng.random() < 0.05 else "plain"
    )
    series = rng.choices(list(_SERIES), list(_SERIES.values()))[0]
    layout = rng.choices(["paragraphs", "hanging", "run-in", "columns", "centred"], [9, 6, 2, 1.5, 2])[0]
    if layout == "columns":
        setting = replace(setting, measure=0.48 * setting.measure)
    indent = setting.x_height * rng.uniform(1.5, 4.5)
    first, rest = (
        (rng.choice([0, indent / 2, indent]), indent * rng.uniform(1.2, 1.8)) if layout == "hanging" else (indent, 0)
    )

    is_continued = layout != "centred" and rng.random() < 0.17
    marks = _marks(series, rng.choice([0, 0, 1, 2] if is_continued else [1, 1, 1, 1, 2, 2, 3, 4, 7]), rng)
    rows = (
        copy.paragraph(copy.prose(rng.choice([15, 50, 120, 300]), setting)[1:], setting, rest, rest)
        if is_continued
        else []
    )
    notes = []
    for mark in marks:
        length = 0 if layout in ("centred", "run-in") else rng.choice([0, 0, 0, 10, 25, 25, 60, 60, 150, 400])
        words = copy.prose(rng.randint(length // 2, length), setting) if length else []
        words += copy.citation(setting) if not length or rng.random() < 0.5 else []
        notes.append([mark_word(mark, series, copy.fount(setting), rng, in_note=True), *words])
    if layout == "run-in" and notes:
        space = [Piece("  ", copy.fount(setting))]
        notes = [[word for note in notes for word in [*note, space]]]
    for note in notes:
        own = copy.paragraph(note, setting, first, rest)
        if len(own) == 1 and (layout == "centred" or (len(notes) == 1 and not is_continued and rng.random() < 0.3)):
            own[0].align, own[0].indent = "centre", 0
        own[0].advance += rng.choice([0, 0, 0.3]) * setting.leading
        rows += own
    return Foot("footnote", _columns(rows, layout == "columns", room, setting), marks, series)


def apparatus(copy: Copy, body: Setting, room: float, rng: Random) -> Foot:
    """Variant readings, keyed to line numbers and run together."""
    setting = body.smaller(rng.uniform(0.72, 0.92))
    words: list[Word] = []
    number, figures, bracket = (
        rng.choice([0, 0, rng.randint(20, 900)]),
        rng.choice(["plain", "bold"]),
        rng.choice(["]", "]", ":", ""]),
    )
    stop, space, face = rng.choice(["", "", "."]), " " * rng.randint(1, 5), rng.choice(["plain", "plain", body.face])
    for _ in range(rng.choice([2, 5, 10, 18, 30])):
        number += rng.randint(1, 4)
        if rng.random() < 0.75 or not words:
            words.append(copy.word(f"{number}{stop}", setting, figures))
        for i in range(rng.randint(1, 3)):
            words += [copy.word(text, setting, face) for text in copy.texts(rng.randint(1, 2))]
            if i == 0 and rng.random() < 0.5:
                words[-1] = words[-1] + copy.word(bracket, setting, "plain")
            else:
                authority = rng.choice([*"PABLMVrg", "om.", "corr.", "add.", "codd.", *copy.texts(3)])
                words.append(copy.word(authority.capitalize() if len(authority) > 5 else authority, setting, "italic"))
        words.append(copy.word(space, setting, "plain"))
    rows = copy.paragraph(words, setting, rng.choice([0, 3 * setting.x_height]))
    return Foot("other", _columns(rows, False, room, setting))


def commentary(copy: Copy, body: Setting, room: float, rng: Random) -> Foot:
    """Remarks that begin with a line number and a quoted phrase, and have no mark in the text."""
    in_columns = rng.random() < 0.55
    setting = replace(
        body.smaller(rng.uniform(0.72, 0.92)), face="plain", measure=body.measure * (0.48 if in_columns else 1)
    )
    number, figures = rng.randint(1, 900), rng.choice(["plain", "bold"])
    rows = copy.paragraph(copy.prose(rng.randint(5, 60), setting)[1:], setting, 0) if rng.random() < 0.5 else []
    for _ in range(rng.randint(3, 9)):
        number += rng.randint(1, 5)
        lemma = [
            copy.word(text, setting, "greek" if body.face == "greek" else "italic")
            for text in copy.texts(rng.randint(1, 4))
        ]
        lemma[-1] += copy.word(rng.choice("]]:"), setting)
        words = [copy.word(f"{number}.", setting, figures), *lemma, *copy.prose(rng.randint(8, 70), setting)]
        rows += copy.paragraph(words, setting, 2.5 * setting.x_height)
    return Foot("other", _columns(rows, in_columns, room, setting))


def _columns(rows: list[Row], two: bool, room: float, setting: Setting) -> list[list[Row]]:
    rows = rows[: max(1, int(room / setting.leading)) * (1 + two)]
    half = (len(rows) + 1) // 2
    return [rows[:half], rows[half:]] if two else [rows]
