"""Makes labelled notes from grammar.toml, with names, words and sentences that it takes from real books."""

import re
import tomllib
from collections.abc import Callable, Sequence
from functools import partial
from importlib.resources import files
from random import Random

from detection.numerals import roman_numeral
from detection.references.citations.authors import known_authors
from detection.references.citations.bible import BOOK_NAMES, CHAPTER_COUNTS
from detection.references.citations.bible_names import NAMES
from detection.training.citations.examples import Example, from_markup
from detection.training.citations.material import Material

_PLACEHOLDER = re.compile(r"\{([\w.]+)\}")
_CHOICE = re.compile(r"(?:(\d+)\*\s*)?(.*)", re.DOTALL)
_LONG_WORD = re.compile(r"[^\W\d_]{6,}")
_SYLLABLE_END = re.compile(r"(?<=[aeiouy])[^aeiouy]+?(?=[aeiouy])|(?<=[aeiouy][^aeiouy])")
_DOUBLED_STOP = re.compile(r"(?<=\.)(›?)\.|(?<=,[\"”’])(›?)[,.]+")
_INVENTED_NAMES = 0.4  # most names in a new book are not in the lexicon, so the tagger must learn to do without it
_ENGLISH_NAMES = 0.6  # of the books of the Bible, besides the share that they have among all names


