"""The database is the truth: the search index and everything published derive from these rows."""

from corpus.models.apparatus import Chapter, IndexTerm
from corpus.models.books import Book, Collection
from corpus.models.corrections import Correction, Edit, Uncorrected, Withdrawn
from corpus.models.jobs import HostTurn, Worker
from corpus.models.pages import Finding, Page, Standing
from corpus.models.requests import Import, ModelSet
from corpus.models.runs import Run, RunBook

__all__ = [
    "Book",
    "Chapter",
    "Collection",
    "Correction",
    "Edit",
    "Finding",
    "HostTurn",
    "Import",
    "IndexTerm",
    "ModelSet",
    "Page",
    "Run",
    "RunBook",
    "Standing",
    "Uncorrected",
    "Withdrawn",
    "Worker",
]
