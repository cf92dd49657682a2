"""Keeps the list of running workers, from which the site knows how many tasks can run at once."""

from datetime import timedelta

from django.db.models import Q
from django.utils import timezone

from corpus.concurrency import leases
from corpus.models import Worker

_SILENT_FOR = timedelta(seconds=10)  # after which a worker is taken to have gone


def announce(slots: int) -> None:
    """Records that this process is alive, and can run so many tasks at once."""
    Worker.objects.update_or_create(name=leases.process_name(), defaults={"slots": slots, "seen_at": timezone.now()})


def withdraw() -> None:
    """Takes this process off the list, with those that have long been silent."""
    Worker.objects.filter(Q(name=leases.process_name()) | Q(seen_at__lt=timezone.now() - timedelta(days=1))).delete()


def live_workers() -> list[Worker]:
    """Returns the running workers, the longest-known first."""
    heard = Worker.objects.filter(seen_at__gt=timezone.now() - _SILENT_FOR).order_by("pk")
    return [worker for worker in heard if leases.may_be_alive(worker.name)]


def live_slots() -> int:
    return sum(worker.slots for worker in live_workers())
