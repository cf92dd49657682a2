"""Readers who never pause, on loopback, while books are read and read again: python -m benchmarks.load BOOK"""

import json
import random
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import click
import httpx
import numpy as np

from benchmarks.books import long_book
from tests.support.processes import Installation

_PAGES = 20
_ROUTES = (
    *("/", "/books/1/", "/books/1/pages/{page}/", "/books/1/pages/{page}/?q={word}", "/search/?q={word}", "/trends/"),
    *("/api/books/", "/api/search/?q={word}*", "/iiif/3/books/1/manifest", "/iiif/3/books/1/pages/{page}/findings"),
    *("/iiif/3/books/1/search?q={word}", "/iiif/3/images/{page}/full/200,/0/default.jpg"),
    "/iiif/3/images/{page}/0,0,500,500/250,/0/default.jpg",
)


@click.command(help=__doc__)
@click.argument("book", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--readers", default=50, show_default=True)
@click.option("--seconds", default=300, show_default=True)
def main(book: Path, readers: int, seconds: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        print(json.dumps(measure(book, Path(folder), readers, seconds)))


def measure(book: Path, scratch: Path, readers: int, seconds: float) -> dict[str, Any]:
    installation: Any = Installation(scratch / "home")
    with installation:
        site = installation.serve(workers=2)
        installation.run("add", long_book(book, scratch / "first", _PAGES))
        pages = (site.get(f"/api/books/1/pages/{n}/").json() for n in range(1, _PAGES + 1))
        words = [w for page in pages for line in page["lines"] for w in line["text"].split() if w.isalpha() and w[3:]]
        deadline, rounds = time.monotonic() + seconds, 0
        with ThreadPoolExecutor(readers) as pool:
            reading = [pool.submit(_read, str(site.base_url), words, deadline, seed) for seed in range(readers)]
            while time.monotonic() < deadline:
                rounds += 1
                installation.run("reprocess", 1, "--no-wait")
                installation.run("add", long_book(book, scratch / f"book {rounds}", _PAGES))
        answers = [answer for reader in reading for answer in reader.result()]
        median, p95 = np.percentile([1000 * took for _, took in answers], (50, 95)).round()
        return {
            "answers": dict(Counter(status for status, _ in answers)),
            **{"median_ms": median, "p95_ms": p95, "books_added": rounds},
            "errors_logged": sum(installation.log.count(sign) for sign in ("ERROR", "WARNING", "locked")),
        }


def _read(base: str, words: list[str], deadline: float, seed: int) -> list[tuple[str, float]]:
    chance, answers = random.Random(seed), []
    with httpx.Client(base_url=base, timeout=60, trust_env=False) as site:
        while (start := time.monotonic()) < deadline:
            path = chance.choice(_ROUTES).format(page=chance.randint(1, _PAGES), word=chance.choice(words).lower())
            try:
                outcome = str(site.get(path).status_code)
            except httpx.HTTPError as error:
                outcome = type(error).__name__
            answers.append((outcome, time.monotonic() - start))
    return answers


if __name__ == "__main__":
    main()
