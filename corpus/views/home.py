"""The home page: what the corpus holds, the ways into it and, for staff, the way to add to it."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass

from django.core.cache import cache
from django.core.paginator import Paginator
from django.db.models import Count, OuterRef, Subquery, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from corpus import regions
from corpus.models import Book, Page
from corpus.search import EngineDownError
from corpus.search.facets import flagged_pages
from corpus.views.adding import AddForm, recent_imports
from corpus.views.search import GALLERIES
from detection.records import Section

_BOOKS_AT_ONCE = 24
_FRONT_MATTER_PAGES = 20  # how far into a book its title page is looked for
# Counting takes about a millisecond for each thousand books, so the figures of a larger corpus are kept for a while.
MAX_BOOKS_COUNTED_EACH_VISIT = 5000
_CACHE_KEY, _CACHE_SECONDS = "holdings", 60


@dataclass(frozen=True)
class Holdings:
    """What the corpus holds. Books that failed are on the shelf, but in none of the other figures."""

    on_shelf: int
    books: int
    pages: int
    years: list[int]
    decades: dict[int, int]  # the number of books of each
    flagged_pages: dict[str, int]  # empty while search is down


@require_safe
def home(request: HttpRequest) -> HttpResponse:
    holdings = _holdings()
    front_matter = Page.objects.filter(book=OuterRef("pk"), number__lte=_FRONT_MATTER_PAGES)
    books = Book.objects.defer("ranges", "metadata").annotate(
        title_page=Subquery(front_matter.filter(section=Section.TITLE).values("pk")[:1]),
        first_page=Subquery(front_matter.values("pk")[:1]),
    )
    paginator = Paginator(books.order_by("-pk"), _BOOKS_AT_ONCE)
    paginator.count = holdings.on_shelf
    shelf = paginator.get_page(request.GET.get("page"))
    cover_ids = [book.title_page or book.first_page for book in shelf]
    covers = Page.objects.defer("record", "staged").in_bulk(filter(None, cover_ids))
    context = {
        "shelf": shelf,
        "books": [(book, covers.get(pk)) for book, pk in zip(shelf, cover_ids, strict=True)],
        "holdings": holdings,
        "fullest_decade": max(holdings.decades.values(), default=0),
        "features": [
            (flag, region_type, _feature_url(flag), holdings.flagged_pages.get(flag))
            for flag, region_type in regions.FACETS.items()
        ],
    }
    if request.user.is_staff:
        context |= {"form": AddForm(), **recent_imports()}
    return render(request, "home.html", context)


def _feature_url(flag: str) -> str:
    """Returns the address of a feature's gallery, or else of the search for its pages."""
    if (role := regions.FACETS[flag].role) in regions.FIGURE_ROLES:
        return f"{reverse('gallery')}?kind={role}"
    return reverse("search") + (f"?view={flag}" if flag in GALLERIES else f"?{flag}=true")


def _holdings() -> Holdings:
    holdings: Holdings | None = cache.get(_CACHE_KEY)
    if holdings is None:
        holdings = _count_holdings()
        if holdings.on_shelf > MAX_BOOKS_COUNTED_EACH_VISIT:
            cache.set(_CACHE_KEY, holdings, _CACHE_SECONDS)
    return holdings


def _count_holdings() -> Holdings:
    held = Book.objects.exclude(status=Book.Status.FAILED).order_by()
    by_year = list(held.values_list("year").annotate(Count("pk"), Sum("page_count")).order_by("year"))
    decades = Counter[int]()
    for year, books, _ in by_year:
        if year:
            decades[year // 10 * 10] += books
    flagged = {}
    with suppress(EngineDownError):
        flagged = flagged_pages()
    return Holdings(
        on_shelf=Book.objects.count(),
        books=sum(books for _, books, _ in by_year),
        pages=sum(pages for _, _, pages in by_year),
        years=[year for year, _, _ in by_year if year],
        decades=dict(decades),
        flagged_pages=flagged,
    )
