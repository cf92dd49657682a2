"""The database is the truth: the search index and everything published derive from these rows."""

from corpus.models.books import Book, Collection
from corpus.models.jobs import HostTurn, Worker
from corpus.models.pages import Finding, Page

__all__ = ["Book", "Collection", "Finding", "HostTurn", "Page", "Worker"]
