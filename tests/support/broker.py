"""Plays the worker for the tasks in the tests' in-memory broker, one message at a time."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

from celery.exceptions import Retry

from corpus.tasks import definitions, names, sweep  # noqa: F401  (registers the tasks)
from peritext.celery import app


@dataclass
class Message:
    task: str
    arguments: tuple
    queue: str
    retries: int
    countdown: float

    def run(self):
        task = app.tasks[self.task]
        route = {"exchange": "", "routing_key": self.queue}
        task.push_request(args=self.arguments, retries=self.retries, delivery_info=route, called_directly=False)
        try:
            with suppress(Retry):
                task.run(*self.arguments)
        finally:
            task.pop_request()


def take_messages():
    """Empties the queues, and returns what was in them."""
    messages = []
    with app.connection_for_write() as broker:
        for queue in names.QUEUES:
            while raw := broker.default_channel.basic_get(queue, no_ack=True):
                eta = raw.headers["eta"]
                countdown = (datetime.fromisoformat(eta) - datetime.now(UTC)).total_seconds() if eta else 0
                arguments = tuple(raw.decode()[0])
                messages.append(Message(raw.headers["task"], arguments, queue, raw.headers["retries"], countdown))
    return messages


def run_tasks():
    """Sweeps and runs tasks until only those with a countdown are left. Returns the tasks that ran, and those."""
    ran, later = [], []
    sweep.sweep()
    while messages := take_messages():
        for message in messages:
            (later if message.countdown else ran).append(message)
            if not message.countdown:
                message.run()
        sweep.sweep()
    return ran, later