class NoteGenerator:
    """Draws notes from the grammar."""

    def __init__(self, material: Material, rng: Random) -> None:
        self._rng, self._material = rng, material
        authors = known_authors()
        rules = tomllib.loads(files(__package__).joinpath("grammar.toml").read_text("utf-8"))
        word_lists = {
            "place": material.places,
            "noun": material.nouns,
            "latin": material.latin_words,
            "foreign": material.foreign_words,
            "sentence": material.sentences,
            "foreign_prose": material.foreign_lines,
            "heading": material.headings,
            "modern_title": material.titles,
            "classic": [form for name, forms, doubtful in authors for form in (name, *forms, *doubtful)],
            "classic_name": [author.name for author in authors],
            "initial": [f"{letter}." for letter in "AABCCDEFGGHHJJJLMMNOPRRSTTWW"],
            "letter": list("abcdefghiklmnopqrstuxyz"),
            "bible_book": list(BOOK_NAMES.values()),
        }
        self._rules: dict[str, Callable[[], str]] = {
            **{name: partial(self._choose, _choices(rule)) for name, rule in rules.items()},
            **{name: partial(rng.choice, words or ["Nemo"]) for name, words in word_lists.items()},
            "surname": self._surname,
            "clause": lambda: self._some_words(self._expand("{sentence}")),
            "latin_prose": lambda: " ".join(self._expand("{latin}") for _ in range(rng.randint(2, 12))).capitalize(),
            "n": lambda: str(self._small_number()),
            "roman": lambda: roman_numeral(self._small_number()),
            "page": lambda: str(rng.randint(1, rng.choice((99, 400, 900)))),
            "year": lambda: str(rng.randint(1500, 1930)),
            "bible": self._bible_reference,
            "bible_name": lambda: self._bible_name(rng.choice(list(NAMES))),
        }
        self._modifiers: dict[str, Callable[[str], str]] = {
            "short": partial(_LONG_WORD.sub, self._abbreviation),
            "upper": str.upper,
            "lower": str.lower,
            "title": str.title,
            "capitalize": str.capitalize,
        }

    def note(self) -> Example:
        markup = _DOUBLED_STOP.sub(r"\1\2", self._expand("{note}"))
        return from_markup(markup[0].upper() + markup[1:] if self._rng.random() < 0.9 else markup)

    def _expand(self, template: str) -> str:
        return _PLACEHOLDER.sub(self._replacement, template) if "{" in template else template

    def _replacement(self, placeholder: re.Match[str]) -> str:
        name, *modifiers = placeholder[1].split(".")
        text = self._rules[name]()
        for modifier in modifiers:
            text = self._modifiers[modifier](text)
        return text

    def _choose(self, choices: Sequence[str]) -> str:
        return self._expand(self._rng.choice(choices))

    def _small_number(self) -> int:
        return self._rng.randint(1, self._rng.choice((3, 6, 12, 30, 60)))

    def _surname(self) -> str:
        names = self._material.surnames or ["Nemo"]
        name = self._rng.choice(names)
        if self._rng.random() < _INVENTED_NAMES:
            other = self._rng.choice(self._rng.choice((names, self._material.places or names)))
            return name[: self._rng.randint(2, 4)] + other[self._rng.randint(1, 3) :].lower()
        return name

    def _some_words(self, sentence: str) -> str:
        words = sentence.split()
        start = self._rng.randrange(max(1, len(words) - 4))
        return " ".join(words[start : start + self._rng.randint(3, 12)]).rstrip(".,;:")

    def _abbreviation(self, word: re.Match[str]) -> str:
        ends = [end.end() for end in _SYLLABLE_END.finditer(word[0]) if 3 <= end.end() < len(word[0]) - 1]
        return word[0][: self._rng.choice(ends[:2])] + "." if ends else word[0]

    def _bible_name(self, stem: str) -> str:
        rng, names = self._rng, NAMES[stem].split()
        name = names[0] if rng.random() < _ENGLISH_NAMES else rng.choice(names)
        length = rng.choice((3, 3, 4, 5, 6, len(name), len(name)))
        return name[:length] + "." * (length < len(name) or len(name) < 4)

    def _bible_reference(self) -> str:
        rng = self._rng
        book = rng.choice(list(CHAPTER_COUNTS)) if rng.random() < 0.6 else rng.choice(_MOST_CITED)
        stem = book.lstrip("1234")
        name = self._bible_name(stem)
        if stem != book:
            number = int(book[0])
            name = rng.choice((*[f"{number} "] * 6, f"{number}. ", "I" * number + " ", "I" * number + ". ")) + name
        elif book in ("Matt", "Mark", "Luke", "John", "Jas") and rng.random() < 0.15:
            name = rng.choice(("St. ", "S. ")) + name
        style = rng.choice(_BIBLE_STYLES)
        places = [self._bible_place(book, style) for _ in range(rng.choice((1, 1, 1, 1, 2, 3)))]
        return (
            f"‹b:{name}›{rng.choice((' ', ' ', ' ', ', '))}‹l:{rng.choice(('; ', '. ', '. & ', ' and ')).join(places)}›"
        )

    def _bible_place(self, book: str, style: str) -> str:
        chapter, verse = self._rng.randint(1, CHAPTER_COUNTS[book]), self._rng.randint(1, 30)
        verses = self._rng.choice((*[f"{verse}"] * 5, f"{verse}, {verse + 1}", f"{verse}-{verse + 3}"))
        roman = roman_numeral(chapter)
        return style.format(chapter=chapter, roman=roman, capitals=roman.upper(), verses=verses)


_MOST_CITED = ("Gen", "Job", "Ps", "Isa", "Matt", "Mark", "Luke", "John", "Acts", "Rom", "1Cor", "Heb", "Rev")
_BIBLE_STYLES = (
    *["{roman}. {verses}"] * 7,
    *["{chapter}. {verses}"] * 6,
    *["{chapter}:{verses}", "{chapter}, {verses}", "{chapter}.{verses}", "{capitals}. {verses}", "{roman}, {verses}"],
    *["{chapter}", "{roman}", "chap. {roman}. ver. {verses}", "{chapter}. v. {verses}", "c. {chapter}", "ch. {roman}"],
    "{chapter}th chap. {verses}",
)


def _choices(rule: str) -> list[str]:
    """Return a rule's choices, each as often as its weight says. An underscore is a space that must not be stripped."""
    weighted = (_CHOICE.findall(choice.strip())[0] for choice in rule.split("|"))
    spaced = ((weight, re.sub(r"_(?![\w.]*\})", " ", text)) for weight, text in weighted)
    return [text for weight, text in spaced for _ in range(int(weight or 1))]
