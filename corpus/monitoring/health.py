"""Finds out whether each service that the site depends on answers."""

from collections.abc import Callable

from django.conf import settings
from django.core.files.storage import default_storage
from kombu import Connection

from corpus.models import Book
from corpus.monitoring.outages import describe_fault
from corpus.search import indexing
from corpus.storage.book_files import paths_under


def _reach_broker() -> None:
    with Connection(settings.CELERY_BROKER_URL, transport_options=settings.CELERY_BROKER_TRANSPORT_OPTIONS) as broker:
        broker.ensure_connection(max_retries=0)


PROBES: dict[str, Callable[[], object]] = {
    "database": lambda: Book.objects.exists(),
    "search": indexing.probe,
    "storage": lambda: list(paths_under(default_storage, "uploads")),
    "broker": _reach_broker,
}


def check_service(service: str) -> str | None:
    """Returns what is wrong with one of the `PROBES`, or None if it answers."""
    try:
        PROBES[service]()
    except Exception as error:  # Each client has errors of its own.
        return describe_fault(error) or f"{type(error).__name__}: {error}"
    return None
