"""A book's page, and the ways from it into the book."""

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
from corpus.models.outline import number_jumps, section_runs
from detection.furniture.page_numbers import parse_numeral
from detection.records import Section

_THUMBNAILS_AT_ONCE = 60
# The name of each filter in a URL, the page's attribute that it tests, and its label.
_FILTERS = (
    ("footnotes", "footnotes", "with footnotes"),
    ("side_notes", "side_notes", "with side-notes"),
    ("marginalia", "marginalia", "with marginalia"),
    ("checked", "checked_at", "checked"),
)


@require_safe
def book_page(request: HttpRequest, book: int) -> HttpResponse:
    found = get_object_or_404(Book, pk=book)
    pages = list(with_features(found.pages.defer("record", "staged", "source", "key")))
    having = {name: [page for page in pages if getattr(page, field)] for name, field, _ in _FILTERS}
    feature, section = request.GET.get("with", ""), request.GET.get("section", "")
    chosen = [page for page in having.get(feature, pages) if section not in SECTION_NAMES or page.section == section]
    thumbnails = Paginator(chosen, _THUMBNAILS_AT_ONCE).get_page(request.GET.get("page"))
    shown = with_features(Page.objects.filter(pk__in=[page.pk for page in thumbnails]).defer("record", "staged"))
    runs = section_runs(pages)
    context = {
        "book": found,
        "citation": Citation(base_url(request), found),
        "pages": pages if runs else [],
        "runs": [run for run in runs if run.section != Section.NONE],
        "present": {run.section: run.name for run in runs},
        "thumbnails": shown,
        "paging": thumbnails,
        "jumps": number_jumps(pages),
        "feature": feature if feature in having else "",
        "section": section,
        "filters": [(name, label, len(having[name])) for name, _, label in _FILTERS],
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
    text = numeral.text if (numeral := parse_numeral(wanted.lower())) else ""
    spellings = [form for case in (text, text.upper()) for form in (case, f"[{case}]")] if text else []
    pages = list(found.pages.filter(printed_number__in=spellings).defer("record", "staged"))
    if len(pages) == 1:
        return redirect(pages[0])
    return render(request, "go.html", {"book": found, "wanted": wanted, "pages": pages}, status=200 if pages else 404)
