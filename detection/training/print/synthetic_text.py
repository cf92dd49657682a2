"""The words of synthetic lines: running text in Europe's languages, and what else stands in a scholarly book."""

import re
import string
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from random import Random

from detection.evaluation.datasets import labelled_books
from detection.formats.decoding import decode_text
from detection.numerals import roman_numeral
from detection.training.alignment.symbols import RAISED_FIGURES, RAISED_LETTERS, SIGNS, spell

GREEK = "grc"
_SHARES = {"eng": 24, "deu": 12, "fra": 12, "lat": 10, GREEK: 12}  # any other language has 2
BOOK_LANGUAGES = {"en": "eng", "de": "deu", "fr": "fra", "la": "lat"}
_LONG_S = re.compile(r"s(?=[a-zà-ÿ])")
_RAISE = str.maketrans(string.digits, RAISED_FIGURES)
_REFERENCES = (
    *(
        "{n}",
        "{n}.",
        "{n},",
        "({n})",
        "[{n}]",
        "{n})",
        "{n}-{m}.",
        "p. {n}.",
        "pp. {n}, {m};",
        "§ {n}.",
        "£{n}",
        "${n},{m}",
    ),
    *("{r}.", "{R}.", "{r}, {n}.", "vol. {r}.", "l. {n}. c. {m}.", "{n}½", "{n}¼", "{n}¾", "{n}°", "{n}%", "{n} + {m}"),
    *("= {n}", "{n}/{m}", "{n} × {m}", "{n}.{m}", "&c.", "&", "Ibid.,", "{y}.", "{y},", "—{n}", "{A} {d}", "¶ {n}"),
    *(
        "{d}",
        "{d}0",
        "{d}00",
        "1{d}.",
        "{r}. {d}, {n}.",
        "{d} Cor. {r}. {n}.",
        "{n}l. {d}s. {d}d.",
        "{R}",
        "{n}, {m}, {y}",
    ),
)
_LONE_NUMBERS = ("{n}", "{n}", "{n}", "{d}", "{d}{d}", "{d}{d}{d}", "1{d}{d}", "{r}", "({n})", "[{n}]", "{A} {d}")
_BRACKETED = ("({a})", "({a})", "[{A}]", "[{a}]", "{a})", "({d})", "[{d}]", "{d})", "(*)", "*)", "**)", "†)")

Texts = Mapping[str, Sequence[str]]


def printable_texts(data: Path) -> dict[str, list[str]]:
    """Words by language, from the keyed books and from any texts/LANGUAGE.txt."""
    texts = defaultdict[str, str](str)
    for book in labelled_books(data, "train"):
        if not book.is_ocr:
            text = "\n".join(line.text for page in book.pages[10:40:3] for line in page.lines)
            texts[BOOK_LANGUAGES.get(book.language, book.language)] += text.replace("-\n", "") + " "
    for path in sorted((data / "texts").glob("*.txt")):
        texts[path.stem] += decode_text(path.read_bytes())
    plain = str.maketrans({"ſ": "s", "ꝛ": "r", '"': None, "\u0364": "\u0308", "'": "’"})
    return {
        language: [
            word
            for word in unicodedata.normalize("NFC", text.translate(plain)).split()
            if len(word) < 20 and spell(word)
        ]
        for language, text in texts.items()
    }


def random_language(texts: Texts, rng: Random) -> str:
    return rng.choices(list(texts), [_SHARES.get(language, 2) for language in texts])[0]


def running_words(text: Sequence[str], count: int, rng: Random) -> list[str]:
    start = rng.randrange(max(1, len(text) - count))
    return list(text[start : start + count]) or ["I"]


def line_words(text: Sequence[str], rng: Random, *, has_long_s: bool) -> list[str]:
    words = running_words(text, rng.choice([1, 2, 4, 5, 6, 7, 8]), rng)
    if rng.random() < 0.14:
        return [_filled(rng.choice(_LONE_NUMBERS), rng)]
    if rng.random() < 0.05:  # at the end of a line, an upright stroke is easily taken for the edge of the leaf
        words.insert(rng.choice([0, len(words)]), rng.choice(["I", "I", "I", "a", "A", "1", "II"]))
    for _ in range(rng.choice([0, 0, 0, 0, 1, 1, 3])):
        words.insert(rng.randint(0, len(words)), _filled(rng.choice(_REFERENCES), rng))
    if rng.random() < 0.2:
        quotes = rng.choice(["“”", "“”", "“”", "‘’", "‘’", "„“", "«»", "()"])
        words[rng.randrange(len(words))] += rng.choice(["", ".", ","]) + quotes[1]
        words[0] = quotes[0] + words[0]
    if rng.random() < 0.15:
        words = [word[0].upper() + word[1:] if word[0] <= "ÿ" and rng.random() < 0.4 else word for word in words]
    if rng.random() < 0.04:  # an entry of the contents, whose leaders no proofread line shows
        words[3:] = [*[rng.choice([".", ".", ".", "..", "...", "-"])] * rng.randint(2, 8), _filled("{n}", rng)]
    if has_long_s:
        words = [_LONG_S.sub("ſ", word) for word in words]
    if rng.random() < 0.25 and len(words[-1]) > 5 and words[-1].isalpha():
        words[-1] = words[-1][: rng.randint(2, len(words[-1]) - 2)] + "-"
    return words


def random_mark(rng: Random) -> str:
    figure = str(rng.choice([rng.randint(1, 9), rng.randint(1, 9), rng.randint(10, 150)])).translate(_RAISE)
    kinds = [figure, figure + ")", rng.choice(SIGNS) * rng.choice([1, 1, 1, 1, 2]), rng.choice(RAISED_LETTERS)]
    return rng.choices([*kinds, _filled(rng.choice(_BRACKETED), rng)], [9, 1, 6, 3, 4])[0]


def _filled(pattern: str, rng: Random) -> str:
    n, m = (rng.randrange(1, 10 ** rng.choice([1, 2, 2, 3, 3])) for _ in range(2))
    roman, letter = roman_numeral(rng.randint(1, rng.choice([10, 60, 200]))), rng.choice(string.ascii_lowercase)
    return pattern.format(
        n=n, m=m, r=roman, R=roman.upper(), a=letter, A=letter.upper(), d=rng.randint(1, 9), y=rng.randint(1450, 1950)
    )
