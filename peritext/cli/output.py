"""Results go to stdout; progress and messages go to stderr."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from detection.errors import IncompleteError, PeritextError

_LOG_SECONDS = 10


def emit(record: object) -> None:
    # A line separator inside a string would split the record for readers that honour it.
    click.echo(json.dumps(record, ensure_ascii=False).replace("\u2028", "\\u2028").replace("\u2029", "\\u2029"))


def say(message: str) -> None:
    from tqdm import tqdm

    tqdm.write(message, file=sys.stderr)


@contextmanager
def progress(total: int, label: str, done: int = 0) -> Iterator[Callable[[int], None]]:
    """Yields a function that counts pages: on a terminal as a bar, and in a log as a line now and then."""
    from tqdm import tqdm

    began = logged_at = time.monotonic()
    at_first = done

    def advance(pages: int) -> None:
        nonlocal done, logged_at
        done += pages
        bar.update(pages)
        if bar.disable and time.monotonic() - logged_at > _LOG_SECONDS:
            logged_at = time.monotonic()
            left = (total - done) * (logged_at - began) / (done - at_first) if done > at_first else None
            estimate = f", about {tqdm.format_interval(left)} left" if left else ""
            say(f"{label}: {done:,} of {count(total, 'page')}{estimate}")

    with tqdm(desc=label, total=total, initial=done, unit=" pages", leave=False, disable=None) as bar:
        yield advance


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def finish(*, succeeded: bool, failed: bool) -> None:
    """Ends with the exit code that fits; each failure has been reported already."""
    if failed:
        sys.exit(IncompleteError.exit_code if succeeded else PeritextError.exit_code)
