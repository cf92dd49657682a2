"""Gathers the text and handwriting from which pages are synthesised, and makes the examples on every core."""

import pickle
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from importlib.resources import files
from multiprocessing import get_context
from pathlib import Path

from tqdm import tqdm

from detection.evaluation.datasets import LabelledPage, labelled_books, labelled_lines
from detection.training.footnotes.examples import (
    Example,
    Materials,
    mark_example,
    printable_words,
    real_examples,
    synthetic_example,
)

_SYNTHETIC_PAGES, _MARK_PAGE_EVERY, _COPIES = 12_000, 12, 6
_PAGES_OF_A_BOOK = slice(10, 16)
_MIN_WORDS = 3000


def make_examples(
    pages: list[LabelledPage], held_out: set[str], materials: Materials, work: Path, effort: float
) -> list[Example]:
    """Return the examples. They are cached in the work folder, so that a resumed run need not make them again."""
    cached, materials_file = work / "examples.pickle", work / "materials.pickle"
    if not cached.exists():
        materials_file.write_bytes(pickle.dumps(materials))
        seeds = range(max(120, round(_SYNTHETIC_PAGES * effort)))
        with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
            real = pool.map(partial(_real, materials_file, held_out, max(1, round(_COPIES * min(effort, 1)))), pages)
            synthetic = pool.map(partial(_synthetic, materials_file), seeds, chunksize=20)
            examples = [
                example
                for copies_of_page in tqdm(real, "Real pages", len(pages), mininterval=10)
                for example in copies_of_page
            ]
            examples += tqdm(synthetic, "Synthetic pages", len(seeds), mininterval=10)
        cached.write_bytes(pickle.dumps(examples))
    made: list[Example] = pickle.loads(cached.read_bytes())
    return made


def gather_materials(pages: list[LabelledPage], data: Path | None) -> Materials:
    texts, hands = defaultdict[str, list[str]](list), defaultdict(list)
    for page in pages:
        if page.language != "de":  # whose transcriptions are full of ligatures that no font has
            texts["other"] += printable_words(page.text)
    if data:
        for book in labelled_books(data, "train"):
            if not book.is_ocr:
                lines = (line.text for page in book.pages[_PAGES_OF_A_BOOK] for line in page.lines)
                texts[book.language] += printable_words("\n".join(lines).replace("-\n", ""))
        for line in labelled_lines(data, "train"):
            hands[line.document].append(line.image)
    enough = {language: words for language, words in texts.items() if len(words) >= _MIN_WORDS}
    specimen = printable_words(files("detection.synthetic").joinpath("specimen.toml").read_text(encoding="utf-8"))
    return Materials(enough or {"en": specimen, "de": specimen}, list(hands.values()))


@cache
def _load_materials(path: Path) -> Materials:
    materials: Materials = pickle.loads(path.read_bytes())
    return materials


def _real(materials_file: Path, held_out: set[str], copies: int, page: LabelledPage) -> list[Example]:
    return real_examples(page, copies, page.book in held_out, _load_materials(materials_file))


def _synthetic(materials_file: Path, seed: int) -> Example:
    return (mark_example if seed % _MARK_PAGE_EVERY == 1 else synthetic_example)(seed, _load_materials(materials_file))
