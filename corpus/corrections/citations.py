"""Parses a book's notes again after a correction. "Ibid." and "op. cit." carry a change to other pages."""

from dataclasses import asdict
from itertools import chain

from corpus.models import Finding, Page
from corpus.regions import CITING_ROLES
from corpus.storage.weights import current_methods
from detection.methods import CitationFinder


def parse_again(book_id: int) -> set[int]:
    """Finds the citations of a book's notes as they are published, and returns the ids of the pages that changed."""
    pages = Page.objects.filter(book=book_id).values_list("pk", flat=True)
    by_page: dict[int, list[Finding]] = {pk: [] for pk in pages}
    for note in Finding.objects.filter(page__in=pages, type__in=CITING_ROLES):
        by_page[note.page_id].append(note)
    finder: CitationFinder = current_methods().load("citations")
    regions = finder.cite([[note.region for note in notes] for notes in by_page.values()])
    changed = []
    for note, region in zip(chain(*by_page.values()), chain(*regions), strict=True):
        if note.cited != region.citations:
            note.citations = [asdict(citation) for citation in region.citations]
            changed.append(note)
    Finding.objects.bulk_update(changed, ["citations"], batch_size=200)
    return {note.page_id for note in changed}
