"""The view of one page: its image with the findings on it, beside its text set out by role."""

from bisect import bisect_left, bisect_right
from dataclasses import replace
from typing import Any

from csp.decorators import csp_update
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_safe

from corpus.exports.citations import Citation
from corpus.http.absolute_urls import base_url
from corpus.iiif.edition import Edition
from corpus.iiif.image_urls import crop_of, image_of, whole_url
from corpus.ingest.records import RemoteImage
from corpus.models import Chapter, Edit, Finding, Page
from corpus.models.display_names import SECTION_NAMES
from corpus.models.outline import ChapterStart, chapters_around
from corpus.regions import FURNITURE_PART, FURNITURE_ROLES, ROLE_NAMES, SEARCH_PART_NAMES
from corpus.search import EngineDownError, QueryError
from corpus.search.criteria import Criteria, CriteriaSerializer
from corpus.search.matcher import Hit
from corpus.search.parts import INDEX
from corpus.search.passages import PageText, Place
from corpus.search.results import results_for
from corpus.search.schema import page_key
from corpus.search.searching import matching_pages
from corpus.views.accounts import is_editor
from corpus.views.blocks import blocks
from corpus.views.search import query_params
from corpus.views.search_links import field_search
from detection.records import Role
from detection.registry import REGION_TYPES

_EDITS_SHOWN = 20
_LINKS = "links"  # the layer of the contents' entries and the index's numbers


# The viewer asks the library how its image is tiled.
@csp_update({"connect-src": ["http:", "https:"]})  # type: ignore[arg-type]
@require_safe
def page_page(request: HttpRequest, book: int, number: int) -> HttpResponse:
    key = page_key(book, get_object_or_404(Page.objects.only("number"), book=book, number=number).number)
    criteria = _criteria(request)
    # A phrase that begins on the page before may end on this one.
    results = results_for([key - 1, key], criteria.plan)
    if not results:
        raise Http404
    text, page = results[-1].text, results[-1].page
    all_hits = [hit for result in results for hit in result.hits]
    hits = [(place, hit.gloss) for hit in all_hits for place in hit.places if place.segment.page is page]
    image, base = image_of(page), base_url(request)
    note = next((finding for finding in text.findings if finding.key == request.GET.get("note")), None)
    drawn = {finding.type for finding in text.findings if finding.box}
    shown, links = list(blocks(text, hits)), _link_marks(page)
    context: dict[str, object] = {
        "page": page,
        "book": page.book,
        "blocks": shown,
        "has_margin": any(block.is_beside_text for block in shown),
        "chapters": _chapters(page),
        "terms": _terms(page, results[-1].hits),
        "hit_count": len(results[-1].hits),
        "hit_pages": _hit_pages(criteria, page),
        "carried": query_params(request),
        "marks": links + _marks(text, [place for place, _ in hits], note),
        "viewer": image and _viewer(page, image),
        "layers": dict(_layer(role) for role in ROLE_NAMES if role in drawn) | ({_LINKS: "Links"} if links else {}),
        "chosen": note,
        "citation": Citation(base, page.book, page, note),
        **(_links_to(note, page, base) if note else {}),
    }
    if is_editor(request):
        edits = Edit.objects.filter(corrections__page=page).distinct().select_related("made_by", "undone_by")
        context |= {"edits": edits[:_EDITS_SHOWN], "stamp": page.stamp(text.findings), "seen_at": timezone.now()}
        context |= {"roles": ROLE_NAMES, "sections": SECTION_NAMES}
    return render(request, "page.html", context)


@require_safe
def permalink(request: HttpRequest, page: int, key: str = "") -> HttpResponse:
    url = get_object_or_404(Page.objects.only("book", "number"), pk=page).get_absolute_url()
    return redirect(f"{url}?note={key}#finding-{key}" if key else url)


def _criteria(request: HttpRequest) -> Criteria:
    """Returns the search that led here, or an empty one if its query is faulty."""
    params = CriteriaSerializer(request.GET)
    try:
        return criteria if params.is_valid() and (criteria := params.criteria()).plan else Criteria()
    except QueryError:
        return Criteria()


