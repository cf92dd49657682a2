"""Looks up the books and pages that a person names by number, and says which does not exist."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from django.db.models import QuerySet

from corpus.models import Book, Page
from detection.errors import PeritextError


def books_by_id(ids: Collection[int]) -> QuerySet[Book]:
    books = Book.objects.filter(pk__in=ids)
    if missing := set(ids) - set(books.values_list("pk", flat=True)):
        raise PeritextError(f"There is no book {min(missing)}; /api/books/ lists their ids.")
    return books


def pages_by_number(places: Iterable[tuple[int, int]]) -> QuerySet[Page]:
    """Returns the pages named by pairs of a book's id and a scan's number."""
    wanted, ids = defaultdict(set), list[int]()
    for book_id, number in places:
        wanted[book_id].add(number)
    for book_id, numbers in wanted.items():
        found = dict(Page.objects.filter(book=book_id, number__in=numbers).values_list("number", "pk"))
        if missing := numbers - found.keys():
            raise PeritextError(f"There is no page {min(missing)} in book {book_id}.")
        ids += found.values()
    return Page.objects.filter(pk__in=ids)
