"""What the site adds to the detectors in time, memory and disk. Linux only: python -m benchmarks.pipeline BOOK"""

import json
import re
import sqlite3
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

import click

from benchmarks.books import long_book
from tests.support.processes import Installation

_VISITED = ("", "pages/9/?q=und", "text.txt", "mirador/")


@click.command(help=__doc__)
@click.argument("book", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--pages", default=300, show_default=True)
@click.option("--long", "long_pages", default=3000, show_default=True, help="A second, longer book; 0 leaves it out.")
def main(book: Path, pages: int, long_pages: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for figures in _measure(book, Path(folder), pages, long_pages):
            print(json.dumps(figures), flush=True)


def _measure(book: Path, scratch: Path, pages: int, long_pages: int) -> Iterator[dict[str, Any]]:
    short, seconds = long_book(book, scratch / "short", pages), {}
    for workers in (1, 2):
        with _new_site(scratch / f"home {workers}") as site:
            analyze = _timed(partial(site.run, "analyze", short, "--jobs", workers))
            figures = _add(site, short, workers)
        seconds[workers] = figures["seconds"]
        yield {"pages": pages, "workers": workers, **figures, "over_analyze": round(seconds[workers] / analyze, 2)}
    yield {"pages": pages, "two_workers_over_one": round(seconds[1] / seconds[2], 2)}
    yield {"help_seconds": statistics.median(_timed(lambda: site.run("--help")) for _ in range(5))}
    yield _serving(Installation(scratch / "new home"), visit=False) | {"home": "new"}
    yield _serving(Installation(site.home), visit=True) | {"home": f"{pages} pages"}
    if long_pages:
        long = long_book(book, scratch / "long", long_pages)
        for workers in (1, 2):
            with _new_site(scratch / f"long home {workers}") as site:
                figures = _add(site, long, workers)
            seconds[workers] = figures["seconds"]
            yield {"pages": long_pages, "workers": workers, **figures, "kB_a_page": _stored(site.home, long_pages)}
        yield {"pages": long_pages, "two_workers_over_one": round(seconds[1] / seconds[2], 2)}


def _new_site(home: Path) -> Any:
    site: Any = Installation(home)
    site.run("reindex")  # sets the home up
    return site


def _timed(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return round(time.perf_counter() - start, 2)


def _add(site: Any, book: Path, workers: int) -> dict[str, float]:
    start, peak = time.perf_counter(), 0
    process: subprocess.Popen[bytes] = site.start("add", book, "--workers", workers)
    while process.poll() is None:
        with suppress(OSError):
            threads = Path(f"/proc/{process.pid}/task").iterdir()
            peak = max([peak, *(_peak_mb(pid) for own in threads for pid in (own / "children").read_text().split())])
        time.sleep(0.05)
    if process.returncode:
        raise click.ClickException(site.log)
    return {"seconds": round(time.perf_counter() - start, 2), "worker_MB": peak}


def _peak_mb(pid: object) -> int:
    found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return round(int(found[1]) * 1024 / 10**6) if found else 0


def _serving(site: Any, *, visit: bool) -> dict[str, Any]:
    with site:
        start = time.perf_counter()
        client = site.serve(workers=2)
        figures: dict[str, Any] = {"first_page_seconds": round(time.perf_counter() - start, 2)}
        if visit:
            paths = ["/search/?q=und", "/trends/", "/admin/login/", "/api/docs/", "/iiif/3/books/1/manifest"]
            paths += [f"/books/1/{rest}" for rest in _VISITED]
            paths += [f"/iiif/3/images/{n}/full/{size}/0/default.jpg" for n in range(1, 61) for size in ("200,", "max")]
            for path in paths:
                client.get(path).raise_for_status()
        return figures | {"web_MB": _peak_mb(site.running[-1].pid)}


def _stored(home: Path, pages: int) -> dict[str, float]:
    with closing(sqlite3.connect(home / "peritext.sqlite3")) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")  # the log is up to 8 MB, however many pages there are
    parts = {"database": "*.sqlite3*", "index": "index/build-*/*", "copies_of_ocr": "files/books/*/*.hocr*"}
    return {name: round(sum(f.stat().st_size for f in home.glob(own)) / pages / 1000, 1) for name, own in parts.items()}


if __name__ == "__main__":
    main()
