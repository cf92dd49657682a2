"""Work that staff ask for in the site, and that a worker carries out."""

from django.conf import settings
from django.db import models

from corpus.models.books import Book
from corpus.models.jobs import Leased, Reread, leases_index


class Import(Leased):
    """A request to add the books of an address, of an upload, or of a `peritext add` that may be killed."""

    class State(models.TextChoices):
        WAITING = "waiting"
        DONE = "done"
        FAILED = "failed"

    name = models.TextField(help_text="The URL, or the name of the uploaded file.")
    upload = models.CharField(max_length=200, blank=True, help_text="The stored file, until it has been read.")
    sources = models.JSONField(default=list, help_text="Of a `peritext add`, in place of the name.")
    allowed_hosts = models.JSONField(default=list, help_text="PERITEXT_ALLOW_HOSTS of a `peritext add`.")
    reread = models.CharField(max_length=6, choices=Reread, blank=True, help_text="For its books, unless it is empty.")
    state = models.CharField(max_length=8, choices=State, default=State.WAITING, db_index=True)
    report = models.TextField(blank=True, help_text="Which of the source's files were taken, and which left out.")
    error = models.TextField(blank=True, help_text="A line for each part that was refused.")
    books = models.ManyToManyField(Book, related_name="+")
    asked_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    asked_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["id"]
        indexes = [
            models.Index(
                fields=["state", "attempts", "id"], condition=models.Q(state="waiting"), name="waiting_imports"
            ),
            leases_index("leased_imports"),
        ]

    def __str__(self) -> str:
        return self.name


class ModelSet(Leased):
    """Models from `peritext train`. While one set is in use, its files stand in for the packaged ones."""

    class State(models.TextChoices):
        SCORING = "scoring"
        SCORED = "scored"
        FAILED = "failed"

    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=32, editable=False, help_text="Of its files, and their folder in storage.")
    files = models.JSONField(default=list, editable=False)
    state = models.CharField(max_length=8, choices=State, default=State.SCORING, editable=False)
    error = models.TextField(blank=True, editable=False)
    scores = models.JSONField(default=dict, editable=False, help_text="By measure: `current` and `new`.")
    scored_against = models.CharField(max_length=32, blank=True, editable=False, help_text="The set then in use.")
    in_use = models.BooleanField(default=False, editable=False)
    added_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["in_use"], condition=models.Q(in_use=True), name="one_in_use")]

    def __str__(self) -> str:
        return self.name
