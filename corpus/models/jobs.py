"""What the workers must share and a broker cannot keep: leases, who is running, and each library's turns."""

from typing import Any

from django.db import models

# An update with these fields takes a row from whoever held it, and lets it be tried afresh.
LEASE_RESET: dict[str, Any] = {"lease_holder": "", "lease_until": None, "attempts": 0}


class Reread(models.TextChoices):
    """When our own OCR takes the place of a book's supplied text: the values of `detection.pipeline.Reread`."""

    NEVER = "never", "Never"
    POOR = "poor", "Where the supplied text is poor"
    ALWAYS = "always", "Always"


class Leased(models.Model):
    """A row that one worker at a time may work on. `corpus.concurrency.leases` explains the fields."""

    lease_holder = models.CharField(max_length=300, blank=True, editable=False)
    lease_until = models.DateTimeField(null=True, editable=False)
    attempts = models.PositiveSmallIntegerField(default=0, editable=False)

    class Meta:
        abstract = True


def leases_index(name: str) -> models.Index:
    """Returns the partial index by which the few leased rows of a large table are found."""
    return models.Index(fields=["lease_until"], condition=models.Q(lease_until__isnull=False), name=name)


class Worker(models.Model):
    """A running `serve`, `worker` or `add`, or a process of `celery worker`, and how many tasks it computes at once."""

    name = models.CharField(max_length=300, unique=True)
    slots = models.PositiveSmallIntegerField()
    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name


class HostTurn(models.Model):
    """When a library's server may next be asked, by any worker. Both times are Unix times."""

    host = models.CharField(max_length=255, unique=True)
    next_at = models.FloatField(default=0)
    held_until = models.FloatField(default=0, help_text="The end of the pause that it last asked for.")

    def __str__(self) -> str:
        return self.host
