"""Indexes a large corpus and times faceted searches through HTTP, beside SQLite FTS5. Linux only."""

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click
import httpx
import numpy as np

from peritext.home import open_home
from tests.support.opensearch import Node, free_port

if TYPE_CHECKING:
    from benchmarks.search.queries import Query

_PERITEXT = [sys.executable, "-m", "peritext"]
_ENGINES = ("embedded", "fts5", "opensearch")


@click.command(help=__doc__)
@click.option("--data", required=True, type=click.Path(exists=True, path_type=Path), help="The labelled data.")
@click.option("--home", required=True, type=click.Path(path_type=Path), help="Scratch space: 10 GB a million pages.")
@click.option("--pages", default=100_000, show_default=True)
@click.option("--queries", default=200, show_default=True)
@click.option("--engine", "engines", multiple=True, type=click.Choice(_ENGINES), default=_ENGINES)
@click.option("--keep-index", is_flag=True, help="Search the indexes of an earlier run in this home.")
def main(data: Path, home: Path, pages: int, queries: int, engines: tuple[str, ...], keep_index: bool) -> None:
    os.environ["PERITEXT_HOME"] = str(home)
    open_home()
    from benchmarks.search import corpus
    from benchmarks.search.fts5 import Fts5
    from benchmarks.search.queries import query_mix
    from corpus.models import Page

    if not Page.objects.exists():
        corpus.fill(data, pages)
    pages = Page.objects.count()
    warm_up, mix = query_mix(data, 25, seed=1), query_mix(data, queries // 4, seed=2)
    for engine in engines:
        figures: dict[str, object] = {"engine": engine, "pages": pages}
        if engine == "fts5":
            figures |= _latencies(Fts5(home / "fts5.sqlite3").search, warm_up[:10], mix)
        else:
            with _environment(engine, home) as environment:
                figures |= {} if keep_index else _indexing(environment, pages)
                with _site(environment) as search:
                    figures |= _latencies(search, warm_up, mix)
        print(json.dumps(figures), flush=True)


@contextmanager
def _environment(engine: str, home: Path) -> Iterator[dict[str, str]]:
    if engine == "embedded":
        yield os.environ | {"PERITEXT_OPENSEARCH_URL": ""}
        return
    node = Node(home.resolve() / "opensearch", heap="2g")
    node.start()
    try:
        yield os.environ | {"PERITEXT_OPENSEARCH_URL": node.url}
    finally:
        node.stop()


def _indexing(environment: dict[str, str], pages: int) -> dict[str, int]:
    """Memory is that of `peritext reindex`: its own, and with the index files that it has mapped."""
    start, peaks = time.monotonic(), {"RssAnon": 0, "VmHWM": 0}
    process = subprocess.Popen([*_PERITEXT, "reindex"], env=environment)
    while process.poll() is None:
        with suppress(OSError):
            for name, size in re.findall(r"(RssAnon|VmHWM):\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text()):
                peaks[name] = max(peaks[name], int(size) // 1024)
        time.sleep(0.1)
    if process.returncode:
        raise click.ClickException("Indexing failed.")
    rate = round(pages / (time.monotonic() - start))
    return {"pages_a_second": rate, "own_mb": peaks["RssAnon"], "with_mapped_files_mb": peaks["VmHWM"]}


@contextmanager
def _site(environment: dict[str, str]) -> Iterator[Callable[["Query"], None]]:
    port = free_port()
    process = subprocess.Popen([*_PERITEXT, "serve", "--port", str(port), "--workers", "0"], env=environment)
    transport = httpx.HTTPTransport(retries=8)

    def search(query: "Query") -> None:
        filters = {"section": "text", "year_from": "1750", "year_to": "1850"} if query.filtered else {}
        client.get("/api/search/", params={"q": query.text, **filters}).raise_for_status().json()

    try:
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", transport=transport, timeout=120) as client:
            yield search
    finally:
        process.terminate()
        process.wait()


def _latencies(search: Callable[["Query"], None], warm_up: list["Query"], mix: list["Query"]) -> dict[str, object]:
    def timed(query: "Query") -> float:
        start = time.perf_counter()
        search(query)
        return 1000 * (time.perf_counter() - start)

    for query in warm_up:
        search(query)
    times, kinds = np.array([timed(query) for query in mix]), np.array([query.kind for query in mix])
    return {
        "p50_ms": round(np.median(times)),
        "p95_ms": round(np.percentile(times, 95)),
        "p95_ms_by_kind": {kind: round(np.percentile(times[kinds == kind], 95)) for kind in sorted(set(kinds))},
        "slowest_ms": {mix[i].text: round(times[i]) for i in np.argsort(-times)[:5]},
    }


main()
