"""Runs Celery workers as child processes, replaces any that dies, and keeps them supplied with work.

Each child is a solo worker. Celery's own process pool stalls for a second a task on the disk broker, and
would fork after our database connections were open.
"""

import logging
import os
import subprocess
import sys
import threading
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Self

from django.db import Error, close_old_connections, connection

from corpus.concurrency import compute_lock, leases
from corpus.environment import positive_number
from corpus.monitoring.outages import describe_outage
from corpus.tasks import scheduling
from peritext.celery import app

logger = logging.getLogger(__name__)

_TICK_SECONDS = 0.5


class Workers:
    def __init__(self, count: int, *, quiet: bool = False, heartbeat: Path | None = None) -> None:
        """`quiet` is for a command that reports failed pages itself."""
        self._count, self._heartbeat = count, heartbeat
        self._environment = {**({"PERITEXT_LOG_LEVEL": "ERROR"} if quiet else {}), **os.environ}
        _page_seconds()  # a faulty setting is refused here, and not by every child in turn
        self._children: list[subprocess.Popen[bytes]] = []
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._supervise, daemon=True)

    def __enter__(self) -> Self:
        if self._count:
            scheduling.announce(self._count)
            self._children = [self._start() for _ in range(self._count)]
            leases.release_the_dead()
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._count:
            return
        self._stopping.set()
        self._thread.join()
        # All state is in the database, so there is nothing for a worker to finish first.
        for child in self._children:
            child.kill()
            child.communicate()
        with suppress(Error):  # without the database, the leases simply run out
            close_old_connections()
            for child in self._children:
                leases.release_all(child.pid, blame=False)
            scheduling.withdraw()

    def _start(self) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-P", "-m", "peritext", "worker", "--child"]
        # A session of its own keeps Ctrl-C for us; the pipe tells the child if we are killed.
        return subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=sys.stderr, env=self._environment, start_new_session=True
        )

    def _supervise(self) -> None:
        scheduler, trouble = scheduling.Scheduler(app, self._count), ""
        while not self._stopping.is_set():
            try:
                if self._heartbeat:
                    self._heartbeat.touch()
                close_old_connections()
                self._replace_dead()
                scheduling.announce(self._count)
                scheduler.tick()
                trouble = ""
            except Exception as error:  # The database or the broker may be back by the next tick.
                if trouble != (trouble := describe_outage(error) or repr(error)):
                    logger.warning("Cannot hand out work just now. %s", trouble)
            self._stopping.wait(_TICK_SECONDS)
        connection.close()

    def _replace_dead(self) -> None:
        for i, child in enumerate(self._children):
            if child.poll() is not None:
                held = "; ".join(leases.release_all(child.pid, blame=child.returncode != 0)) or "nothing"
                logger.warning("A worker ended with status %s, and is replaced. It held %s.", child.returncode, held)
                child.communicate()
                self._children[i] = self._start()


def _page_seconds() -> float:
    return positive_number("PERITEXT_PAGE_SECONDS", 300)


def run_child() -> None:
    def follow_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    threading.Thread(target=follow_parent, daemon=True).start()
    compute_lock.end_process_after(_page_seconds())
    os.environ["CELERY_SKIP_CHECKS"] = "1"  # Django's system checks, which would only slow each start
    # Whoever runs us as root, as in a container, does not need telling once for each worker.
    warnings.filterwarnings("ignore", message="You're running the worker with superuser privileges")
    app.Worker(pool="solo", quiet=True, without_gossip=True, without_mingle=True, without_heartbeat=True).start()
