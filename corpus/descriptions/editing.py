"""Saves what a person has set in books' descriptions, and brings search and IIIF into line at once."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from django.db import transaction
from django.utils import timezone

from corpus.models import Book
from corpus.models.descriptions import Values
from corpus.search import indexing


@transaction.atomic
def edit_descriptions(edits: Mapping[int, Values], reverted: Collection[str] = ()) -> list[int]:
    """Sets fields of books, by id, and gives the `reverted` fields of each back to its source. It is all or nothing.

    Returns the ids of the books that have changed.
    """
    changed = []
    for book_id in sorted(edits):  # in one order, so that two writers cannot deadlock
        row = Book.objects.filter(pk=book_id)
        if not (book := row.select_for_update().defer("ranges", "metadata").first()):
            continue
        layers, values = book.description_layers, edits[book_id]
        # An earlier year must not outlive a new date that contradicts it, nor the other way round.
        outdated = {"year", "date"} if {"year", "date"} & values.keys() else set()
        kept = {name: value for name, value in layers.edited.items() if name not in {*reverted, *outdated}}
        if (edited := kept | values) != layers.edited:
            row.update(changed_at=timezone.now(), **replace(layers, edited=edited).columns())
            changed.append(book_id)
    indexing.index_now(changed)
    return changed
