"""Commands that need no home and no database."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from detection.errors import PeritextError
from detection.methods import TRAINERS, Methods
from peritext.cli.evaluation import evaluate
from peritext.cli.options import FOLDER, data_option, existing_data, jobs_option, method_option, reread_option
from peritext.cli.output import emit, finish, progress, say

if TYPE_CHECKING:
    from corpus.ingest.records import BookSource
    from detection.pipeline import Reread


@click.command()
@click.argument("source", metavar="FILE_OR_URL")
def inspect(source: str) -> None:
    """Say what a manifest, collection or OCR file holds, as JSON. Follows no link."""
    from corpus.ingest import inspection
    from corpus.ingest.sources import RejectedSource
    from corpus.ingest.web.fetcher import Fetcher

    try:
        emit(inspection.inspect(source, Fetcher()))
    except PeritextError as error:
        raise PeritextError(str(RejectedSource(source, str(error)))) from error


@click.command()
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True)
@method_option
@jobs_option
@reread_option
def analyze(sources: tuple[str, ...], methods: Methods, jobs: int, reread: "Reread | None") -> None:
    """Detect without storing: one JSON line a page."""
    from corpus.ingest.sources import RejectedSource
    from peritext.api import iter_records, patient_fetcher

    fetcher, succeeded, failed = patient_fetcher(), False, False
    for source in sources:
        for record in iter_records(source, fetcher, methods, jobs, reread or "never", _book_progress):
            if isinstance(record, RejectedSource):
                say(str(record))
                failed = True
                continue
            emit(record)
            if problem := record.get("error") or record.get("warning"):
                say(f"{source}, page {record['page']}: {problem}.")
            succeeded, failed = succeeded or "error" not in record, failed or "error" in record
    finish(succeeded=succeeded, failed=failed)


def _book_progress(book: "BookSource") -> AbstractContextManager[Callable[[int], None]]:
    for line in book.report.lines():
        say(line)
    return progress(len(book.pages), book.description.title[:40])


@click.command()
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True)
@method_option
@click.option("--pages", type=click.IntRange(1), help="Time only so many, from the middle of each book.")
def benchmark(sources: tuple[str, ...], methods: Methods, pages: int | None) -> None:
    """Time each stage beside image decoding and plain Tesseract. Gives one JSON object."""
    from corpus.ingest.sources import RejectedSource, iter_books
    from corpus.ingest.web.fetcher import Fetcher
    from peritext.benchmark import Benchmark, pages_to_time

    fetcher = Fetcher()
    run = Benchmark(methods, fetcher)
    for source in sources:
        for book in iter_books(source, fetcher):
            if isinstance(book, RejectedSource):
                raise PeritextError(str(book))
            try:
                chosen = pages_to_time(book, pages)
                with progress(len(chosen), book.description.title[:40]) as advance:
                    run.measure(book, chosen, advance)
            except PeritextError as error:
                raise PeritextError(f"Cannot time {source}: {error}") from error
    emit(run.report())


@click.command()
@click.argument("images", metavar="IMAGE...", nargs=-1, required=True)
@method_option
def transcribe(images: tuple[str, ...], methods: Methods) -> None:
    """Read images of single handwritten lines: one JSON line each."""
    from peritext import api

    methods.load("handwriting")  # a missing model is one refusal, and not one for each image
    failures = 0
    for name in images:
        try:
            emit({"file": name, **api.transcribe(name, methods=methods.chosen)})
        except PeritextError as error:
            say(str(error))
            failures += 1
    finish(succeeded=failures < len(images), failed=failures > 0)


@click.command()
@click.argument("task", type=click.Choice(list(TRAINERS)))
@data_option
@click.option("--ground-truth", type=FOLDER, help="Your own page images with PAGE or ALTO files, or lines with text.")
@click.option("--effort", type=click.FloatRange(0, min_open=True), help="Scales the run. Default: 1.")
@click.option(
    "--backbone",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="For marginalia: ResNet-50 weights for Faster R-CNN.",
)
@click.option("--out", required=True, type=click.Path(file_okay=False, path_type=Path), help="A folder for the model.")
def train(task: str, data: Path | None, out: Path, **given: Path | float | None) -> None:
    """Train a task's models. To use them, name their folder in PERITEXT_WEIGHTS.

    `train handwriting --ground-truth FOLDER`, without --data, teaches the present reader your own hands.
    """
    from importlib import import_module

    options = {name: value for name, value in given.items() if value}
    if unknown := [name for name in options if name not in TRAINERS[task]]:
        takers = ", ".join(other for other, names in TRAINERS.items() if unknown[0] in names)
        raise PeritextError(f"--{unknown[0].replace('_', '-')} is only for {takers}.")
    if not (data or "ground_truth" in options):
        raise PeritextError("Name the labelled data with --data, or your own with --ground-truth.")
    data = data and existing_data(data)
    try:
        trainer = import_module(f"detection.training.{task}")
    except ModuleNotFoundError as error:
        raise PeritextError(f"Training needs {error.name}: install Peritext with its [train] extra.") from error
    say(f"Wrote {trainer.train(data, out, **options)}")


@click.command()
@click.argument("folders", metavar="FOLDER...", nargs=-1, required=True, type=FOLDER)
@click.option("--out", required=True, type=click.Path(file_okay=False, path_type=Path), help="A folder for the labels.")
def align(folders: tuple[Path, ...], out: Path) -> None:
    """Align transcriptions with their scans, to train on.

    Each FOLDER is a book's page images, with its text in truth/text.txt or truth/pages.jsonl.
    """
    from detection.training.alignment import align as align_folder
    from detection.training.alignment.records import save_pages

    failures = 0
    for folder in (folder.resolve() for folder in folders):
        try:
            pages = list(align_folder(folder))
            if not (aligned := [page for page in pages if page]):
                raise PeritextError(f"none of its {len(pages)} page images matches its transcription")
        except PeritextError as error:
            say(f"{folder.name}: {error}")
            failures += 1
            continue
        save_pages(aligned, out / f"{folder.name}.jsonl")
        lines = [line for page in aligned for line in page.labels.lines]
        counts = {"pages": len(pages), "aligned_pages": len(aligned), "lines": len(lines)}
        emit({"book": folder.name, **counts, "lines_with_text": sum(bool(line.texts) for line in lines)})
    finish(succeeded=failures < len(folders), failed=failures > 0)


@click.command()
@click.argument("folders", metavar="FOLDER...", nargs=-1, required=True, type=FOLDER)
@click.option("--language", required=True, type=click.Choice(["eng", "lat", "fra", "deu", "ita", "und"]))
@click.option("--out", required=True, type=click.Path(dir_okay=False, path_type=Path), help="As DIR/hands/train-NAME.")
def align_hands(folders: tuple[Path, ...], language: str, out: Path) -> None:
    """Cut transcribed manuscripts into lines, to train the handwriting reader on.

    Each FOLDER is one writer's page images, with their text in truth/text.txt. The lines are added to OUT.tsv and
    OUT.tar. A folder whose name is there already is passed over.
    """
    from detection.training.manuscripts import align_manuscript
    from detection.training.manuscripts.line_sets import LineSet

    line_set, failures = LineSet(out), 0
    for folder in (folder.resolve() for folder in folders):
        if folder.name in line_set.documents:
            say(f"{folder.name} is there already.")
            continue
        try:
            lines = list(align_manuscript(folder, language))
        except PeritextError as error:
            say(f"{folder.name}: {error}")
            failures += 1
            continue
        line_set.add(lines)
        emit({"document": folder.name, "lines": len(lines), "lines_with_text": sum(bool(x.text) for x in lines)})
    finish(succeeded=failures < len(folders), failed=failures > 0)


COMMANDS = (inspect, analyze, benchmark, transcribe, evaluate, align, align_hands, train)
