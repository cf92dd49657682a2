import time
from datetime import UTC, datetime
from functools import cached_property

from django.db import models
from django.urls import reverse
from pydantic import TypeAdapter

from corpus.ingest.records import Range
from corpus.ingest.web.pacing import Wait
from corpus.models.descriptions import DECIDED_FIELDS, DescriptionLayers
from corpus.models.display_names import language_name
from corpus.models.jobs import HostTurn, Leased, Reread, leases_index

RANGES = TypeAdapter(list[Range])


class Collection(models.Model):
    location = models.TextField(unique=True)
    title = models.TextField()

    def __str__(self) -> str:
        return self.title


class Book(Leased):
    class Status(models.TextChoices):
        PROCESSING = "processing"
        INDEXING = "indexing"
        READY = "ready"
        FAILED = "failed"

    location = models.TextField(unique=True, help_text="The URL or path from which it was last added.")
    identity = models.TextField(db_index=True, help_text="Its manifest's id, or a digest of its files.")
    collections = models.ManyToManyField(Collection, related_name="books", blank=True)

    # One field for each of `ingest.records.Description`, with the value that holds: see `DescriptionLayers`.
    title = models.TextField()
    authors = models.JSONField(default=list)
    date = models.TextField(blank=True)
    year = models.IntegerField(null=True)
    earliest = models.IntegerField(null=True)
    latest = models.IntegerField(null=True)
    place = models.TextField(blank=True)
    publisher = models.TextField(blank=True)
    languages = models.JSONField(default=list)
    subjects = models.JSONField(default=list)
    rights = models.TextField(blank=True)
    attribution = models.TextField(blank=True)
    homepage = models.TextField(blank=True)
    metadata = models.JSONField(default=list)
    viewing_direction = models.CharField(max_length=20, default="left-to-right")
    synthetic = models.BooleanField(default=False)

    source_description = models.JSONField(default=dict, help_text="What the source says, if anything overrides it.")
    edited_description = models.JSONField(default=dict, help_text="The fields that a person has set.")
    inferred_description = models.JSONField(default=dict, help_text="The year and languages read from its pages.")

    providers = models.JSONField(default=list, help_text="The fields of each `ingest.records.Provider`.")
    behavior = models.JSONField(default=list, help_text="How its manifest asks viewers to lay it out, such as paged.")
    manifest_id = models.TextField(blank=True)
    ranges = models.JSONField(default=list)
    page_count = models.PositiveIntegerField(default=0)
    allowed_hosts = models.JSONField(default=list, help_text="PERITEXT_ALLOW_HOSTS when it was added.")
    host = models.CharField(max_length=255, blank=True, help_text="The server of its images, unless we keep them.")
    reread = models.CharField(
        max_length=6, choices=Reread, default=Reread.NEVER, help_text="When our OCR replaces its supplied text."
    )
    made_with = models.TextField(blank=True, help_text="The versions of the book stage's models.")

    status = models.CharField(max_length=12, choices=Status, default=Status.PROCESSING, db_index=True)
    error = models.TextField(blank=True)
    is_dispatched = models.BooleanField(default=False, help_text="A task has been sent for each of its pending pages.")
    waits_for = models.CharField(max_length=255, blank=True, help_text="The last server to postpone one of its pages.")
    revision = models.PositiveIntegerField(default=0, help_text="Rises with each change to it or its pages.")
    indexed_in = models.TextField(blank=True, help_text="The index that has its present findings.")
    added_at = models.DateTimeField(auto_now_add=True)
    changed_at = models.DateTimeField(auto_now=True, db_index=True)

    class Meta:
        ordering = ["id"]
        indexes = [
            models.Index(
                fields=["status", "host", "changed_at"],
                condition=models.Q(status="processing", is_dispatched=False),
                name="books_to_dispatch",
            ),
            models.Index(
                fields=["status", "id"],
                condition=models.Q(status="processing", is_dispatched=True),
                name="dispatched_books",
            ),
            models.Index(
                fields=["status", "attempts", "id"], condition=models.Q(status="indexing"), name="books_to_index"
            ),
            leases_index("leased_books"),
        ]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("book", args=[self.pk])

    @cached_property
    def library_ranges(self) -> list[Range]:
        return RANGES.validate_python(self.ranges)

    @property
    def description_layers(self) -> DescriptionLayers:
        source = self.source_description or {name: getattr(self, name) for name in DECIDED_FIELDS}
        return DescriptionLayers(source, self.edited_description, self.inferred_description)

    @property
    def inferred_fields(self) -> list[str]:
        return self.description_layers.inferred_fields

    @cached_property
    def wait(self) -> Wait | None:
        """The pause that keeps its pages from being read just now, if a library has asked for one."""
        if self.status != self.Status.PROCESSING or not (self.host or self.waits_for):
            return None
        holds = HostTurn.objects.filter(host__in=[self.host, self.waits_for], held_until__gt=time.time())
        longest = holds.order_by("held_until").last()
        return Wait(longest.host, datetime.fromtimestamp(longest.held_until, UTC)) if longest else None

    @property
    def language_names(self) -> list[str]:
        return [language_name(code) for code in self.languages]

    @property
    def reads_leftwards(self) -> bool:
        return self.viewing_direction == "right-to-left"

    @property
    def display_date(self) -> str:
        return self.date or str(self.year or "")
