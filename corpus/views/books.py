"""The view of a book, and the ways from it into its pages."""

from typing import NamedTuple

from csp.decorators import csp_update
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_safe

from corpus.exports.citations import Citation
from corpus.exports.tables import with_features
from corpus.http.absolute_urls import base_url
from corpus.models import Book, Page
from corpus.models.display_names import SECTION_NAMES
from corpus.models.outline import number_jumps, outline, section_runs
from corpus.models.printed_numbers import bears_number
from corpus.regions import FACETS, FIGURE_ROLES
from corpus.search import most_cited
from detection.registry import RegionType

_THUMBNAILS_AT_ONCE, _MOST_CITED_SHOWN = 60, 6
_CHECKED = "checked"
# The label of each thumbnail filter, by its name in a URL.
_FILTERS = {**{facet: f"with {kind.plural.lower()}" for facet, kind in FACETS.items()}, _CHECKED: "checked"}


class _Scan(NamedTuple):
    """A page on the map or among the thumbnails, with the region types that have a facet and are on it."""

    page: Page
    marks: list[RegionType]

    @classmethod
    def of(cls, page: Page) -> "_Scan":
        return cls(page, [kind for facet, kind in FACETS.items() if getattr(page, facet)])


@require_safe
def book_page(request: HttpRequest, book: int) -> HttpResponse:
    found = get_object_or_404(Book, pk=book)
    pages = list(with_features(found.pages.defer("record", "staged", "source", "key", "index_entries")))
    having = {facet: [page for page in pages if getattr(page, facet)] for facet in FACETS}
    having[_CHECKED] = [page for page in pages if page.checked_at]
    feature, section = request.GET.get("with", ""), request.GET.get("section", "")
    chosen = [page for page in having.get(feature, pages) if section not in SECTION_NAMES or page.section == section]
    thumbnails = Paginator(chosen, _THUMBNAILS_AT_ONCE).get_page(request.GET.get("page"))
    shown = with_features(Page.objects.filter(pk__in=[page.pk for page in thumbnails]).defer("record", "staged"))
    runs = section_runs(pages)
    context = {
        "book": found,
        "citation": Citation(base_url(request), found),
        "map": list(map(_Scan.of, pages)) if runs else [],
        "divisions": outline(pages, found.chapters.all()),
        "most_cited": most_cited.in_book(found, _MOST_CITED_SHOWN),
        "present": {run.section: run.name for run in runs},
        "thumbnails": list(map(_Scan.of, shown)),
        "galleries": [kind for facet, kind in FACETS.items() if kind.role in FIGURE_ROLES and having[facet]],
        "paging": thumbnails,
        "jumps": number_jumps(pages),
        "feature": feature if feature in having else "",
        "section": section,
        "filters": [(name, label, len(having[name])) for name, label in _FILTERS.items()],
        "failed": [page for page in pages if page.state == Page.State.FAILED],
        "read": sum(page.state != Page.State.PENDING for page in pages),
        "sections": SECTION_NAMES,
        "seen_at": timezone.now(),
    }
    return render(request, "book.html", context)


# Mirador writes its styles into the page, and asks libraries for their images' sizes. Its scripts stay ours alone.
@csp_update({"style-src": ["'unsafe-inline'"], "connect-src": ["http:", "https:"]})  # type: ignore[arg-type]
@require_safe
def mirador(request: HttpRequest, book: int) -> HttpResponse:
    return render(request, "mirador.html", {"book": get_object_or_404(Book, pk=book, page_count__gt=0)})


@require_safe
def go_to_page(request: HttpRequest, book: int) -> HttpResponse:
    """Redirects to the page that bears a printed number, or lists the pages if several do."""
    found, wanted = get_object_or_404(Book, pk=book), request.GET.get("page", "").strip()[:40]
    ids = [pk for pk, printed in found.pages.values_list("pk", "printed_number") if bears_number(printed, wanted)]
    pages = list(found.pages.filter(pk__in=ids).defer("record", "staged"))
    if len(pages) == 1:
        return redirect(pages[0])
    return render(request, "go.html", {"book": found, "wanted": wanted, "pages": pages}, status=200 if pages else 404)
