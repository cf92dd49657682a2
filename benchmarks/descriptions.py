"""Scores the inferred year and language of books against their book.json, which the inference does not see.

Usage: python -m benchmarks.descriptions BOOK_FOLDER... [--pages 8]
"""

import argparse
import json
from collections import Counter
from pathlib import Path

from detection.description.imprint import infer_year
from detection.description.language import infer_languages
from detection.imaging.images import decode_image
from detection.methods import Methods
from detection.pipeline import PageInput, analyze_book, analyze_page


def outcome(inferred: object, true: object) -> str:
    return "none" if inferred is None else "right" if inferred == true else "wrong"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("books", nargs="+", type=Path)
    parser.add_argument("--pages", type=int, default=8, help="how many scans to read from the front of each book")
    arguments, methods = parser.parse_args(), Methods()
    years, languages = Counter[str](), Counter[str]()
    for folder in arguments.books:
        scans = sorted(path for path in folder.iterdir() if path.suffix in (".png", ".jpg", ".webp"))[: arguments.pages]
        pages = [analyze_page(PageInput(decode_image(scan.read_bytes())), methods) for scan in scans]
        year = infer_year(pages, [findings.section.label for findings in analyze_book(pages, methods)])
        language = next(iter(infer_languages(pages)), None)
        true = json.loads((folder / "book.json").read_bytes())
        years[outcome(year, true["year"])] += 1
        languages[outcome(language, true["language"])] += 1
        print(json.dumps({"book": folder.name, "year": [true["year"], year], "language": [true["language"], language]}))
    print(json.dumps({"years": years, "languages": languages}))


if __name__ == "__main__":
    main()
