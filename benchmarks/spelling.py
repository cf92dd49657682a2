"""Measures what the old spellings u/v, i/j, vv/w and f for long s gain, and what they wrongly add.

Where a transcription exists, every word in it is searched for in our OCR of the same pages. The OCR books
have none: there, an added hit counts as wrong if the form found is itself a word of the clean books.
"""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import click
from django import setup
from django.conf import settings
from tesserocr import PSM

from detection.evaluation.datasets import labelled_books, labelled_pages
from detection.evaluation.metrics import ratio
from detection.formats.decoding import clean_text
from detection.imaging.images import decode_image
from detection.recognition.tessdata import choose_tessdata
from detection.recognition.tesseract import tesseract_on

_SHORTEST = 2  # letters in a word
_LEXICON_BOOKS = 3  # a form in fewer of the proofread books may be a misprint


def tokens(lines: Iterable[str]) -> set[str]:
    from corpus.search.folding import fold
    from corpus.search.passages import joined

    words = fold(joined([text for line in lines if (text := clean_text(line))])).split()
    return {word for word in words if word.isalpha() and len(word) >= _SHORTEST}


class InvertedIndex:
    """The pages that have each word, and the old spellings of a word that occur on any."""

    def __init__(self, pages: Iterable[set[str]]) -> None:
        self.having: dict[str, set[int]] = defaultdict(set)
        self._by_skeleton: dict[str, set[str]] = defaultdict(set)
        for number, words in enumerate(pages):
            for word in words:
                self.having[word].add(number)
                self._by_skeleton[self._skeleton(word)].add(word)

    @staticmethod
    def _skeleton(word: str) -> str:
        """Returns a form that all old spellings of a word share."""
        return word.translate(str.maketrans({"v": "u", "w": "uu", "j": "i", "f": "s"}))

    def forms(self, word: str) -> list[str]:
        from corpus.search.spelling import spelling_pattern

        return [form for form in self._by_skeleton[self._skeleton(word)] if re.fullmatch(spelling_pattern(word), form)]


def against_truth(pairs: list[tuple[Path, str]]) -> dict[str, object]:
    def read(image: Path) -> set[str]:
        """Reads a page with English data whatever its print, as much of libraries' OCR was made."""
        with tesseract_on(decode_image(image.read_bytes()), PSM.AUTO, *choose_tessdata(["en"], None)) as tesseract:
            return tokens(" ".join(word.text for word in line.words) for line in tesseract.read())

    with ThreadPoolExecutor(2) as pool:
        ocr = InvertedIndex(pool.map(read, (image for image, _ in pairs)))
    truth, sums = InvertedIndex(tokens(text.splitlines()) for _, text in pairs), Counter[str]()
    for word, wanted in truth.having.items():
        exact = ocr.having.get(word, set())
        added = {page for form in ocr.forms(word) for page in ocr.having[form]} - exact
        sums.update(
            wanted=len(wanted), exact=len(exact & wanted), gained=len(added & wanted), wrong=len(added - wanted)
        )
    recall = {"exact": sums["exact"], "old": sums["exact"] + sums["gained"]}
    return {"pages": len(pairs), **sums, **{f"recall_{k}": ratio(v, sums["wanted"]) for k, v in recall.items()}}


def against_lexicon(data: Path) -> Iterator[dict[str, object]]:
    books = [book for split in ("train", "dev") for book in labelled_books(data, split)]
    clean_books = (book for book in books if not book.is_ocr and book.year >= 1830)
    seen = Counter(word for book in clean_books for word in tokens(line.text for p in book.pages for line in p.lines))
    lexicon = {word for word, count in seen.items() if count >= _LEXICON_BOOKS}
    for name, is_old in (("OCR books before 1830", True), ("OCR books from 1830", False)):
        chosen = [page for book in books if book.is_ocr and (book.year < 1830) == is_old for page in book.pages]
        ocr, sums = InvertedIndex(tokens(line.text for line in page.lines) for page in chosen), Counter[str]()
        for word in lexicon:
            exact, forms = ocr.having.get(word, set()), ocr.forms(word)
            wrong = {page for form in forms if form in lexicon for page in ocr.having[form]} - exact
            added = {page for form in forms for page in ocr.having[form]} - exact
            sums.update(exact=len(exact), gained=len(added - wrong), wrong=len(wrong))
        yield {"set": name, "pages": len(chosen), **sums}


@click.command(help=__doc__)
@click.option("--data", required=True, type=click.Path(exists=True, path_type=Path), help="The labelled data.")
def main(data: Path) -> None:
    settings.configure(INSTALLED_APPS=["django.contrib.contenttypes", "django.contrib.auth", "corpus"])
    setup()
    old = [(page.path, page.text) for page in labelled_pages(data, "dev") if "ſ" in page.text]
    texts = sorted(data.glob("volumes/*/transcription/*.txt"))[::3]
    modern = [(t.parents[1] / f"{t.stem}.webp", re.sub(r"</?\w+>|\[Footnote", "", t.read_text())) for t in texts]
    for name, pairs in (("pages/dev with long s", old), ("Fraser, every third page", modern)):
        print(json.dumps({"set": name, **against_truth(pairs)}), flush=True)
    for figures in against_lexicon(data):
        print(json.dumps(figures))


if __name__ == "__main__":
    main()