def _hit_pages(criteria: Criteria, page: Page) -> dict[str, int | None]:
    """Returns how many pages of the book match, and the nearest of them before and after this one."""
    try:
        numbers = matching_pages(replace(criteria, chosen={"book": [page.book_id]})) if criteria.q else []
    except (EngineDownError, QueryError):
        return {}
    earlier, later = numbers[: bisect_left(numbers, page.number)], numbers[bisect_right(numbers, page.number) :]
    return {"count": len(numbers), "previous": max(earlier, default=None), "next": min(later, default=None)}


def _chapters(page: Page) -> list[tuple[str, str]]:
    """Returns the title of each chapter that the page is part of, outermost first, and where to read it from there."""
    rows = Chapter.objects.filter(book=page.book_id, page__number__lte=page.number)
    starts = list(map(ChapterStart._make, rows.values_list("page__number", "line", "level", "title", "page__section")))
    here = [start for start in starts if start.number == page.number]
    around = chapters_around(starts, page, here[0].line if here else 0)
    chapters = []
    for start in dict.fromkeys((*around, *here)):
        url = reverse("read-chapter", args=[page.book_id, starts.index(start) + 1])
        is_running = not here and start is around[-1]
        chapters.append((start.title, f"{url}?page={page.number}#scan-{page.number}" if is_running else url))
    return chapters


def _terms(page: Page, hits: list[Hit]) -> list[tuple[str, str | None, bool]]:
    """Returns each term under which the book's index files the page, with its search and whether it is a hit."""
    lit = {place.segment.text for hit in hits if hit.passage.part == INDEX for place in hit.places}
    terms = page.index_terms.values_list("term", flat=True)
    return [(term, field_search(INDEX, term), " ".join(term.split()) in lit) for term in terms]


def _links_to(note: Finding, page: Page, base: str) -> dict[str, str]:
    canvas = Edition(page.book, base, 3).canvas(page)
    crop = note.box and crop_of(page, note.box.padded(8), base, width=2000)
    return {
        "crop_url": (crop and crop.standalone_url) or "",
        "canvas_url": f"{canvas.id.partition('#')[0]}#{canvas.area(note.box)}",
    }


def _viewer(page: Page, image: RemoteImage) -> dict[str, Any]:
    return {
        "info": image.service and image.service.info_url,
        "image": whole_url(image),
        "size": page.size,
        "rotation": page.rotation,
    }


def _layer(role: str) -> tuple[str, str]:
    """Returns the name and label of the switch that shows a region type on the scan. All furniture shares one."""
    if role in FURNITURE_ROLES:
        return FURNITURE_PART, SEARCH_PART_NAMES[FURNITURE_PART]
    region_type = REGION_TYPES[Role(role)]
    return region_type.facet or role, region_type.plural


def _link_marks(page: Page) -> list[dict[str, Any]]:
    """Returns the places on the scan that lead to another scan."""
    links = [(entry.box, entry.page, entry.title) for entry in page.contents]
    links += [(number.box, number.page, entry.term) for entry in page.index for number in entry.references]
    return [
        {"kind": _LINKS, "box": box, "href": reverse("page", args=[page.book_id, scan]), "title": title}
        for box, scan, title in links
        if box and scan
    ]


def _marks(text: PageText, places: list[Place], chosen: Finding | None) -> list[dict[str, Any]]:
    """Returns what the viewer draws. `kind` is a mark's CSS classes, of which the first is its layer."""
    marks: list[dict[str, Any]] = []
    for finding in text.findings:
        layer = _layer(finding.type)[0]
        if finding.xywh:
            kind = f"{layer} {finding.type} {finding.standing}{' chosen' if finding is chosen else ''}"
            marks.append({"id": finding.key, "kind": kind, "box": finding.xywh, "polygon": finding.polygon})
        if finding.anchor_box:
            marks.append({"id": finding.key, "kind": f"{layer} anchor", "box": finding.anchor_box})
    return marks + [{"kind": "hit", "box": box} for box in dict.fromkeys(place.box for place in places) if box]
