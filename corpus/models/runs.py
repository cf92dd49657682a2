"""Requests to reprocess, and how far each has come."""

from django.conf import settings
from django.db import models

from corpus.models.books import Book
from corpus.models.jobs import Leased, Reread


class Run(Leased):
    """A request to reprocess some books. `tasks` names steps of `detection.registry`."""

    class State(models.TextChoices):
        PLANNING = "planning"  # a worker is finding out which pages are outdated
        RUNNING = "running"
        DONE = "done"
        CANCELLED = "cancelled"
        FAILED = "failed"

    OPEN = (State.PLANNING, State.RUNNING)

    tasks = models.JSONField(default=list)
    only_outdated = models.BooleanField(default=False)
    fetch_images = models.BooleanField(default=False, help_text="Even those that are in the cache.")
    reread = models.CharField(max_length=6, choices=Reread, blank=True, help_text="For its books, unless it is empty.")
    versions = models.JSONField(default=dict, help_text="Of the models in use when it was planned.")
    state = models.CharField(max_length=9, choices=State, default=State.RUNNING, db_index=True)
    error = models.TextField(blank=True)
    asked_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    asked_at = models.DateTimeField(auto_now_add=True)
    started_at = models.DateTimeField(null=True)
    ended_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]
        verbose_name = "reprocessing run"

    def __str__(self) -> str:
        return f"run {self.pk}"

    @property
    def is_open(self) -> bool:
        return self.state in self.OPEN


class RunBook(models.Model):
    """A run's share of one book. It starts only when nothing else is being done to the book."""

    class State(models.TextChoices):
        WAITING = "waiting"
        STARTED = "started"
        DONE = "done"

    run = models.ForeignKey(Run, models.CASCADE, related_name="shares", db_index=False)
    book = models.ForeignKey(Book, models.CASCADE, related_name="shares")
    chosen = models.JSONField(default=list, help_text="The ids of its pages; none for the whole book.")
    page_count = models.PositiveIntegerField()
    state = models.CharField(max_length=7, choices=State, default=State.WAITING)

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["run", "state", "id"], name="shares_of_a_run")]

    def __str__(self) -> str:
        return f"book {self.book_id} in run {self.run_id}"
