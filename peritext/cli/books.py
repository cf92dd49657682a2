"""Commands that add, index and export books."""

import shutil
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from detection.errors import PeritextError
from peritext.cli.options import reread_option
from peritext.cli.output import count, finish, progress, say
from peritext.cores import default_count
from peritext.home import home_path, open_home

if TYPE_CHECKING:
    from django.db.models import QuerySet

    from corpus.models import Book

workers_option = click.option(
    "--workers",
    type=click.IntRange(1),
    default=default_count,
    help="Workers to start if none is running. Default: one a core, up to 4.",
)


@click.command()
@click.argument("sources", metavar="SOURCE...", nargs=-1)
@click.option("--specimen", is_flag=True, help="Add the synthetic specimen book, if there are no other books.")
@reread_option
@workers_option
def add(sources: tuple[str, ...], specimen: bool, reread: str | None, workers: int) -> None:
    """Import books and wait until they are searchable. Adding again resumes or updates.

    A SOURCE is a IIIF manifest or collection (URL or file), a PDF, or a folder or zip of page images or
    text pages.
    """
    if not (sources or specimen):
        raise PeritextError("Name a source to add: a IIIF manifest or collection, a PDF, a folder or a zip.")
    open_home()
    from corpus.concurrency.host_pacing import shared_fetcher
    from corpus.ingest.sources import RejectedSource, iter_books
    from corpus.pipeline.imports import resumable
    from corpus.pipeline.registration import register_book
    from peritext.cli.watching import Watch

    sources = (*(_specimen() if specimen else ()), *sources)
    fetcher, refused = shared_fetcher(), False
    with Watch(workers) as watch:
        with resumable(sources, reread or ""):
            for item in (item for source in sources for item in iter_books(source, fetcher)):
                if isinstance(item, RejectedSource):
                    say(str(item))
                    refused = True
                else:
                    watch.ensure_workers()  # they start up while its files are copied
                    for line in item.report.lines():
                        say(line)
                    watch.follow(register_book(item, reread=reread or ""))
        watch.wait()
    finish(succeeded=watch.succeeded, failed=watch.failed or refused)


def _specimen() -> list[str]:
    from corpus.models import Book
    from detection.synthetic.specimen import write_specimen

    folder = home_path() / "specimen"
    if Book.objects.exclude(location=str(folder)).exists():
        return []
    if not (folder / "book.json").exists():
        write_specimen(folder)
    return [str(folder)]


book_ids = click.argument("ids", metavar="[BOOK_ID]...", nargs=-1, type=click.IntRange(1, 2**31))


@click.command()
def reindex() -> None:
    """Rebuild the search index from the database. Search keeps working meanwhile."""
    open_home()
    from corpus.models import Book
    from corpus.search import indexing

    total = sum(Book.objects.exclude(status=Book.Status.FAILED).values_list("page_count", flat=True))
    with progress(total, "Indexing") as advance:
        indexing.rebuild(advance)
    say(f"Indexed {count(total, 'page')}.")


@click.command()
@click.argument("what", type=click.Choice(["pages", "books", "text", "tei", "search", "citations", "ground-truth"]))
@book_ids
@click.option("--format", "kind", type=click.Choice(["csv", "jsonl"]), default="csv", show_default=True)
@click.option("--query", "-q", default="", help="For `search` and `citations`: what to search for.")
@click.option(
    "--filter",
    "filters",
    metavar="NAME=VALUE",
    multiple=True,
    help="For `search` and `citations`: a parameter of /api/search/.",
)
@click.option(
    "--out", type=click.Path(path_type=Path), help="A file to write in place of stdout; for `ground-truth`, a folder."
)
def export(what: str, ids: tuple[int, ...], kind: str, query: str, filters: tuple[str, ...], out: Path | None) -> None:
    """Write out tables, clean text or TEI, of the books named or of all.

    \b
    pages         each page's section, footnote probability and features
    books         each book's share of footnoted pages
    text          running text, without furniture, notes, or front and back matter
    tei           one book as a TEI P5 document
    search        the pages that match --query and --filter
    citations     what the notes cite, as a network's edges; --query and --filter narrow it
    ground-truth  what editors have checked, as `peritext train` takes it
    """
    open_home()
    from django.conf import settings

    from corpus.exports import citation_edges, tables
    from corpus.models import Book
    from corpus.models.lookups import books_by_id
    from corpus.search.criteria import criteria_from_pairs
    from corpus.search.searching import every_result

    books = books_by_id(ids) if ids else Book.objects.all()
    if what == "ground-truth":
        _export_ground_truth(books, out)
        return
    pairs = [("q", query), *(("book", str(pk)) for pk in ids), *(text.partition("=")[::2] for text in filters)]
    if what == "search":
        rows = tables.result_rows(every_result(criteria_from_pairs(pairs)), settings.BASE_URL)
        chunks = tables.table(rows, tables.RESULT_COLUMNS, kind)
    elif what == "citations" and (query or filters):
        chunks = citation_edges.of_results(every_result(criteria_from_pairs(pairs)), settings.BASE_URL, kind)
    elif what == "citations":
        chunks = citation_edges.of_books(books, settings.BASE_URL, kind)
    elif what == "tei":
        chunks = _tei(books, ids)
    elif what == "pages":
        chunks = tables.table(tables.page_rows(books), tables.PAGE_COLUMNS, kind)
    elif what == "books":
        chunks = tables.table(tables.book_rows(books), tables.BOOK_COLUMNS, kind)
    else:
        chunks = (chunk for book in books for chunk in tables.running_text(book))
    if out is None:
        sys.stdout.writelines(chunks)
    else:
        with out.open("w", encoding="utf-8", newline="") as file:
            file.writelines(chunks)


def _tei(books: "QuerySet[Book]", ids: tuple[int, ...]) -> Iterator[str]:
    from django.conf import settings

    from corpus.exports.tei import tei_document
    from corpus.iiif.facsimiles import facsimile_url

    if len(set(ids)) != 1:
        raise PeritextError("A TEI document holds one book. Name it by its id, as in `peritext export tei 1`.")
    return tei_document(books.get(), settings.BASE_URL, partial(facsimile_url, base=settings.BASE_URL))


def _export_ground_truth(books: "QuerySet[Book]", out: Path | None) -> None:
    from corpus.learning.ground_truth import SPLITS, write_split

    if out is None or (out.exists() and any(out.iterdir())):
        raise PeritextError("Name a new or empty folder for the ground truth with --out.")
    warnings: list[str] = []
    counts = {split: write_split(books, out, split, warnings.append) for split in SPLITS}
    for warning in warnings:
        say(warning)
    if not any(counts.values()):
        for part in out.iterdir():
            shutil.rmtree(part)
        raise PeritextError("There is nothing to export: editors mark pages as checked on the pages themselves.")
    for split, written in counts.items():
        say(f"{split}: " + ", ".join(count(written[name], name) for name in ("page", "line", "book")) + ".")
    finish(succeeded=True, failed=bool(warnings))


COMMANDS = (add, reindex, export)
