"""Runs Celery workers as child processes, replaces any that dies, and sweeps on their behalf.

Each child runs its tasks in threads, of which one computes at a time. A child of Celery's own process pool would stand
idle whenever its one task waited for a library.
"""

import logging
import os
import socket
import subprocess
import sys
import threading
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from celery import bootsteps, signals
from celery.worker import state
from django.conf import settings
from django.db import Error, close_old_connections

from corpus.concurrency import compute_lock, leases
from corpus.tasks import scheduling
from corpus.tasks.sweep import Sweeper, release_worker
from peritext.celery import app, page_seconds, prepare_process, start_unsupervised

logger = logging.getLogger(__name__)

_RUNNABLE_TASKS = 2  # one computes, and the next is at hand
_POLL_SECONDS = 0.1


class Workers:
    """Keeps `count` workers running inside a `with` block. `quiet` is for a command that reports failures itself."""

    def __init__(
        self, count: int, *, quiet: bool = False, heartbeat: Path | None = None, queues: Sequence[str] = ()
    ) -> None:
        self._count, self._heartbeat, self._queues = count, heartbeat, queues
        self._environment = {**({"PERITEXT_LOG_LEVEL": "ERROR"} if quiet else {}), **os.environ}
        page_seconds()  # a faulty setting is refused here, and not by every child in turn
        self._children: list[subprocess.Popen[bytes]] = []
        self._sweeper = Sweeper(count, self._supervise)

    def __enter__(self) -> Self:
        if self._count:
            if not scheduling.live_slots():
                leases.forget_sent_tasks()
            scheduling.announce(self._count)
            self._children = [self._start_child() for _ in range(self._count)]
            self._sweeper.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._count:
            return
        self._sweeper.stop()
        # The database knows what is owed, so there is nothing for a worker to finish first.
        for child in self._children:
            child.kill()
            child.communicate()
        with suppress(Error):  # without the database, the leases simply run out
            close_old_connections()
            for child in self._children:
                release_worker(child.pid, crashed=False)
            scheduling.withdraw()

    def _start_child(self) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-P", "-m", "peritext", "worker", "--child"]
        command += [f"--queue={queue}" for queue in self._queues]
        # A session of its own keeps Ctrl-C for us; the pipe tells the child if we are killed.
        return subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=sys.stderr, env=self._environment, start_new_session=True
        )

    def _supervise(self) -> None:
        if self._heartbeat:
            self._heartbeat.touch()
        for i, child in enumerate(self._children):
            if child.poll() is not None:
                held = release_worker(child.pid, crashed=child.returncode != 0)
                logger.warning("A worker ended with status %s, and is replaced. It held %s.", child.returncode, held)
                child.communicate()
                self._children[i] = self._start_child()


class _Backpressure(bootsteps.StartStopStep):
    """Takes a task from the broker only when it could soon compute.

    Celery would take one for each thread, and they would queue for the compute lock while other workers stood idle.
    Its own `worker_disable_prefetch` works in the same way, but counts threads that only wait for a library.
    """

    requires = ("celery.worker.consumer.tasks:Tasks",)
    _wake_up: Any = None

    def start(self, consumer: Any) -> None:
        def can_consume() -> bool:
            taken = len(state.reserved_requests)
            return bool(taken < consumer.pool.limit and taken - compute_lock.threads_in_io() < _RUNNABLE_TASKS)

        # Redis and the disk broker have this; an AMQP server does the counting itself.
        if qos := getattr(consumer.task_consumer.channel, "qos", None):
            qos.can_consume = can_consume
        if consumer.hub:  # which would otherwise sleep for up to a second before it asked again
            self._wake_up = consumer.timer.call_repeatedly(_POLL_SECONDS, lambda: None)

    def stop(self, consumer: Any) -> None:
        if self._wake_up:
            self._wake_up.cancel()


def run_child(queues: Sequence[str]) -> None:
    """Runs one Celery worker on these queues, or on all, until the parent process ends."""
    from corpus.tasks.definitions import THREADS

    def follow_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    threading.Thread(target=follow_parent, daemon=True).start()
    prepare_process()
    signals.worker_init.disconnect(start_unsupervised)
    os.environ["CELERY_SKIP_CHECKS"] = "1"  # Django's system checks, which would only slow each start
    # Whoever runs us as root, as in a container, does not need telling once for each worker.
    warnings.filterwarnings("ignore", message="You're running the worker with superuser privileges")
    app.steps["consumer"].add(_Backpressure)
    app.Worker(
        hostname=f"peritext-{os.getpid()}@{socket.gethostname()}",
        pool="threads",
        concurrency=THREADS,
        queues=list(queues),
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=not settings.CELERY_WORKER_ENABLE_REMOTE_CONTROL,
    ).start()
