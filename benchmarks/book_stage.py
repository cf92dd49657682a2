"""Times the book stage on one core, on books of 300 and of 3,000 pages made from the OCR books."""

import json
import time
from pathlib import Path

import click

from detection.evaluation.datasets import labelled_books
from detection.formats.document import estimate_word_boxes
from detection.methods import Methods
from detection.pipeline import analyze_book
from detection.records import Box, Line, Page


def with_boxes(page: Page) -> Page:
    boxes = (Box(100, 100 + 40 * row, 14 * len(line.text), 32) for row, line in enumerate(page.lines))
    return Page(
        tuple(
            Line(line.text, box, estimate_word_boxes(line.text, box))
            for line, box in zip(page.lines, boxes, strict=True)
        ),
        1200,
        1800,
    )


@click.command(help=__doc__)
@click.option("--data", required=True, type=click.Path(exists=True, path_type=Path), help="The labelled data.")
def main(data: Path) -> None:
    pages = [with_boxes(page) for book in labelled_books(data, "dev") if book.is_ocr for page in book.pages][:3000]
    analyze_book(pages[:50], Methods())

    def seconds(book: list[Page]) -> float:
        start = time.process_time()
        analyze_book(book, Methods())
        return time.process_time() - start

    short = [seconds(pages[start : start + 300]) for start in range(0, len(pages), 300)]
    long = seconds(pages)
    print(
        json.dumps(
            {
                "pages": len(pages),
                "pages_a_second": round(len(pages) / long),
                "long_to_short": round(long * len(short) / sum(short), 1),
            }
        )
    )


if __name__ == "__main__":
    main()
