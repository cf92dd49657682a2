"""The checks behind `peritext doctor`, and their repairs."""

import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import Literal

from django.conf import settings
from django.core.files.storage import FileSystemStorage, default_storage
from django.db import DatabaseError, connection
from django.db.models import Count, F
from langcodes import Language

from corpus.learning import model_sets
from corpus.models import Book, Page
from corpus.models.display_names import language_name
from corpus.monitoring import inventory
from corpus.monitoring.health import check_service
from corpus.monitoring.outages import describe_fault
from corpus.pipeline import reprocessing
from corpus.search import EngineDownError, engines, indexing
from corpus.storage import weights
from corpus.tasks import backlog, scheduling
from detection.errors import PeritextError
from detection.methods import REGISTRY
from detection.recognition import tessdata
from peritext.services import DISK_BROKER

_LATIN_SCRIPTS = ("Latn", "Latf", None)
_LEAST_FREE_BYTES = 500_000_000
_BOOKS_NAMED = 20


@dataclass(frozen=True)
class Repair:
    offer: str  # completes "--repair will …"
    carry_out: Callable[[], object]


@dataclass(frozen=True)
class Check:
    level: Literal["ok", "note", "problem"]
    subject: str
    message: str
    repair: Repair | None = None


def checks() -> Iterator[Check]:
    """Yields the checks one at a time, so that a repair takes effect before the next check is made."""
    for subject, check in (
        *(("Home", _home), ("Database", _database), ("Files", _files), ("Models", _models), ("OCR", _ocr)),
        *(("Books", _books), ("Search", _search), ("Workers", _workers)),
    ):
        try:
            yield from check()
        except Exception as error:
            if not (reason := str(error) if isinstance(error, PeritextError) else describe_fault(error)):
                raise
            yield Check("problem", subject, reason)


def _home() -> Iterator[Check]:
    free = shutil.disk_usage(settings.HOME).free
    yield Check(
        "ok" if free > _LEAST_FREE_BYTES else "note", "Home", f"{settings.HOME}, with {free / 1e9:.1f} GB free."
    )


def _database() -> Iterator[Check]:
    if connection.vendor == "sqlite" and (damage := _sqlite_damage()):
        yield Check("problem", "Database", f"it is damaged ({damage}); `peritext restore` a backup into a new home.")
        return
    yield Check("ok", "Database", f"{connection.display_name}, up to date.")
    being_copied = Book.objects.exclude(lease_holder="")
    uneven = Book.objects.exclude(pk__in=being_copied).annotate(rows=Count("pages")).exclude(rows=F("page_count"))
    for book in uneven[:_BOOKS_NAMED]:
        yield Check("problem", f"Book {book.pk}", f"it lacks some of its pages; {_again(book)} brings them back.")


def _sqlite_damage() -> str | None:
    try:
        with connection.cursor() as cursor:
            verdict = str(cursor.execute("PRAGMA quick_check(1)").fetchone()[0])
    except DatabaseError as error:
        verdict = str(error)
    return None if verdict == "ok" else verdict.splitlines()[-1]


def _files() -> Iterator[Check]:
    lacking, stray = inventory.audit_storage()
    for book in Book.objects.filter(pk__in=lacking[:_BOOKS_NAMED]):
        yield Check("problem", f"Book {book.pk}", f"some of its files are missing; {_again(book)} brings them back.")
    if stray:
        repair = Repair("delete them", lambda: list(map(default_storage.delete, stray)))
        yield Check("note", "Files", f"{len(stray):,} belong to no book, upload or model.", repair)
    elif not lacking:
        yield Check("ok", "Files", "none is missing.")


def _models() -> Iterator[Check]:
    try:
        methods = weights.current_methods()
        loaded = ["{} {method} {version}".format(task, **methods.provenance(task)) for task in REGISTRY]
    except (PeritextError, FileNotFoundError) as error:
        if not (in_use := weights.in_use()):
            raise
        repair = Repair("go back to the packaged models", lambda: model_sets.switch_to(None))
        yield Check("problem", "Models", f"the set “{in_use}” cannot be loaded: {error}", repair)
    else:
        yield Check("ok", "Models", ", ".join(loaded))


