"""Pages and blocks that are no running text: tables, indexes, advertisements, title pages and contents."""

from dataclasses import replace
from random import Random

from detection.records import Role
from detection.synthetic.sheet import SetLine, SetWord, Sheet
from detection.synthetic.text_generator import TextGenerator, TextStyle


def table(generator: TextGenerator, style: TextStyle, lines: int, rng: Random) -> list[SetLine]:
    """Columns of figures or words under their heads, with rules or without."""
    columns, is_ruled = rng.randint(1, max(1, min(6, int(style.measure / style.x_height / 14)))), rng.random() < 0.5
    inset = rng.choice([0, 0, rng.uniform(0, 0.2)]) * style.measure
    stub = rng.uniform(0.25, 0.7 - 0.06 * columns) * (style.measure - 2 * inset)
    pitch, digits = (style.measure - 2 * inset - stub) / columns, rng.randint(1, 5)
    leader, has_words = rng.choice(["", "", ".", "..", "-"]), rng.random() < 0.25
    rule = [SetLine([], 0.45 * style.leading, rule=1)] * is_ruled

    def cell(is_head: bool) -> list[SetWord]:
        if is_head or (has_words and rng.random() < 0.7):
            return generator.line(0.75 * pitch / style.measure, style)[:2]
        return [generator.word(rng.choice([f"{rng.randrange(10**digits):,}"] * 8 + ["—", "..."]), style)]

    rows = list(rule)
    for number in range(lines):
        is_head = number == 0 and lines > 4
        words = generator.line(rng.uniform(0.4, 0.9) * stub / style.measure, style)
        dots = [generator.word(f" {leader}", style)] * (rng.randint(1, 3) * bool(leader and not is_head))
        rows.append(SetLine(words + dots, style.leading, inset, label=Role.TABLE))
        for column in range(columns):
            right = inset + (columns - 1 - column) * pitch + 0.15 * pitch
            border = inset + stub + column * pitch if is_ruled else 0
            rows.append(SetLine(cell(is_head), 0, 0, right, "right", label=Role.TABLE, border=border))
        rows += rule * is_head
    return rows + rule


def set_display(
    sheet: Sheet, generator: TextGenerator, body: TextStyle, left: float, top: float, bottom: float
) -> None:
    rng = sheet.rng
    kind = rng.choices([_title, _contents, _index, _small_print, _tables], [2, 2, 3, 3, 2])[0]
    y = top + rng.choice([0, rng.uniform(0, 300)])
    if kind is not _title and rng.random() < 0.6:
        heading = SetLine(generator.title(4, body, 1.3), 2 * body.leading, align="centre", label=Role.HEADING)
        y = sheet.set_rows([heading], left, body.measure, y) + body.leading
    columns = 1 + (kind is _index and rng.random() < 0.85)
    pitch = (body.measure + rng.uniform(0.7, 2.6) * body.x_height) / columns
    style = replace(body, measure=body.measure - pitch * (columns - 1))
    end = rng.choice([bottom, bottom, rng.uniform(y + 200, bottom)])
    size = rng.uniform(0.7, 1)
    for column in range(columns):
        rows, used = [], 0.0
        while used <= end - y:
            for row in kind(generator, style.smaller(size), rng):
                used += row.advance
                rows += [row] * (used <= end - y)
        sheet.set_rows(rows, left + column * pitch, style.measure, y)
    if columns > 1 and rng.random() < 0.5:
        sheet.rule(left + body.measure / 2, y, end - y, upright=True)


def _title(generator: TextGenerator, style: TextStyle, rng: Random) -> list[SetLine]:
    size = rng.choice([0.9, 1.1, 1.1, 1.8, 3, 4.5])
    advance, label = style.leading * size * rng.uniform(1, 2.5), Role.HEADING if size > 1.5 else "display"
    return [SetLine(generator.title(7, style, size), advance, align="centre", label=label)]


def _contents(generator: TextGenerator, style: TextStyle, rng: Random) -> list[SetLine]:
    number = generator.word(". " * rng.randint(0, 4) + str(rng.randint(1, rng.choice([9, 400, 400]))), style)
    entry = generator.line(rng.uniform(0.3, 0.8), style)
    return [SetLine(entry, style.leading * 1.2), SetLine([number], 0, align="right")]


def _index(generator: TextGenerator, style: TextStyle, rng: Random) -> list[SetLine]:
    numbers = [generator.word(f"{rng.randint(1, 400)},", style) for _ in range(rng.choice([1, 1, 2, 6]))]
    words = generator.prose(rng.choice([1, 2, 3, 8, 16]), style) + numbers
    return generator.paragraph(words, style, rng.choice([0, 0, 0, 2]) * style.x_height, 3 * style.x_height)


def _small_print(generator: TextGenerator, style: TextStyle, rng: Random) -> list[SetLine]:
    """An item of a bookseller's list or of the explanation of a plate: a line of display, then small type."""
    lead = [SetLine(generator.title(5, style, rng.uniform(1, 1.6)), 2 * style.leading, align="centre", label="display")]
    small = style.smaller(rng.uniform(0.8, 1))
    key = generator.word(
        rng.choice(["{}.", "Fig. {}.", "No. {}.", "I.", "a,", "A.", ""]).format(rng.randint(1, 20)), small
    )
    indents = rng.choice([(0, 2), (2, 0)])
    words = [key, *generator.prose(rng.randint(5, 50), small)]
    return lead[: rng.randrange(2)] + generator.paragraph(words, small, *(i * small.x_height for i in indents))


def _tables(generator: TextGenerator, style: TextStyle, rng: Random) -> list[SetLine]:
    return [*table(generator, style, rng.randint(6, 40), rng), SetLine([], 2 * style.leading)]
