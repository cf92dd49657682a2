"""Commands that reprocess books, and look after the runs that do it."""

from typing import TYPE_CHECKING

import click

from detection.errors import PeritextError
from detection.registry import STEPS
from peritext.cli.books import book_ids, workers_option
from peritext.cli.options import reread_option
from peritext.cli.output import emit, finish, say
from peritext.home import open_home

if TYPE_CHECKING:
    from corpus.models import Run

_RUNS_LISTED = 20
_no_wait_option = click.option("--no-wait", is_flag=True, help="Leave it to the site's workers, and return at once.")


@click.command()
@book_ids
@click.option("--page", "numbers", type=click.IntRange(1, 2**31), multiple=True, help="Only this scan of each book.")
@click.option("--all", "everything", is_flag=True, help="Every book.")
@click.option("--outdated", is_flag=True, help="Only what older models or rules made; of every book, if none is named.")
@click.option("--only", "tasks", type=click.Choice(list(STEPS)), multiple=True, help="Default: all of these.")
@click.option("--fetch-images", is_flag=True, help="Fetch a library's images even if they are in the cache.")
@reread_option
@_no_wait_option
@workers_option
def reprocess(
    ids: tuple[int, ...],
    numbers: tuple[int, ...],
    everything: bool,
    outdated: bool,
    tasks: tuple[str, ...],
    fetch_images: bool,
    reread: str | None,
    no_wait: bool,
    workers: int,
) -> None:
    """Read books again, as after installing a language or a model. Corrections stay.

    --page and --only may be repeated. Unless `text` is among the tasks, pages keep the text that they have.
    """
    if (ids and everything) or not (ids or everything or outdated):
        raise PeritextError("Give either the ids of the books to reprocess, or --all or --outdated.")
    if numbers and not ids:
        raise PeritextError("--page needs the id of its book.")
    open_home()
    from corpus.models import Book
    from corpus.models.lookups import books_by_id, pages_by_number
    from corpus.pipeline import reprocessing

    books = books_by_id(ids) if ids else Book.objects.all()
    pages = pages_by_number((book, number) for book in ids for number in numbers)
    books = books.none() if numbers else books
    _follow(
        reprocessing.create_run(
            books, pages, tasks, only_outdated=outdated, fetch_images=fetch_images, reread=reread or ""
        ),
        no_wait,
        workers,
    )


@click.command()
@click.argument("run_id", metavar="[RUN_ID]", type=click.IntRange(1, 2**31), required=False)
@click.option("--cancel", is_flag=True, help="Stop it. Books that it has not finished keep their findings.")
@click.option("--retry", is_flag=True, help="Start a new run for what failed in it.")
@_no_wait_option
@workers_option
def runs(run_id: int | None, cancel: bool, retry: bool, no_wait: bool, workers: int) -> None:
    """Show, cancel or retry reprocessing runs. One JSON line each; a single run has its failures."""
    if (cancel or retry) and (cancel == retry or not run_id):
        raise PeritextError("Name one run, and either --cancel or --retry.")
    open_home()
    from corpus.api.runs import FailureSerializer, RunSerializer
    from corpus.models import Run
    from corpus.pipeline import reprocessing

    if run_id is None:
        for recent in Run.objects.all()[:_RUNS_LISTED]:
            emit(RunSerializer(recent).data)
        if not Run.objects.exists():
            say("There has been no run yet; `peritext reprocess` starts one.")
    elif not (run := Run.objects.filter(pk=run_id).first()):
        raise PeritextError(f"There is no run {run_id}; `peritext runs` lists them.")
    elif cancel:
        reprocessing.cancel(run)
        say(f"Run {run.pk} is cancelled.")
    elif retry:
        _follow(reprocessing.retry(run), no_wait, workers)
    else:
        emit({**RunSerializer(run).data, "failures": FailureSerializer(reprocessing.failed_pages(run), many=True).data})


def _follow(run: "Run", no_wait: bool, workers: int) -> None:
    from peritext.cli.watching import Watch

    left = f"Run {run.pk} goes on whenever workers are running. `peritext runs {run.pk}` shows it; --cancel stops it."
    if no_wait:
        say(left)
        return
    try:
        with Watch(workers) as watch:
            watch.wait_for_run(run)
    except KeyboardInterrupt:
        say(left)
        raise
    finish(succeeded=watch.succeeded, failed=watch.failed)


COMMANDS = (reprocess, runs)
