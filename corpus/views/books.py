"""The home page and a book's page."""

from django.core.paginator import Paginator
from django.db.models import Count, Max, Min, OuterRef, Subquery, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_safe

from corpus.exports import with_features
from corpus.models import Book, Page
from corpus.outline import number_jumps, section_runs
from detection.furniture.numbers import as_numeral
from detection.records import Section

_BOOKS_AT_ONCE, _THUMBNAILS_AT_ONCE = 24, 60
_FEATURES = ("footnotes", "marginalia")


@require_safe
def home(request: HttpRequest) -> HttpResponse:
    own = Page.objects.filter(book=OuterRef("pk"), number__lte=20)
    books = Book.objects.defer("ranges", "metadata").annotate(
        title_page=Subquery(own.filter(section=Section.TITLE).values("pk")[:1]),
        first_page=Subquery(own.values("pk")[:1]),
    )
    shelf = Paginator(books.order_by("-pk"), _BOOKS_AT_ONCE).get_page(request.GET.get("page"))
    cover_ids = [book.title_page or book.first_page for book in shelf]
    covers = Page.objects.defer("record", "staged").in_bulk(filter(None, cover_ids))
    context = {
        "shelf": shelf,
        "books": [(book, covers.get(pk)) for book, pk in zip(shelf, cover_ids, strict=True)],
        "holdings": Book.objects.exclude(status=Book.Status.FAILED).aggregate(
            books=Count("pk"), pages=Sum("page_count"), first=Min("year"), last=Max("year")
        ),
    }
    return render(request, "home.html", context)


@require_safe
def book_page(request: HttpRequest, book: int) -> HttpResponse:
    found = get_object_or_404(Book, pk=book)
    pages = list(with_features(found.pages.defer("record", "staged")))
    having = {feature: [page for page in pages if getattr(page, feature)] for feature in _FEATURES}
    feature = request.GET.get("with", "")
    context = {
        "book": found,
        "runs": [run for run in section_runs(pages) if run.section != Section.NONE],
        "thumbnails": Paginator(having.get(feature, pages), _THUMBNAILS_AT_ONCE).get_page(request.GET.get("page")),
        "jumps": number_jumps(pages),
        "feature": feature if feature in having else "",
        "counts": {name: len(own) for name, own in having.items()},
        "failed": [page for page in pages if page.state == Page.State.FAILED],
        "read": sum(page.state != Page.State.PENDING for page in pages),
    }
    return render(request, "book.html", context)


@require_safe
def go_to_page(request: HttpRequest, book: int) -> HttpResponse:
    """To the page that bears a printed number; where a count restarts and several do, to a list of them."""
    found, wanted = get_object_or_404(Book, pk=book), request.GET.get("page", "").strip()[:40]
    text = numeral.text if (numeral := as_numeral(wanted.lower())) else ""
    spellings = [form for case in (text, text.upper()) for form in (case, f"[{case}]")] if text else []
    pages = list(found.pages.filter(printed_number__in=spellings).defer("record", "staged"))
    if len(pages) == 1:
        return redirect(pages[0])
    return render(request, "go.html", {"book": found, "wanted": wanted, "pages": pages}, status=200 if pages else 404)
