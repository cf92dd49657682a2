"""What the site adds to the detectors in time, memory and disk. Linux only: python -m benchmarks.pipeline BOOK"""

import json
import os
import re
import sqlite3
import statistics
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from functools import partial
from itertools import product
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
@click.option("--rounds", default=3, show_default=True, type=click.IntRange(1))
def main(book: Path, pages: int, long_pages: int, rounds: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for figures in _measure(book, Path(folder), pages, long_pages, rounds):
            print(json.dumps(figures), flush=True)


def _measure(book: Path, scratch: Path, pages: int, long_pages: int, rounds: int) -> Iterator[dict[str, Any]]:
    """Yields the figures. One worker and two take turns, so that a machine whose speed drifts slows them alike."""
    short, runs = long_book(book, scratch / "short", pages), defaultdict(list)
    for turn, workers in product(range(rounds), (1, 2)):
        with _new_site(scratch / f"home {turn} {workers}") as site:
            analyze = _timed(partial(site.run, "analyze", short, "--jobs", workers))
            figures = _add(site, short, workers)
        runs[workers].append(figures | {"over_analyze": round(figures["seconds"] / analyze, 2)})
    for workers, results in runs.items():
        yield {"pages": pages, "workers": workers, **{name: [run[name] for run in results] for name in results[0]}}
    yield {"two_workers_over_one": [round(a["seconds"] / b["seconds"], 2) for a, b in zip(*runs.values(), strict=True)]}
    yield {"help_seconds": statistics.median(_timed(lambda: site.run("--help")) for _ in range(5))}
    yield _serving(Installation(scratch / "new home"), visit=False) | {"home": "new"}
    yield _serving(Installation(site.home), visit=True) | {"home": f"{pages} pages"}
    if long_pages:
        with _new_site(scratch / "long home") as site:
            figures = _add(site, long_book(book, scratch / "long", long_pages), 2)
        yield {"pages": long_pages, "workers": 2, **figures, "kB_a_page": _stored(site.home, long_pages)}


def _new_site(home: Path) -> Any:
    site: Any = Installation(home)
    site.run("reindex")  # sets the home up
    return site


def _timed(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return round(time.perf_counter() - start, 2)


def _add(site: Any, book: Path, workers: int) -> dict[str, float]:
    """Times `peritext add`. `busy` is the share of the time in which the workers computed."""
    start, peak, computed = time.perf_counter(), 0, dict[str, float]()
    process: subprocess.Popen[bytes] = site.start("add", book, "--workers", workers)
    while process.poll() is None:
        with suppress(OSError):
            for thread in Path(f"/proc/{process.pid}/task").iterdir():
                for pid in (thread / "children").read_text().split():
                    peak, computed[pid] = max(peak, _peak_mb(pid)), _processor_seconds(pid)
        time.sleep(0.1)
    if process.returncode:
        raise click.ClickException(site.log)
    seconds = time.perf_counter() - start
    return {
        "seconds": round(seconds, 2),
        "busy": round(sum(computed.values()) / workers / seconds, 2),
        "worker_MB": peak,
    }


def _processor_seconds(pid: str) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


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
    return {
        name: round(sum(f.stat().st_size for f in home.glob(pattern)) / pages / 1000, 1)
        for name, pattern in parts.items()
    }


if __name__ == "__main__":
    main()
