"""Stores the year and languages that a book's own pages suggest, where its source gives none."""

from collections.abc import Sequence
from dataclasses import replace

from django.db import transaction
from django.utils import timezone

from corpus.models import Book
from corpus.models.descriptions import Values
from detection.description.imprint import infer_year
from detection.description.language import infer_languages
from detection.records import Findings, Page


def infer_description(book: Book, pages: Sequence[Page], results: Sequence[Findings]) -> None:
    """Updates the book's row from the book stage's input and results. The book is indexed after that stage anyway."""
    source = book.description_layers.source
    inferred: Values = {}
    if not source["year"] and (year := infer_year(pages, [result.section.label for result in results])):
        inferred["year"] = year
    if not source["languages"] and (languages := infer_languages(pages)):
        inferred["languages"] = languages
    with transaction.atomic():
        row = Book.objects.filter(pk=book.pk)
        current = row.select_for_update().first()
        if current and current.inferred_description != inferred:
            row.update(changed_at=timezone.now(), **replace(current.description_layers, inferred=inferred).columns())
