"""The state of the work. A broker may lose a task; these rows let it be handed out again."""

from typing import Any

from django.db import models

LEASE_RESET: dict[str, Any] = {
    "lease_holder": "",
    "lease_until": None,
    "attempts": 0,
}  # whoever held the row has lost it


class Leased(models.Model):
    """A row that one worker at a time may work on, for as long as it keeps renewing its lease."""

    lease_holder = models.CharField(max_length=300, blank=True, editable=False)
    lease_until = models.DateTimeField(null=True, editable=False)
    attempts = models.PositiveSmallIntegerField(default=0, editable=False)

    class Meta:
        abstract = True


class Worker(models.Model):
    """A running `serve`, `worker` or `add`, and how many tasks it can run at once."""

    name = models.CharField(max_length=300, unique=True)
    slots = models.PositiveSmallIntegerField()
    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name


class HostTurn(models.Model):
    """When a library's server may next be asked, by any worker."""

    host = models.CharField(max_length=255, unique=True)
    next_at = models.FloatField(default=0)

    def __str__(self) -> str:
        return self.host
