"""The searches to which a note's citations and an index's terms lead."""

from typing import NamedTuple
from urllib.parse import urlencode

from django.urls import reverse

from corpus.models.cited import Cited
from corpus.search.parts import CITES
from corpus.search.query import phrase_query
from detection.records import Citation


class ShownCitation(NamedTuple):
    name: str  # the author or the passage of the Bible under which it is counted, or else its work
    printed: str
    url: str | None


def field_search(field: str, value: str) -> str | None:
    """Returns the address of a search for a phrase in one field, or None if the value has no word."""
    query = phrase_query(field, value)
    return f"{reverse('search')}?{urlencode({'q': query})}" if query else None


def shown_citation(citation: Citation) -> ShownCitation:
    cited = Cited(citation)
    name = cited.bible_reference if cited.bible_book else cited.author or ""
    sought = name.partition("–")[0] if cited.bible_book else name  # of a range, the first verse
    return ShownCitation(name or citation.work or "", citation.text, field_search(CITES, sought))
