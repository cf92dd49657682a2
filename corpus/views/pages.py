"""One page: its image with the findings on it, beside its text set out by role."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from corpus.ingest.records import RemoteImage
from corpus.models import Finding, Page
from corpus.pictures import image_of, whole_url
from corpus.search import QueryError
from corpus.search.criteria import CriteriaSerializer
from corpus.search.documents import page_key
from corpus.search.passages import PageText, Place, Segment
from corpus.search.plan import Plan
from corpus.search.results import results_for
from corpus.views.search import query_params
from detection.records import Role


class Word(NamedTuple):
    text: str
    is_hit: bool
    note: Finding | None  # the footnote that hangs on it


@dataclass(frozen=True)
class Block:
    """Lines of one role."""

    finding: Finding | None
    lines: list[list[Word]]

    @property
    def role(self) -> str:
        return self.finding.type if self.finding else Role.BODY


@require_safe
def page_page(request: HttpRequest, book: int, number: int) -> HttpResponse:
    key = page_key(book, get_object_or_404(Page.objects.only("number"), book=book, number=number).number)
    # A phrase that begins on the page before may end on this one.
    results = results_for([key - 1, key], _plan(request))
    if not results:
        raise Http404
    text, page = results[-1].text, results[-1].page
    places = [place for result in results for hit in result.hits for place in hit.places if place.segment.page is page]
    image = image_of(page)
    context = {
        "page": page,
        "book": page.book,
        "blocks": list(_blocks(text, places)),
        "hit_count": len(results[-1].hits),
        "carried": query_params(request),
        "viewer": image and _viewer(text, image, places),
    }
    return render(request, "page.html", context)


def _plan(request: HttpRequest) -> Plan:
    params = CriteriaSerializer(request.GET)
    try:
        return params.criteria().plan if params.is_valid() else Plan()
    except QueryError:
        return Plan()


def _blocks(text: PageText, places: list[Place]) -> Iterator[Block]:
    lit = {(place.segment.line, place.segment.text, place.word) for place in places}

    hung = {(note.anchor["line"], note.anchor["index"]): note for note in text.findings if note.anchor}

    def words(segment: Segment) -> list[Word]:
        return [
            Word(word, (segment.line, segment.text, i) in lit, hung.get((segment.line, i)))
            for i, word in enumerate(segment.text.split(" "))
        ]

    owner = {line: finding for finding in text.findings for line in finding.lines}
    body = [i for i in range(len(text.page.content.lines)) if i not in owner or owner[i].type != Role.SIDE_NOTE]
    for finding, lines in groupby(body, owner.get):
        yield Block(finding, [words(segment) for segment in text.line_segments(list(lines))])
    # What stands in the margins would break up the text, so it follows it.
    for finding in text.findings:
        if finding.type in (Role.SIDE_NOTE, Role.HANDWRITTEN) or (finding.type == Role.FOOTNOTE and not finding.lines):
            yield Block(finding, [words(segment) for segment in text.finding_segments(finding)])


def _viewer(text: PageText, image: RemoteImage, places: list[Place]) -> dict[str, Any]:
    findings = [{"id": f.key, "kind": f.type, "box": f.xywh} for f in text.findings if f.xywh]
    anchors = [{"id": f.key, "kind": "footnote anchor", "box": f.anchor_box} for f in text.findings if f.anchor_box]
    hits = [{"kind": "hit", "box": box} for box in dict.fromkeys(place.box for place in places) if box]
    return {
        "info": image.service and image.service.info_url,
        "image": whole_url(image),
        "width": text.page.width,
        "height": text.page.height,
        "marks": findings + anchors + hits,
    }
