"""The findings that no one has checked, least certain first. No query here grows with the size of the corpus."""

from collections.abc import Sequence
from typing import NamedTuple

from corpus.models import Finding

MOST_COUNTED = 10_000


class Position(NamedTuple):
    """A finding's place in the queue."""

    confidence: float
    id: int


def next_to_review(types: Sequence[str], book: int | None, after: Position | None) -> tuple[Finding | None, int]:
    """Returns the first finding after a position, and how many are waiting from there on, up to `MOST_COUNTED`."""
    heads, waiting = _in_book(types, book, after) if book else _in_corpus(types, after)
    first = Finding.objects.select_related("page__book").filter(pk=min(heads).id).first() if heads else None
    return first, min(waiting, MOST_COUNTED)


def _in_corpus(types: Sequence[str], after: Position | None) -> tuple[list[Position], int]:
    """Returns the head of each type's queue, and a count. The index `to_review` is in order only within one type."""
    queue = Finding.objects.filter(checked_at=None).order_by()
    if after:
        queue = queue.filter(confidence__gte=after.confidence).exclude(confidence=after.confidence, pk__lte=after.id)
    heads: list[Position] = []
    waiting = 0
    for region_type in types:
        in_order = queue.filter(type=region_type).order_by("confidence", "pk")
        heads += map(Position._make, in_order.values_list("confidence", "pk")[:1])
        waiting += in_order.values("pk")[: MOST_COUNTED - waiting].count()
    return heads, waiting


def _in_book(types: Sequence[str], book: int, after: Position | None) -> tuple[list[Position], int]:
    """Returns a book's whole queue, and its length. Asked for a type, a database may go through every book's."""
    rows = Finding.objects.filter(page__book=book).order_by().values_list("type", "checked_at", "confidence", "pk")
    unchecked = (Position(confidence, pk) for kind, checked, confidence, pk in rows if kind in types and not checked)
    queue = [position for position in unchecked if after is None or position > after]
    return queue, len(queue)
