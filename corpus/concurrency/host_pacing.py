"""The per-host rate, kept in the database so that it holds across all workers."""

import time

from django.db import transaction
from django.db.models import F
from django.db.models.functions import Greatest

from corpus.models import HostTurn


class SharedPacer:
    def reserve(self, host: str, interval: float) -> float:
        with transaction.atomic():
            row, _ = HostTurn.objects.select_for_update().get_or_create(host=host)
            now = time.time()
            turn = max(now, row.next_at)
            row.next_at = turn + interval
            row.save()
        return turn - now

    def hold(self, host: str, seconds: float) -> None:
        HostTurn.objects.filter(host=host).update(next_at=Greatest(F("next_at"), time.time() + seconds))
