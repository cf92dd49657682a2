"""Lays out a labelled page at random, in the manner of books from 1500 to 1920."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from random import Random

from detection.records import Role
from detection.synthetic import displays, footnotes
from detection.synthetic.glyphs import FontFamily
from detection.synthetic.sheet import SetLine, SetWord, Sheet, Span
from detection.synthetic.text_generator import TextGenerator, TextStyle

_HEIGHT = 1600
_ROMAN_NUMBERS = ("iv", "vii", "xii", "xix", "xxiv", "VI", "XIV", "XXXII")


def compose_page(texts: Mapping[str, Sequence[str]], rng: Random, spare_marks: int = 0) -> Sheet:
    """Typeset a random page from `texts`, which has running words for each language. German is mostly in Fraktur.

    `spare_marks` reference marks are strewn over the text without notes, for the mark reader to learn from.
    """
    return _Composition(texts, rng, spare_marks).sheet


class _Composition:
    def __init__(self, texts: Mapping[str, Sequence[str]], rng: Random, spare_marks: int) -> None:
        self.rng, self._spare_marks = rng, spare_marks
        language, self.hand_press = rng.choice(list(texts)), rng.random() < 0.5
        family = FontFamily.random(rng, fraktur=rng.random() < (0.8 if language == "de" else 0.05))
        self.generator = TextGenerator(texts[language], rng, family, long_s=self.hand_press)
        width = round(_HEIGHT * rng.uniform(0.58, 0.86))
        self.sheet = Sheet(width, _HEIGHT, rng, rng.uniform(0, 1.8) if self.hand_press else 0)

        self.kind = rng.choices(["notes", "plain", "edition", "display"], [46, 31, 9, 14])[0]
        self.has_side_notes = self.kind in ("notes", "plain") and rng.random() < 0.24
        self.recto = rng.random() < 0.5
        measure = width * (rng.uniform(0.52, 0.72) if self.has_side_notes else rng.uniform(0.58, 0.93))
        outer = (width - measure) * (rng.uniform(0.62, 0.85) if self.has_side_notes else rng.uniform(0.4, 0.72))
        self.left = width - measure - outer if self.recto else outer
        self.top, self.bottom = _HEIGHT * rng.uniform(0.01, 0.13), _HEIGHT * rng.uniform(0.8, 0.96)
        leading = (self.bottom - self.top) / rng.triangular(19, 58, 32)
        x_height = max(8.5, min(leading * rng.uniform(0.32, 0.5), measure / 30))
        face = rng.choices(["plain", "italic", "greek"], [60, 3, 60 if self.kind == "edition" else 0.5])[0]
        self.body = TextStyle(x_height, max(leading, 2 * x_height), measure, face)
        self._lay_out()

    def _lay_out(self) -> None:
        rng, body = self.rng, self.body
        if self.kind == "display":
            displays.set_display(self.sheet, self.generator, body, self.left, self.top, self.bottom)
            return
        opening = rng.choices([self._head, self._opening, None], [74, 14, 12])[0]
        y = opening() if opening else self.top
        foot = self._foot(self.bottom - y - rng.choice([4, 8]) * body.leading)
        gap = body.leading * rng.triangular(0.1, 1.9, 0.6) if foot else 0
        direction_first = foot is not None and self.hand_press and rng.random() < 0.25
        floor = self.bottom - (foot.height + gap + direction_first * body.leading if foot else 0)
        short = rng.random() < (0.22 if self.kind == "plain" else 0.08)
        end = self._text(y, rng.uniform(y + 2 * body.leading, floor) if short else floor, foot)
        if short and not foot:
            self._close(end)
        if direction_first:
            end = self._direction_line(end, signed=False)
        if foot:
            start = max(end, floor) if short and rng.random() < 0.5 else end
            end = self._set_foot(foot, start, gap)
        if not short or foot:
            self._direction_line(end, catchword=not direction_first)
        if rng.random() < 0.04:
            # A digitiser's stamp.
            words = self.generator.line(0.4, replace(body.smaller(0.7), face="plain"))
            self.sheet.set_rows(
                [SetLine(words, 0, align=rng.choice(["right", "centre"]), label="other")],
                20,
                self.sheet.width - 40,
                _HEIGHT - 14,
            )

    def _set(self, rows: list[SetLine], y: float, label: str = "") -> float:
        return self.sheet.set_rows(rows, self.left, self.body.measure, y, label)

    def _number(self) -> list[SetWord]:
        rng = self.rng
        number = rng.choice(_ROMAN_NUMBERS) if rng.random() < 0.12 else str(rng.randint(2, rng.choice([30, 300, 900])))
        return [self.generator.word(number, self.body.smaller(rng.uniform(0.8, 1.15)), "plain")]

    def _head(self) -> float:
        rng, body = self.rng, self.body
        y, number = self.top + body.leading, self._number()
        if rng.random() < 0.72:
            side = "centre" if rng.random() < 0.82 else "left" if self.recto else "right"
            self._set([SetLine(self.generator.title(6, body, rng.uniform(0.8, 1.4)), 0, align=side)], y, Role.HEADER)
            place = "right" if self.recto else "left"
        else:
            place = rng.choice(["centre", "centre", "right" if self.recto else "left"])
            if place == "centre" and self.hand_press and rng.random() < 0.4:
                flower = [
                    Span(
                        rng.choice(["§&§", "%@", "#*#", "&&"]), replace(self.generator.font(body, "bold"), spacing=-0.5)
                    )
                ]
                number = [
                    flower,
                    self.generator.word(f"( {rng.choice(['o', number[0][0].text])} )", body, "plain"),
                    flower,
                ]
            elif place == "centre":
                text = rng.choice(["{}", "( {} )", "[ {} ]", "— {} —"]).format(number[0][0].text)
                number = [[replace(number[0][0], text=text)]]
        if rng.random() < 0.88:
            self._set([SetLine(number, 0, align=place)], y, Role.PAGE_NUMBER)
        if rng.random() < 0.2:
            y = self._set([SetLine([], 0.5 * body.leading, rule=1)], y)
        return y + body.leading * rng.uniform(0.05, 0.9)

    def _opening(self) -> float:
        """Set the sunk title of a chapter or preface, which must not be taken for a running head."""
        rng, body = self.rng, self.body
        y = self.top + rng.choice([0, 60, rng.uniform(0, 350), rng.uniform(100, 350)])
        if rng.random() < 0.25:
            y = self._set([SetLine([], 10, rule=1), SetLine([], 6, rule=1)], y)
        for size in [rng.uniform(1.1, 2.1), rng.uniform(0.8, 1.3)][: rng.choice([1, 1, 2])]:
            y = self._set(
                [SetLine(self.generator.title(5, body, size), body.leading * (size + rng.random()), align="centre")],
                y,
                Role.HEADING,
            )
        if rng.random() < 0.6:
            y = self._set(
                [SetLine([], body.leading * rng.uniform(0.6, 1.4), rule=rng.uniform(0.08, 0.3), align="centre")], y
            )
        return y + body.leading * rng.uniform(0.2, 1.2)

    def _close(self, y: float) -> None:
        """Set what follows the end of a text and is no note: place and date, a name, a rule, the printer's line."""
        rng, generator, body = self.rng, self.generator, self.body
        small = replace(body.smaller(rng.uniform(0.7, 0.95)), face=rng.choice(["plain", "plain", "italic"]))
        date = [*generator.title(3, small)[:2], generator.word(f"{rng.randint(1700, 1920)}.", small)]
        rows = [
            SetLine(date, body.leading * rng.uniform(1.1, 2), rng.uniform(1, 5) * body.x_height),
            SetLine(
                generator.title(3, body),
                body.leading * rng.uniform(1, 2.5),
                0,
                3 * body.x_height,
                rng.choice(["right", "centre"]),
            ),
            SetLine([], body.leading * rng.uniform(1, 4), rule=rng.uniform(0.1, 0.4), align="centre"),
        ]
        y = self._set([row for row in rows if rng.random() < 0.55], y)
        if y < self.bottom - 3 * body.leading and rng.random() < 0.35:
            words = generator.line(rng.uniform(0.4, 0.9), replace(body.smaller(rng.uniform(0.58, 0.78)), face="plain"))
            rule = [SetLine([], 0, rule=rng.choice([1, 0.5]), align="centre")][: rng.randrange(2)]
            self._set([*rule, SetLine(words, 0.7 * body.leading, align="centre")], self.bottom)

    def _foot(self, room: float) -> footnotes.FootBlock | None:
        if self.kind == "plain":
            return None
        make = (
            footnotes.footnotes
            if self.kind == "notes"
            else self.rng.choice([footnotes.apparatus, footnotes.apparatus, footnotes.commentary])
        )
        return make(self.generator, self.body, room, self.rng)

    def _set_foot(self, foot: footnotes.FootBlock, y: float, gap: float) -> float:
        rng, measure = self.rng, self.body.measure
        if gap > 0.35 * self.body.leading and rng.random() < 0.45:
            length = rng.choice([1, 1, rng.uniform(0.1, 0.35)])
            self._set(
                [
                    SetLine(
                        [],
                        0.5 * gap + 0.3 * self.body.leading,
                        rule=length,
                        align=rng.choice(["left", "left", "centre"]),
                    )
                ],
                y,
            )
        width = measure if len(foot.columns) == 1 else 0.48 * measure
        return max(
            self.sheet.set_rows(rows, self.left + 0.52 * measure * i, width, y + gap, foot.label)
            for i, rows in enumerate(foot.columns)
        )

    def _text(self, y: float, floor: float, foot: footnotes.FootBlock | None) -> float:
        rng, body = self.rng, self.body
        share = 0.8 if foot and len(foot.columns) == 2 else 0.2
        in_columns = self.kind != "edition" and body.measure > 55 * body.x_height and rng.random() < share
        setting = replace(body, measure=0.48 * body.measure) if in_columns else body
        columns = [self._column(setting, floor - y) for _ in range(1 + in_columns)]
        marks = [(mark, foot.series) for mark in foot.marks] if foot else []
        marks += [footnotes.random_mark(rng) for _ in range(self._spare_marks)]
        if marks and (hosts := [row for rows in columns for row in rows if row.takes_marks and row.words]):
            spaced = rng.random() < (0.3 if "raised" in marks[0][1] else 0.6)
            for mark, series in marks[: 2 * len(hosts)]:
                self._hang(mark, series, rng.choice(hosts), spaced)
        ends = [
            self.sheet.set_rows(rows, self.left + 0.52 * body.measure * i, setting.measure, y)
            for i, rows in enumerate(columns)
        ]
        if in_columns and foot and len(foot.columns) == 2 and rng.random() < 0.6:
            # The notes stand under one column, and the text of the other runs on beside them.
            other = rng.randrange(2)
            foot.columns[0], foot.columns[1] = ([], foot.columns[0]) if other == 0 else (foot.columns[0], [])
            rows = self._column(setting, self.bottom - ends[other])
            self.sheet.set_rows(rows, self.left + 0.52 * body.measure * other, setting.measure, ends[other])
        if in_columns and rng.random() < 0.5:
            self.sheet.rule(self.left + body.measure / 2, y, max(ends) - y, upright=True)
        if self.has_side_notes:
            self._side_notes(y, max(ends))
        elif self.kind == "edition" or rng.random() < 0.03:
            self._line_numbers(y, max(ends))
        return max(ends)

    def _hang(self, mark: str, series: str, row: SetLine, spaced: bool) -> None:
        """Attach a reference mark to a word of the line, mostly to one that ends a clause."""
        stops = [i for i, word in enumerate(row.words) if word[-1].text[-1:] in ".,’”"]
        at = self.rng.choice(stops if stops and self.rng.random() < 0.75 else range(len(row.words)))
        font = self.generator.font(replace(self.body, face="plain"))
        row.words[at] = [
            *row.words[at],
            *[Span(" ", font)] * spaced,
            *footnotes.mark_word(mark, series, font, self.rng),
        ]

    def _column(self, setting: TextStyle, room: float) -> list[SetLine]:
        rows: list[SetLine] = []
        # A page that ends in small type without any note is what most misleads a detector.
        ending = self.rng.uniform(0.6, 0.9) * room if self.kind == "plain" and self.rng.random() < 0.22 else None
        used = 0.0
        for row in self._blocks(setting):
            if ending is not None and used > ending:
                break
            used += row.advance
            if used > room:
                return rows
            rows.append(row)
        for row in self._aside(setting, 30):
            used += row.advance
            if used > room:
                break
            rows.append(row)
        return rows

    def _blocks(self, setting: TextStyle) -> Iterator[SetLine]:
        rng, generator = self.rng, self.generator
        verse = 30 if rng.random() < (0.5 if self.kind == "edition" else 0.08) else 0.4
        indent, space = setting.x_height * rng.uniform(1.5, 5), rng.choice([0, 0, 0, 0.4, 0.9]) * setting.leading
        numbered = rng.choice(["{}.", "{})", "§. {}.", "({})"]) if rng.random() < 0.1 else ""
        first, is_drama = rng.choice([0, 0, 0, indent]), rng.random() < 0.25
        while True:
            kind = rng.choices(
                ["prose", "verse", "heading", "aside"], [10, verse, 1, 0 if self.kind == "edition" else 1.1]
            )[0]
            if kind == "prose":
                words = generator.prose(rng.randint(8, rng.choice([40, 120, 260])), setting)
                start = [generator.word(numbered.format(rng.randint(1, 30)), setting, "plain")] if numbered else []
                rows = generator.paragraph(start + words, setting, first)
            elif kind == "verse":
                speaker = SetLine(
                    generator.title(1, setting, 0.9), 1.2 * setting.leading, align="centre", label="display"
                )
                rows = [speaker][:is_drama] + list(generator.verse(rng.randint(1, 4 if is_drama else 14), setting))
            elif kind == "heading":
                rows = self._heading(setting)
            else:
                rows = [*self._aside(setting, rng.randint(2, 9)), SetLine([], setting.leading * rng.uniform(0.1, 0.7))]
            rows[0].advance += space
            first = indent
            yield from rows

    def _heading(self, setting: TextStyle) -> list[SetLine]:
        rng, leading = self.rng, setting.leading
        rows = [SetLine([], leading, rule=rng.choice([1, 0.2]), align="centre")] if rng.random() < 0.3 else []
        size = rng.uniform(0.9, 1.8)
        rows += [
            SetLine(
                self.generator.title(5, setting, size),
                leading * (size + rng.random()),
                align="centre",
                label=Role.HEADING,
            )
        ]
        if rng.random() < 0.3:
            argument = replace(setting.smaller(rng.uniform(0.75, 1)), face=rng.choice(["plain", "italic"]))
            rows += [
                SetLine([], 0.4 * leading),
                *self.generator.paragraph(
                    self.generator.prose(rng.randint(8, 40), argument), argument, 0, 2 * setting.x_height
                ),
            ]
        return [*rows, SetLine([], leading * rng.uniform(0.1, 0.7))]

    def _aside(self, setting: TextStyle, lines: int) -> list[SetLine]:
        """Return the lines of a quotation, verse or a table, mostly in smaller type."""
        rng, generator = self.rng, self.generator
        small = setting.smaller(rng.choice([1, rng.uniform(0.76, 0.95), rng.uniform(0.76, 0.95)]))
        kind = rng.choices(["quotation", "verse", "table"], [3, 4, 2])[0]
        if kind == "quotation":
            inset, words = rng.choice([0, 2, 4, 4]) * setting.x_height, generator.prose(9 * lines, small)
            words[0] = generator.word(rng.choice("‘“„"), small, "plain") + words[0]
            rows = generator.paragraph(words, small, inset + 2 * small.x_height, inset, rng.choice([0, inset]))
        elif kind == "verse":
            rows = list(generator.verse(lines, small))
        else:
            rows = displays.table(generator, small, lines + 2, rng)
        return [SetLine([], setting.leading * rng.uniform(0.05, 0.7)), *rows]

    def _margin(self, outer: bool, gap: float) -> tuple[float, float, bool]:
        """Return the left edge and the width of a margin, and whether it is on the right."""
        if self.recto == outer:
            left = self.left + self.body.measure + gap
            return left, self.sheet.width - left, True
        return 0, self.left - gap, False

    def _side_notes(self, top: float, bottom: float) -> None:
        rng, body = self.rng, self.body
        left, room, on_right = self._margin(True, body.x_height * rng.triangular(0.3, 2.5, 0.7))
        width = min(room * rng.uniform(0.6, 0.95), 20 * body.x_height)
        size = rng.uniform(0.62, 1)
        setting = TextStyle(
            body.x_height * size,
            body.x_height * size * rng.uniform(2.05, 2.7),
            width,
            rng.choice(["plain", "plain", "italic"]),
        )
        spread, most, align = (
            rng.choice([1, 3, 8, 20, 40]),
            rng.choice([3, 8, 8, 25]),
            "left" if on_right or rng.random() < 0.7 else "right",
        )
        numbered = rng.random() < 0.15  # old books number their paragraphs in the margin
        y = top + rng.uniform(0, min(spread * body.leading, 0.85 * (bottom - top)))
        while y < bottom - setting.leading:
            words = (
                [self.generator.word(rng.choice(["{}", "{}."]).format(rng.randint(1, 40)), setting)]
                if self.hand_press and numbered
                else self.generator.citation(setting)[-3:]
                if rng.random() < 0.35
                else self.generator.prose(rng.randint(1, most), setting)
            )
            rows = [replace(row, align=align) for row in self.generator.paragraph(words, setting, 0)]
            rows = rows[: max(1, int((bottom - y) / setting.leading))]
            y = self.sheet.set_rows(rows, left if on_right else room - width, width, y, Role.SIDE_NOTE)
            y += body.leading * rng.uniform(0.2, spread)

    def _line_numbers(self, top: float, bottom: float) -> None:
        rng, body = self.rng, self.body
        left, width, on_right = self._margin(rng.random() < 0.5, body.x_height * rng.uniform(0.6, 2.5))
        setting, start = body.smaller(rng.uniform(0.65, 0.95)), rng.choice([0, 0, 5 * rng.randint(1, 200)])
        for line in range(5, int((bottom - top) / body.leading) + 1, 5):
            row = SetLine(
                [self.generator.word(str(start + line), setting, "plain")], 0, align="left" if on_right else "right"
            )
            self.sheet.set_rows([row], left, width, top + line * body.leading, "other")

    def _direction_line(self, y: float, *, catchword: bool = True, signed: bool = True) -> float:
        """Set the line below the text: a signature, the short title beside it, a catchword or a page number."""
        rng, generator, body = self.rng, self.generator, self.body
        y += body.leading * (rng.uniform(0.9, 1.15) if self.hand_press else rng.uniform(1, 1.7))
        if signed and rng.random() < (0.4 if self.hand_press else 0.2):
            letter = (
                rng.choice("ABCDEFGHKLMNOPQRSTUXYZ")
                if self.hand_press or rng.random() < 0.5
                else str(rng.randint(1, 40))
            )
            texts = [
                letter + rng.choice(["", "", letter.lower()[0]]),
                *rng.choice([[], ["2"], ["3"], ["4"], ["ij"], ["*"]]),
            ]
            setting = replace(body.smaller(rng.uniform(0.7, 1)), face="plain")
            indent = body.measure * rng.uniform(0.4, 0.7 if self.hand_press else 0.92)
            self._set([SetLine([generator.word(text, setting) for text in texts], 0, indent)], y, Role.SIGNATURE)
            if rng.random() < 0.4:
                small = replace(body.smaller(rng.uniform(0.6, 0.85)), face=rng.choice(["plain", "italic"]))
                norm = [
                    *generator.line(rng.uniform(0.08, 0.3), small),
                    generator.word(rng.choice(["I.", "II.", "Vol. I.", "Th."]), small),
                ]
                self._set([SetLine(norm, 0, rng.uniform(0, 3) * body.x_height)], y, Role.SIGNATURE)
        elif signed and not self.hand_press and rng.random() < 0.14:
            self._set([SetLine(self._number(), 0, align="centre")], y, Role.PAGE_NUMBER)
        if catchword and self.hand_press and rng.random() < 0.92:
            self._set([SetLine([generator.word(generator.texts(1)[0][:9], body)], 0, align="right")], y, Role.CATCHWORD)
        return y
