"""Galleries of illustrations and of ornaments, for one book and across all."""

from collections import defaultdict
from typing import NamedTuple

from django import forms
from django.db.models import Prefetch
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from corpus.iiif.image_urls import Crop, crop_of
from corpus.models import Book, Finding, Page
from corpus.models.captions import caption_texts
from corpus.regions import FIGURE_ROLES
from detection.registry import REGION_TYPES

FIGURES_AT_ONCE = 24  # each may be cut from another scan, on a library's server
_CROP_WIDTH = 380  # pixels; our Image API keeps images under 400 in its cache
_KINDS = {role.value: REGION_TYPES[role].plural for role in FIGURE_ROLES}


class _Params(forms.Form):
    kind = forms.ChoiceField(choices=_KINDS.items(), required=False)
    page = forms.IntegerField(min_value=1, max_value=10**7, required=False)


class Figure(NamedTuple):
    finding: Finding
    page: Page
    crop: Crop | None
    caption: str


@require_safe
def gallery(request: HttpRequest, book: int | None = None) -> HttpResponse:
    """Shows one page of figures. They are not counted, since that would take longer with every book added."""
    if not (params := _Params(request.GET)).is_valid():
        raise Http404
    kind, number = params.cleaned_data["kind"] or next(iter(_KINDS)), params.cleaned_data["page"] or 1
    shown_book = None if book is None else get_object_or_404(Book.objects.only("title"), pk=book)
    findings = Finding.objects.filter(type=kind).order_by("page_id", "pk")
    if shown_book:
        findings = findings.filter(page__in=shown_book.pages.values("pk")).order_by("page__number", "pk")
    start = (number - 1) * FIGURES_AT_ONCE
    places = list(findings.values_list("page", "key")[start : start + FIGURES_AT_ONCE + 1])
    context = {
        "book": shown_book,
        "kind": kind,
        "kind_name": _KINDS[kind],
        "kinds": _KINDS,
        "figures": _figures(places[:FIGURES_AT_ONCE]),
        "number": number,
        "has_next": len(places) > FIGURES_AT_ONCE,
    }
    return render(request, "gallery.html", context)


def _figures(places: list[tuple[int, str]]) -> list[Figure]:
    """Returns the figures that pairs of a page id and a key name, in three queries."""
    with_books = Page.objects.prefetch_related(Prefetch("book", Book.objects.only("title", "year")))
    pages = with_books.defer("record", "staged").order_by().in_bulk({page for page, _ in places})
    on_page = defaultdict[int, dict[str, Finding]](dict)
    for row in Finding.objects.filter(page__in=pages).order_by("page_id", "pk"):
        on_page[row.page_id][row.key] = row
    captions = {page: caption_texts(list(on_page[page].values())) for page in pages}
    return [
        Figure(
            finding,
            pages[page],
            crop_of(pages[page], finding.box, width=_CROP_WIDTH) if finding.box else None,
            captions[page].get(key) or finding.text,
        )
        for page, key in places
        if (finding := on_page[page].get(key))
    ]
