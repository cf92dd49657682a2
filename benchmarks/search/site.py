"""Measures a running site through HTTP, one request at a time, while an editor corrects a page each second."""

import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from random import Random

import httpx

from benchmarks.search.queries import Query
from benchmarks.search.timing import Timings, memory_mb
from tests.support.opensearch import free_port

EDITOR, PASSWORD = "editor", "for the benchmark"
_VISITS = 20  # to each of the home page, a book and the review queue


def measure_site(
    environment: dict[str, str], engine_pids: Sequence[int], book_count: int, warm_up: list[Query], mix: list[Query]
) -> dict[str, object]:
    """Starts `peritext serve`, and returns its timings and its peak memory."""
    rng, peak, corrected_at = Random(), dict[str, int](), 0.0
    with _serving(environment) as (pid, address), _client(address) as reader, _client(address) as editor:
        editor.get("/sign-in/").raise_for_status()
        _post(editor, "/sign-in/", username=EDITOR, password=PASSWORD)

        def book() -> str:
            return f"/books/{2 + rng.randrange(book_count)}/"

        def get(client: httpx.Client, path: str, params: dict[str, str], *names: str) -> None:
            nonlocal corrected_at
            if time.monotonic() - corrected_at >= 1:
                corrected_at, now = time.monotonic(), datetime.now(UTC).isoformat()
                with timings.timed("correction"):
                    _post(editor, f"{book()}sections/", first="1", last="1", section="preface", seen_at=now)
            with timings.timed(*names):
                client.get(path, params=params).raise_for_status()
            peak.update({name: max(size, peak.get(name, 0)) for name, size in memory_mb(pid).items()})

        for queries, visits in ((warm_up, 2), (mix, _VISITS)):
            timings = Timings([pid, *engine_pids])
            for query in queries:
                get(reader, "/api/search/", {"q": query.text, **query.filters}, *names_of(query))
            for _ in range(visits):
                get(reader, "/", {}, "home page")
                get(reader, book(), {}, "book")
                get(editor, "/review/", {}, "review queue")
    return {**peak, "ms": timings.summary()}


def names_of(query: Query) -> tuple[str, ...]:
    """Returns the names under which a query's time is reported."""
    return ("search with a book filter",) if query.filters else ("search", f"search: {query.kind}")


@contextmanager
def _serving(environment: dict[str, str]) -> Iterator[tuple[int, str]]:
    port = free_port()
    command = [sys.executable, "-m", "peritext", "serve", "--port", str(port), "--workers", "0"]
    process = subprocess.Popen(command, env=environment)
    try:
        yield process.pid, f"http://127.0.0.1:{port}"
    finally:
        process.terminate()
        process.wait()


def _client(address: str) -> httpx.Client:
    return httpx.Client(base_url=address, transport=httpx.HTTPTransport(retries=8), timeout=120, trust_env=False)


def _post(client: httpx.Client, path: str, **fields: str) -> None:
    response = client.post(path, data=fields, headers={"X-CSRFToken": client.cookies["csrftoken"]})
    if not response.is_redirect:
        raise RuntimeError(f"{path} answered {response.status_code}.")
