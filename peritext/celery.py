"""The Celery app, which `celery -A peritext` finds, and what a worker that Celery itself starts needs to run."""

import multiprocessing
import sys
from typing import Any

from celery import Celery, signals
from celery.concurrency import get_implementation
from django.conf import settings
from kombu.transport import TRANSPORT_ALIASES

from corpus.concurrency import compute_lock
from corpus.environment import positive_number
from detection.errors import PeritextError
from peritext import memory
from peritext.home import open_home, start_django

if not settings.configured:
    start_django()

TRANSPORT_ALIASES["filesystem"] = "peritext.disk_broker:Transport"

app = Celery("peritext")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()


def page_seconds() -> float:
    """Returns how long a worker may compute on one page."""
    return positive_number("PERITEXT_PAGE_SECONDS", 300)


def prepare_process() -> None:
    """Sets the limits of a process that runs tasks."""
    memory.tune_garbage_collector()
    memory.use_one_heap()
    compute_lock.limit_pages_to(page_seconds())


@signals.worker_init.connect
def start_unsupervised(sender: Any, **_: object) -> None:
    """Does for `celery worker` what `peritext.workers` does for its children: it migrates, and starts the sweep."""
    # This process will fork, so it must not keep the connections and the index that opening the home leaves open.
    setup = multiprocessing.get_context("fork").Process(target=_open_home)
    setup.start()
    setup.join()
    if setup.exitcode:
        sys.exit(1)  # Celery would log any other exception, and go on.
    # Nor may it run a thread that uses the database, so each process of its pool sweeps instead.
    if get_implementation(sender.pool_cls) is get_implementation("prefork"):
        signals.worker_process_init.connect(_start_sweeping)
    else:
        _start_sweeping()


def _open_home() -> None:
    try:
        page_seconds()
        open_home(with_admin=False)
    except PeritextError as error:
        sys.exit(str(error))


def _start_sweeping(**_: object) -> None:
    from corpus.tasks.sweep import Sweeper

    prepare_process()
    Sweeper(slots=1).start()
