"""Augments a clean transcribed book into what users bring: printed lines, furniture, covers, blanks and OCR noise."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from random import Random

from detection.furniture.page_numbers import parse_numeral
from detection.records import Section

_CONFUSIONS = (
    "ao bh ce dcl ec ft gq hli il l1 mrn nu oc ri sa tl un vy yv A^ BE CG DO EB FP GC HII Il LI MH NX O0 PF RK"
)
_CONFUSED = {pair[0]: pair[1:] for pair in f"{_CONFUSIONS} S8 TI UIT 0O 1l 2z 38 5S 6G 83 9g ., ,.".split()}
_HEADS = {
    Section.PREFACE: ("PREFACE.", "INTRODUCTION", "The Preface.", "Vorrede.", "PRÉFACE.", "PRAEFATIO.", "PREFAZIONE"),
    Section.DEDICATION: ("DEDICATION.", "The Epistle Dedicatory.", "ÉPÎTRE.", "Zuschrift."),
    Section.TOC: ("CONTENTS.", "Inhalt.", "TABLE DES MATIÈRES"),
    Section.INDEX: ("INDEX.", "Register.", "INDEX RERUM"),
    Section.APPENDIX: ("APPENDIX.", "NOTES.", "Anhang.", "APPENDICE"),
}
_UNHEADED = {Section.TITLE, Section.PUBINFO, Section.NONE, Section.AD_CARD}


@dataclass
class TextPage:
    """A page without an image: its section, its lines, and the indexes of those that are furniture."""

    section: Section
    lines: list[str]
    furniture: set[int] = field(default_factory=set)


@dataclass(frozen=True)
class _BookStyle:
    """What one printer and one OCR engine do throughout a book."""

    width: int
    heads: str  # none, title, chapter, or page: a new one on each
    number_at: str  # top, foot, or none
    dress: str
    joined: bool  # whether OCR reads a row of furniture as one line
    hand_press: bool
    long_s: bool
    noise: float


def simulate_ocr_book(pages: Sequence[TextPage], rng: Random, *, year: int, as_printed: bool) -> list[TextPage]:
    """Return the pages as OCR might give them.

    A book that is `as_printed` has its own line ends and furniture. Any other is given both.
    """
    style = _BookStyle(
        rng.randint(38, 78),
        rng.choices(["none", "title", "chapter", "page"], [2, 3, 3, 2])[0],
        rng.choices(["top", "foot", "none"], [16, 3, 1])[0],
        rng.choice(["{}", "{}", "( {} )", "[ {} ]", "— {} —"]),
        rng.random() < 0.65,
        year < 1810 and rng.random() < 0.85,
        year < 1810 and rng.random() < 0.8,
        rng.choice([0, 0.002, 0.005, 0.01, 0.03, 0.06]),
    )
    parts = [_split_page(page, style, as_printed) for page in pages]
    if not as_printed:
        _add_furniture(pages, parts, style, rng)
    return [
        _simulate_ocr_page(page.section, index, *page_parts, style, rng)
        for index, (page, page_parts) in enumerate(zip(pages, parts, strict=True))
    ]


# The number, the other lines at the top, the text, and the lines at the foot.
_Parts = tuple[list[str], list[str], list[str], list[str]]


def _split_page(page: TextPage, style: _BookStyle, as_printed: bool) -> _Parts:
    body = [i for i in range(len(page.lines)) if i not in page.furniture]
    top = [page.lines[i] for i in sorted(page.furniture) if i < (body[0] if body else 2)]
    foot = [page.lines[i] for i in sorted(page.furniture) if i > (body[-1] if body else 1)]
    number = [top.pop(0)] if top and parse_numeral(top[0]) else []
    text = [page.lines[i] for i in body]
    if not as_printed:
        text = [line.strip() for whole in text for line in re.findall(rf".{{1,{style.width}}}(?:\s|$)", whole)]
    return number, top, [line for line in text if line], foot


def _add_furniture(pages: Sequence[TextPage], parts: list[_Parts], style: _BookStyle, rng: Random) -> None:
    """Add running heads, signatures and catchwords to `parts`, in place."""
    case, language = rng.choice([str.upper, str.upper, str.title]), rng.choice([0] * 8 + [-1, -2, -3])
    stop, leaves = rng.choice(["", "."]), rng.choice([4, 8, 16, 16])

    def phrase(text: list[str]) -> str:
        words = re.findall(r"[A-Za-z']+", rng.choice(text)) if text else []
        return case(" ".join(words[: rng.randint(2, 6)]) or "The History") + stop

    heads = [phrase(parts[len(parts) // 2][2]), phrase(parts[len(parts) // 3][2])]
    for index, (page, (number, top, text, foot)) in enumerate(zip(pages, parts, strict=True)):
        if page.section in _UNHEADED or not text:
            continue
        opens = index == 0 or pages[index - 1].section != page.section or text[0].upper().startswith(("CHAP", "BOOK "))
        if style.heads == "page" or (opens and style.heads == "chapter"):
            heads[1] = phrase(text)
        if opens and rng.random() < 0.7:
            number.clear()
        elif style.heads != "none" and not opens:
            section_heads = _HEADS.get(page.section, ())
            top.append(
                section_heads[language % len(section_heads)]
                if section_heads
                else heads[index % 2 or (style.heads == "page" and leaves == 8)]
            )
        gathering, leaf = divmod(index, leaves)
        if leaf % 2 == 0 and leaf < (leaves / 2 if style.hand_press else 1):
            sign = "BCDEFGHIKLMNOPQRSTUXYZ"[gathering % 22] if style.hand_press or stop else str(gathering + 1)
            foot.append(("VOL. I. " if not leaf and leaves == 8 else "") + sign + (f" {leaf // 2 + 1}" if leaf else ""))
        if style.hand_press and index + 1 < len(parts) and parts[index + 1][2]:
            word = parts[index + 1][2][0].split()[0]
            foot.append(word if len(word) < 8 else word[:4] + "-")


def _simulate_ocr_page(
    section: Section,
    index: int,
    number: list[str],
    top: list[str],
    text: list[str],
    foot: list[str],
    style: _BookStyle,
    rng: Random,
) -> TextPage:
    number = [] if style.number_at == "none" or rng.random() < 3 * style.noise else number
    if style.number_at == "foot":
        number, foot = [], [*foot, *number]
    top = [style.dress.format(n) for n in number] if not top else [*top, *number] if index % 2 else [*number, *top]
    if style.joined and rng.random() < 0.9:
        top, foot = ([" ".join(lines)] if lines else [] for lines in (top, foot))
    specks = [
        [rng.choice(["^", "•", "'", "i", "v", "*", "-"])] if rng.random() < 2 * style.noise else [] for _ in range(2)
    ]
    rows = [
        (line, part in (1, 3)) for part, lines in enumerate((specks[0], top, text, foot, specks[1])) for line in lines
    ]
    lines = [_add_ocr_noise(line, style, rng) for line, _ in rows]
    return TextPage(section, lines, {i for i, (_, is_furniture) in enumerate(rows) if is_furniture})


def _add_ocr_noise(line: str, style: _BookStyle, rng: Random) -> str:
    if style.long_s:
        line = re.sub(r"ſ|s(?=[a-z])", "f", line)
    # Capitals and figures are read worse than running text.
    expected = style.noise * len(line) * (2.5 if len(line) < 30 or line.isupper() else 1)
    for _ in range(int(expected + rng.random())):
        at = rng.randrange(len(line))
        line = line[:at] + _CONFUSED.get(line[at], line[at]) + line[at + 1 :]
    return line


def add_binding_pages(
    pages: Sequence[TextPage], strays: Sequence[Sequence[TextPage]], rng: Random
) -> Iterator[TextPage]:
    """Yield the pages among covers, blank leaves and some `strays`: runs of rare sections from other books."""

    def some(section: Section, probability: float, most: int = 1) -> Iterator[TextPage]:
        runs = [run for run in strays if run[0].section == section]
        for _ in range(rng.randint(1, most) if runs and rng.random() < probability else 0):
            yield from rng.choice(runs)[:6]

    blanks, is_scanned = rng.choice([0, 0.6, 0.9]), rng.random() < 0.7
    yield from some(Section.NONE, is_scanned, 3)
    yield from some(Section.AD_CARD, 0.15)
    for page, following in zip(pages, [*pages[1:], None], strict=True):
        yield page
        if following and following.section != page.section:
            if page.section == Section.TITLE and following.section != Section.PUBINFO:
                yield from some(Section.PUBINFO, 0.3)
            if rng.random() < blanks:
                yield TextPage(Section.NONE, [])
            if page.section in (Section.TITLE, Section.PUBINFO) and following.section in (
                Section.PREFACE,
                Section.TOC,
                Section.TEXT,
            ):
                yield from some(Section.DEDICATION, 0.15)
    yield from some(Section.TOC, 0.06)
    yield from some(Section.INDEX, 0.1)
    yield from some(Section.AD_CARD, 0.15)
    yield from some(Section.NONE, is_scanned, 3)
