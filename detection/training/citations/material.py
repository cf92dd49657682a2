"""Gathers from real books the names, words and sentences with which the generator fills its notes."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from random import Random

from detection.evaluation.datasets import LabelledBook
from detection.records import Section
from detection.references.citations.authors import TITLES, known_authors
from detection.references.citations.tokens import fold
from detection.training.citations.lexicon import WordCounts

_SENTENCE = re.compile(r"(?<=[a-z]{3}[.?!] )[A-Z](?:[^.?!{}‹›¦]|(?<=Mr)\.|(?<=Dr)\.|(?<=St)\.){25,170}[a-z]{3}[.?!]")
# A sentence with one of these may cite something, so it cannot be taught as one that does not.
_MAY_CITE = re.compile(
    r"\b(says|saith|observes|remarks|writes|tells us|mentions|[Aa]ccording to|[Ss]ee|[Cc]hap\w*|[Vv]ol\w*)\b"
    r"|in his [A-Z]|['’]s [A-Z]|\d\. \d|\b[ivxl]+\. "
)
_LATIN = re.compile(r" (?:et|ut|cum|quod|quae|qui|est|non|sed|atque|enim|sunt|etiam) ")
_NOT_LATIN = re.compile(r" (?:the|of|and|to|is|le|la|les|des|une?) ")
_NOUN = re.compile(r"\b(?:the|of) ([a-z]{4,}) (?:of|in|and)\b")
_SENTENCES_A_BOOK, _LINES_A_BOOK = 150, 20
_MIN_COUNT = 3


@dataclass
class Material:
    """Words by their kind, and running text that cites nothing."""

    lexicon: dict[str, str] = field(default_factory=dict)
    surnames: list[str] = field(default_factory=list)
    places: list[str] = field(default_factory=list)
    nouns: list[str] = field(default_factory=list)
    latin_words: list[str] = field(default_factory=list)
    foreign_words: list[str] = field(default_factory=list)
    sentences: list[str] = field(default_factory=list)
    foreign_lines: list[str] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)


def gather_material(books: Iterable[LabelledBook], rng: Random) -> Material:
    """Read the books once, and return all but the `titles`, which come from the sets of references."""
    material, counts, classics = Material(), WordCounts(), {author.name for author in known_authors()}
    for book in books:
        lines = [line.text.replace("ſ", "s") for page in book.pages for line in page.lines]
        text = " ".join(lines).replace("- ", "")
        if book.language == "en" or not book.is_ocr:  # the OCR of Fraktur is mostly not words
            counts.add(text)
        if book.language != "en":
            uncited = [line for line in _some(lines, _LINES_A_BOOK, rng) if not re.search(r"[\d{}‹›¦]", line)]
            material.foreign_lines += [line for line in uncited if len(line) > 30]
            material.foreign_words += re.findall(r"\b[A-Z][^\W\d_]{4,}", " ".join(uncited))
            continue
        sentences = _some(_SENTENCE.findall(text), _SENTENCES_A_BOOK, rng)
        material.sentences += [s for s in sentences if not _MAY_CITE.search(s) and classics.isdisjoint(s.split())]
        material.headings += _some(_headings(book), _LINES_A_BOOK, rng)
        for line in lines:
            if len(_LATIN.findall(line)) > 1 and not _NOT_LATIN.search(line):
                material.latin_words += re.findall(r"\b[a-z]{2,}\b(?!\.)", line)
    material.lexicon = counts.lexicon()
    material.surnames = _typical(counts.persons, counts, 0.1, 1)
    material.places = _typical(counts.places, counts, 0.1, _MIN_COUNT)
    material.nouns = [noun.title() for sentence in material.sentences for noun in _NOUN.findall(sentence)]
    return material


def _headings(book: LabelledBook) -> list[str]:
    """Return the entries of a book's table of contents, which read like the side-notes that sum up a paragraph."""
    pages = (page for page, section in zip(book.pages, book.sections, strict=True) if section == Section.TOC)
    lines = (line.text for page in pages for line in page.lines)
    return [line for line in lines if 10 < len(line) < 90 and not _MAY_CITE.search(line) and not set(line) & set("‹›¦")]


def _typical(usage: Counter[str], counts: WordCounts, min_share: float, min_count: int) -> list[str]:
    """Return the words that are often enough used in one way."""
    return [
        word
        for word, count in usage.items()
        if count >= max(min_count, min_share * counts.words[word])
        and len(word) > 2
        and word[1:].islower()
        and fold(word) not in TITLES
        and counts.words[word.lower()] <= 20 * counts.words[word]
    ]


def _some(items: list[str], count: int, rng: Random) -> list[str]:
    return rng.sample(items, min(count, len(items)))
