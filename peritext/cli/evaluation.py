"""The `evaluate` command: scores single tasks on labelled data, or the whole pipeline on proofread books."""

import time
from pathlib import Path
from typing import TYPE_CHECKING

import click
from click.core import ParameterSource

from detection.errors import PeritextError
from detection.methods import MEASURES, REGISTRY, Methods
from peritext.cli.options import FOLDER, data_option, existing_data, jobs_option, method_option
from peritext.cli.output import emit, progress, say

if TYPE_CHECKING:
    from detection.evaluation.whole_books.outputs import BookOutput
    from detection.evaluation.whole_books.truth import ProofreadBook


@click.command()
@click.argument("tasks", nargs=-1, type=click.Choice(list(MEASURES)))
@data_option
@click.option("--split", default="dev", show_default=True)
@method_option
@click.option("--books", type=FOLDER, help="Score the whole pipeline on this folder of proofread books.")
@click.option("--book", "names", metavar="NAME", multiple=True, help="Only this one of the books. May be repeated.")
@click.option(
    "--citations",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="Also score what the books' notes cite, against this JSON file.",
)
@jobs_option
@click.option("--tesseract", is_flag=True, help="Also read the books with plain Tesseract, to compare error and time.")
@click.option("--save", type=click.Path(file_okay=False, path_type=Path), help="Keep the books' output in this folder.")
@click.option("--saved", type=FOLDER, help="Score the output in this folder, and read no image.")
@click.option("--worst", type=click.IntRange(1), metavar="N", help="List the N worst pages of each measure.")
@click.pass_context
def evaluate(
    context: click.Context,
    tasks: tuple[str, ...],
    data: Path | None,
    split: str,
    methods: Methods,
    books: Path | None,
    names: tuple[str, ...],
    citations: Path | None,
    jobs: int,
    tesseract: bool,
    save: Path | None,
    saved: Path | None,
    worst: int | None,
) -> None:
    """Score methods on labelled data, or the whole pipeline on proofread books.

    With --data, gives one JSON line a task. Default: every task.

    With --books, gives one JSON line a book, and then the totals of the old books, the new ones and all.
    """
    if not books:
        _refuse(context, "needs --books", "names", "citations", "jobs", "tesseract", "save", "saved", "worst")
        if not data:
            raise click.UsageError("Name the labelled data with --data, or proofread books with --books.")
        _score_tasks(tasks or tuple(MEASURES), existing_data(data), split, methods)
        return

    from detection.evaluation.citation_scores import read_true_citations
    from detection.evaluation.whole_books.outputs import BookOutput
    from detection.evaluation.whole_books.scores import score_book, totals, totals_by_period, worst_pages
    from detection.evaluation.whole_books.truth import proofread_books

    _refuse(context, "does not go with --books", "tasks", "data", "split")
    if saved:
        _refuse(context, "does not go with --saved, which reads no image", "methods", "tesseract", "save")
    if save:
        save.mkdir(parents=True, exist_ok=True)  # a folder that cannot be made is better refused before the work
    cited, scored = read_true_citations(citations) if citations else {}, []
    for book in proofread_books(books, names):
        output = BookOutput.load(saved, book.name) if saved else _analyze(book, methods, jobs, tesseract)
        if save:
            output.save(save, book.name)
        scored.append(score_book(book, output, cited.get(book.name)))
        emit({"book": book.name, "year": book.year, **totals(scored[-1:])})
    for period, scores in totals_by_period(scored).items():
        emit({"total": period, **scores})
    if worst:
        for measure, pages in worst_pages(scored, worst).items():
            emit({"worst": measure, "pages": pages})


def _refuse(context: click.Context, reason: str, *names: str) -> None:
    """Ends with a usage error if any of these parameters was typed."""
    for parameter in context.command.params:
        if parameter.name in names and context.get_parameter_source(parameter.name) == ParameterSource.COMMANDLINE:
            typed = parameter.opts[0] if isinstance(parameter, click.Option) else "A task"
            raise click.UsageError(f"{typed} {reason}.")


def _score_tasks(tasks: tuple[str, ...], data: Path, split: str, methods: Methods) -> None:
    from detection.evaluation.evaluate import evaluate as score_task

    for task in tasks:
        say(f"Scoring {task}…")
        provenance = methods.provenance(MEASURES[task])
        emit({"task": task, **provenance, "split": split, **score_task(task, data, split, methods)})


def _analyze(book: "ProofreadBook", methods: Methods, jobs: int, with_tesseract: bool) -> "BookOutput":
    """Runs a book as `analyze` does. The time is the processor's, from the image files on, without loading models."""
    from corpus.ingest.sources import RejectedSource, iter_books
    from corpus.ingest.web.fetcher import Fetcher
    from corpus.pipeline import standalone
    from detection.evaluation.whole_books.outputs import BookOutput

    [source] = iter_books(str(book.folder), fetcher := Fetcher())
    if isinstance(source, RejectedSource):
        raise PeritextError(str(source))
    for task in REGISTRY:
        methods.load(task)
    start = time.process_time()
    with progress(len(source.pages), book.name) as advance:
        records = list(standalone.analyze(source, fetcher, methods, jobs, advance))
    seconds = time.process_time() - start
    if not with_tesseract:
        return BookOutput(records, seconds)

    from detection.evaluation.whole_books.peer import read_with_tesseract

    with progress(len(book.pages), f"{book.name}, by Tesseract") as advance:
        return BookOutput(records, seconds, read_with_tesseract(book, jobs, advance))