def _ocr() -> Iterator[Check]:
    """Tesseract is needed only for the scripts that our own reader does not know."""
    in_use = {code for codes in Book.objects.values_list("languages", flat=True).iterator() for code in codes}
    needing = sorted(filter(_needs_tesseract, in_use))
    try:
        import_module("tesserocr")
    except ImportError:
        unread = f" Books in {', '.join(map(language_name, needing))} need supplied OCR." if needing else ""
        advice = "Tesseract is not installed, so only Latin script can be read; `pip install tesserocr` adds it."
        yield Check("note", "OCR", advice + unread)
        return
    installed = tessdata.installed_tessdata()
    yield Check("ok", "OCR", f"Tesseract has data for {', '.join(sorted(installed)) or 'no language'}.")
    for code in needing:
        wanted = tessdata.tessdata_names(code, None)
        if wanted and installed.keys().isdisjoint(wanted):
            package = f"tesseract-ocr-{wanted[0].replace('_', '-')}"
            advice = f"Get it with `apt install {package}` or `brew install tesseract-lang`, then `peritext reprocess`"
            yield Check("note", "OCR", f"no data for {language_name(code)}. {advice} those books.")


def _needs_tesseract(language: str) -> bool:
    try:
        return Language.get(language).maximize().script not in _LATIN_SCRIPTS
    except ValueError:
        return False


def _books() -> Iterator[Check]:
    yield Check("ok", "Books", f"{Book.objects.count():,}, with {Page.objects.count():,} pages.")
    books = Book.objects.filter(status=Book.Status.FAILED)
    pages = Page.objects.filter(state=Page.State.FAILED, book__status=Book.Status.READY)
    for book in books[:_BOOKS_NAMED]:
        yield Check("note", f"Book {book.pk}", f"{book.error}; {_again(book)} tries again.")
    for book in Book.objects.filter(pk__in=pages.values("book"))[:_BOOKS_NAMED]:
        yield Check("note", f"Book {book.pk}", f"some pages failed; {_again(book)} retries them.")
    if (count := pages.count()) or books.filter(page_count__gt=0).exists():
        repair = Repair("have the workers try them all again", lambda: reprocessing.create_run(books, pages))
        yield Check("note", "Books", f"{books.count():,} have failed, and {count:,} pages of others.", repair)


def _again(book: Book) -> str:
    return "uploading it once more" if book.location.startswith("upload:") else f"`peritext add {book.location}`"


def _search() -> Iterator[Check]:
    try:
        behind, gone = indexing.differences()
    except EngineDownError as error:
        # A server that is down is not ours to mend; a damaged folder is.
        repair = None if settings.OPENSEARCH_URL else Repair("rebuild it", lambda: indexing.rebuild(lambda _: None))
        yield Check("problem", "Search", str(error), repair)
        return
    if behind or gone:
        repair = Repair("index those again", lambda: indexing.mend(behind))
        yield Check("problem", "Search", f"the index is wrong for {len(behind + gone):,} books.", repair)
    else:
        yield Check("ok", "Search", f"the index ({engines.current().name}) matches the database.")


def _workers() -> Iterator[Check]:
    if fault := check_service("broker"):
        yield Check("problem", "Workers", fault)
    if "ssl_cert_reqs=none" in settings.CELERY_BROKER_URL:
        yield Check("note", "Workers", "PERITEXT_BROKER_URL turns off the check of the broker's certificate.")
    workers = scheduling.live_workers()
    machines = {worker.name.rpartition(":")[0] for worker in workers}
    if workers:
        yield Check("ok", "Workers", f"{sum(worker.slots for worker in workers)}, on {', '.join(sorted(machines))}.")
    elif backlog.has_work():
        yield Check("note", "Workers", "none is running, and work waits; `peritext serve` or `worker` resumes it.")
    else:
        yield Check("ok", "Workers", "none is running, and nothing waits.")
    in_the_home = {
        "PERITEXT_BROKER_URL": settings.CELERY_BROKER_URL == DISK_BROKER,
        "PERITEXT_OPENSEARCH_URL": not settings.OPENSEARCH_URL,
        "PERITEXT_STORAGE_URL": isinstance(default_storage, FileSystemStorage),
    }
    if len(machines) > 1 and (unset := [name for name, is_local in in_the_home.items() if is_local]):
        yield Check("note", "Workers", f"without {' and '.join(unset)}, all machines must share one home.")
