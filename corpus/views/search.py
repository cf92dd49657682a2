"""The search page: results as a list, as lines in context, or as a gallery of notes."""

import logging
from dataclasses import dataclass, replace
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.views.decorators.http import require_safe

from corpus.iiif.image_urls import Crop, crop_of
from corpus.models import Finding, Page
from corpus.search import EngineDownError, QueryError
from corpus.search.criteria import SORT_NAMES, Criteria, CriteriaSerializer, SearchSerializer
from corpus.search.passages import DEFAULT_SCOPE, PART_NAMES, PART_OF, Part
from corpus.search.results import Result
from corpus.search.searching import search
from corpus.views.charts import year_histogram
from detection.records import Box

logger = logging.getLogger(__name__)

VIEW_NAMES = {
    "": "Pages",
    "kwic": "In context",
    "footnotes": "Footnote gallery",
    "marginalia": "Marginalia gallery",
}
_FACET_NAMES = {
    "section": "Section",
    "footnotes": "Footnotes",
    "side_notes": "Side-notes",
    "marginalia": "Marginalia",
    "year": "Year",
    "author": "Author",
    "language": "Language",
    "subject": "Subject",
    "place": "Place",
    "collection": "Collection",
    "book": "Book",
    "checked": "Checked by a person",
}
_KWIC_WORDS, _KWIC_LINES_A_PAGE = 9, 25


@dataclass(frozen=True)
class Exhibit:
    page: Page
    finding: Finding
    crop: Crop | None
    boxes: list[Box]


def query_params(request: HttpRequest) -> str:
    """What a link must carry for the hits to stay lit: empty, or beginning with `?`."""
    params = QueryDict(mutable=True)
    for name in ("q", "scope", "spelling"):
        params.setlist(name, request.GET.getlist(name))
    return f"?{params.urlencode()}" if request.GET.get("q") else ""


def form_context(request: HttpRequest) -> dict[str, Any]:
    scope = request.GET.getlist("scope") or DEFAULT_SCOPE
    return {
        "q": request.GET.get("q", ""),
        "scopes": [(part, name, part in scope) for part, name in PART_NAMES.items()],
    }


def refusal(
    request: HttpRequest, template: str, error: QueryError | EngineDownError | CriteriaSerializer
) -> HttpResponse:
    """The page with its form as it was sent, and what went wrong in place of results."""
    context = form_context(request)
    if isinstance(error, EngineDownError):
        logger.warning("%s", error)
        return render(request, template, context | {"engine_down": True}, status=503)
    if isinstance(error, QueryError):
        q, at = context["q"], error.position
        context |= {
            "problem": str(error),
            "fault": (q[max(0, at - 60) : at], q[at : at + 1], q[at + 1 : at + 60]),
        }
    else:
        context["problem"] = error.problem
    return render(request, template, context, status=400)


def for_view(criteria: Criteria, view: str) -> Criteria:
    """A gallery shows the pages that have its kind of note, and looks for the query in those notes."""
    if view not in (Part.FOOTNOTES, Part.MARGINALIA):
        return criteria
    return replace(criteria, scope=(Part(view),), chosen={**criteria.chosen, view: {True}})


@require_safe
def search_page(request: HttpRequest) -> HttpResponse:
    params = SearchSerializer(request.GET)
    if not params.is_valid():
        return refusal(request, "search.html", params)
    view = request.GET.get("view", "") if request.GET.get("view") in VIEW_NAMES else ""
    number, size, facet_size = (params.validated_data[name] for name in ("page", "page_size", "facet_size"))
    try:
        criteria = for_view(params.criteria(), view)
        answer = search(criteria, (number - 1) * size, size, by_book=params.grouped and not view, facet_size=facet_size)
    except (QueryError, EngineDownError) as error:
        return refusal(request, "search.html", error)
    context = {
        "answer": answer,
        "criteria": criteria,
        "view": view,
        "views": VIEW_NAMES,
        "sorts": SORT_NAMES,
        "grouped": params.grouped,
        "carried": query_params(request),
        "paging": Paginator(range(answer.listed_count), size).get_page(number),
        "facets": [(name, label, answer.facets[name]) for name, label in _FACET_NAMES.items()],
        "facet_size": facet_size,
        "histogram": year_histogram(answer.facets["year"], criteria.year_from, criteria.year_to),
        "filtered": bool(
            params.criteria().chosen or criteria.year_from or criteria.year_to or criteria.footnote_probability
        ),
    }
    if view == "kwic":
        hits = ((result.page, hit) for result in answer.results for hit in result.hits[:_KWIC_LINES_A_PAGE])
        context["lines"] = [(page, hit.passage, *hit.context(_KWIC_WORDS)) for page, hit in hits]
    elif view:
        context["exhibits"] = [exhibit for result in answer.results for exhibit in _exhibits(result, Part(view))]
    return render(request, "search.html", form_context(request) | context)


def _exhibits(result: Result, part: Part) -> list[Exhibit]:
    page, exhibits = result.page, []
    places = [place for hit in result.hits if hit.passage.part == part for place in hit.places]
    for finding in result.text.findings:
        own = [place for place in places if place.segment.finding is finding]
        if PART_OF.get(finding.type) == part and (own or not places):
            crop = crop_of(page, finding.box.padded(12)) if finding.box else None
            boxes = [box for place in own if (box := place.box) and box != finding.box]
            exhibits.append(Exhibit(page, finding, crop, boxes))
    return exhibits
