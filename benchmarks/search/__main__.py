"""Times faceted searches and the main pages on the same pages bound into few and into many books. Linux only.

It prints a line of JSON for each engine and number of books. The corpora and indexes stay in the scratch folder, and a
later run uses them again.
"""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import click

from benchmarks.search.processes import call_in_home
from benchmarks.search.queries import query_mix
from benchmarks.search.site import measure_site
from benchmarks.search.timing import memory_mb, processor_seconds
from tests.support.opensearch import Node

_ENGINES = ("embedded", "fts5", "opensearch")


@click.command(help=__doc__)
@click.option("--data", required=True, type=click.Path(exists=True, path_type=Path), help="The labelled data.")
@click.option("--home", required=True, type=click.Path(path_type=Path), help="Scratch space: 10 GB a million pages.")
@click.option("--pages", default=100_000, show_default=True)
@click.option("--books", "book_counts", multiple=True, type=int, default=[2000], show_default=True, help="Repeatable.")
@click.option("--lines", type=int, help="Cut each page to so many lines, which makes indexing cheaper.")
@click.option("--distinct-pages", default=100_000, show_default=True, help="Further pages are copies of these.")
@click.option("--queries", default=200, show_default=True, help="Each is asked with and without a book filter.")
@click.option("--engine", "engines", multiple=True, type=click.Choice(_ENGINES), default=_ENGINES)
def main(
    data: Path,
    home: Path,
    pages: int,
    book_counts: tuple[int, ...],
    lines: int | None,
    distinct_pages: int,
    queries: int,
    engines: tuple[str, ...],
) -> None:
    if any(count < 1 or pages % count for count in book_counts):
        raise click.UsageError("--pages must be a multiple of each --books.")
    distinct_pages = min(pages, distinct_pages)
    scratch = home.resolve() / f"{distinct_pages}-of-{lines or 'all'}-lines"
    seed = _built(scratch / "seed", None, "corpus:fill_seed", data, distinct_pages, lines)
    sample = call_in_home(_environment(seed), "queries:sample_pages")
    warm_up, mix = query_mix(sample, queries // 2, seed=1), query_mix(sample, queries, seed=2)
    for engine in engines:
        with _server(engine, scratch) as node:
            for books in book_counts:
                site = _built(scratch / f"{pages}-in-{books}", seed, "corpus:multiply", pages, books)
                environment, pids = _environment(site, node), [node.pid] if node else []
                if engine == "fts5":
                    figures = call_in_home(environment, "fts5:measure_fts5", site / "fts5.sqlite3", warm_up[:20], mix)
                else:
                    figures = {"indexing": _indexed(environment, pids, site / f"{engine}.json", pages)}
                    figures |= measure_site(environment, pids, books, warm_up, mix)
                print(json.dumps({"engine": engine, "pages": pages, "books": books, **figures}), flush=True)


def _environment(home: Path, node: Node | None = None) -> dict[str, str]:
    """Returns an environment that names nothing of any real site."""
    others = {name: value for name, value in os.environ.items() if not name.startswith("PERITEXT_")}
    return others | {"PERITEXT_HOME": str(home), "PERITEXT_OPENSEARCH_URL": f"{node.url}/{home.name}" if node else ""}


def _built(home: Path, copy_of: Path | None, function: str, *arguments: object) -> Path:
    """Makes a home by calling a function in it, unless an earlier run did."""
    if not home.exists():
        unfinished = home.with_suffix(".part")
        shutil.rmtree(unfinished, ignore_errors=True)
        if copy_of:
            shutil.copytree(copy_of, unfinished)
        call_in_home(_environment(unfinished), function, *arguments)
        unfinished.rename(home)
    return home


@contextmanager
def _server(engine: str, scratch: Path) -> Iterator[Node | None]:
    if engine != "opensearch":
        yield None
        return
    node = Node(scratch / "opensearch", heap="2g")
    node.start()
    try:
        yield node
    finally:
        node.stop()


def _indexed(environment: dict[str, str], engine_pids: list[int], report: Path, pages: int) -> Any:
    """Returns the speed and memory of `peritext reindex`, which runs unless an earlier run left a whole index."""
    if report.exists() and call_in_home(environment, "corpus:adopt_index"):
        return json.loads(report.read_text())
    start, used_before = time.monotonic(), sum(map(processor_seconds, engine_pids))
    process, memory, used = subprocess.Popen([sys.executable, "-m", "peritext", "reindex"], env=environment), 0, 0.0
    while process.poll() is None:
        with suppress(OSError, KeyError):  # it has just ended
            memory = max(memory, memory_mb(process.pid)["memory_mb"])
            used = sum(map(processor_seconds, [process.pid, *engine_pids])) - used_before
        time.sleep(0.1)
    if process.returncode:
        raise click.ClickException("Indexing failed.")
    rates = {"pages_a_second": round(pages / (time.monotonic() - start)), "pages_a_cpu_second": round(pages / used)}
    report.write_text(json.dumps(rates | {"memory_mb": memory}))
    return json.loads(report.read_text())


if __name__ == "__main__":
    main()
