"""The reading view: a chapter as flowing text, with its notes in the margin."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from corpus.exports.citations import Citation
from corpus.exports.document.assembly import Excerpt, read_document
from corpus.exports.document.divisions import divisions_of
from corpus.exports.document.elements import Block, Division, Matter, Note, PageBreak
from corpus.http.absolute_urls import base_url
from corpus.models import Book
from corpus.models.display_names import SECTION_NAMES
from corpus.views.flowing_text import FlowingText

PAGES_IN_A_PART = 40  # a longer chapter is shown in several parts
_HALF_TITLE_PAGES = 2  # "Book I" is shown with its first chapter, if that follows within so many pages
_CONTENTS_AROUND = 150  # entries that are listed on each side of the present one


@dataclass(frozen=True)
class _Part:
    """What is shown at once: a chapter, or some pages of a long one."""

    book: Book
    divisions: list[Division]  # a chapter, after any that it is shown with
    excerpt: Excerpt
    number: int  # among the chapter's parts, from 1
    count: int

    @property
    def title(self) -> str:
        return _title_of(self.divisions[-1])

    @property
    def first_page(self) -> int:
        start = self.excerpt.start
        return start.start.page if isinstance(start, Division) else start

    @property
    def url(self) -> str:
        url = _url_of(self.book, self.divisions[-1])
        return url if self.number == 1 else f"{url.partition('?')[0]}?page={self.first_page}"


class _ContentsLine(NamedTuple):
    title: str
    url: str
    depth: int
    is_current: bool


@require_safe
def read(request: HttpRequest, book: int, chapter: int | None = None) -> HttpResponse:
    """Shows a chapter by its place in the book, the part that holds the scan `page`, or else the start of the body."""
    found = get_object_or_404(Book.objects.defer("ranges"), pk=book)
    scan = request.GET.get("page", "")
    if scan and not (re.fullmatch(r"[0-9]{1,9}", scan) and 1 <= int(scan) <= found.page_count):
        raise Http404
    divisions = divisions_of(found)
    parts = _parts(found, divisions)
    context: dict[str, object] = {"book": found, "citation": Citation(base_url(request), found)}
    if parts or chapter is not None:
        at = _chosen(parts, chapter, int(scan or 0))
        part = parts[at]
        context |= {
            "part": part,
            "text": FlowingText(found).render(_blocks(part, divisions)),
            "previous": parts[at - 1] if at else None,
            "next": parts[at + 1] if at + 1 < len(parts) else None,
            "contents": _contents(found, divisions, part),
            "is_abridged": len(divisions) > _CONTENTS_AROUND,
        }
    return render(request, "read.html", context)


def _blocks(part: _Part, divisions: list[Division]) -> list[Block]:
    """Returns the part's blocks. One that starts in the middle of a page still begins with the way to its scan."""
    blocks = list(read_document(part.book, divisions, part.excerpt))
    first = next((block for block in blocks if not isinstance(block, Division | Note)), None)
    page = part.book.pages.defer("staged").filter(number=part.first_page).first()  # none while it is being added
    return blocks if page is None or first == PageBreak(page) else [PageBreak(page), *blocks]


def _parts(book: Book, divisions: Sequence[Division]) -> list[_Part]:
    groups: list[list[Division]] = []
    for division in divisions:
        if groups and _leads_into(groups[-1][-1], division):
            groups[-1].append(division)
        else:
            groups.append([division])
    parts = []
    for group, following in zip(groups, [*groups[1:], None], strict=False):
        first, end = group[-1].start.page, following[0].start.page if following else book.page_count + 1
        count = max(1, -((first - end) // PAGES_IN_A_PART))
        cuts = [first + i * (end - first) // count for i in range(1, count)]
        starts: list[Division | int] = [group[0], *cuts]
        excerpts = map(Excerpt, starts, [*starts[1:], following[0] if following else None])
        parts += [_Part(book, group, excerpt, number, count) for number, excerpt in enumerate(excerpts, 1)]
    return parts


def _leads_into(division: Division, following: Division) -> bool:
    """Tells whether a division is too slight to be shown by itself."""
    pages = following.start.page - division.start.page
    return (following.depth > division.depth and pages <= _HALF_TITLE_PAGES) or not (pages or division.chapter)


def _chosen(parts: Sequence[_Part], chapter: int | None, scan: int) -> int:
    """Returns the index of the part that was asked for."""
    among = [i for i, part in enumerate(parts) if chapter is None or chapter in (d.chapter for d in part.divisions)]
    if not among:
        raise Http404
    if chapter is None and not scan:
        return next(i for i in among if parts[i].divisions[-1].matter == Matter.BODY)
    starting = (i for i in among if parts[i].first_page == scan)
    return next(starting, max((i for i in among if parts[i].first_page < scan), default=among[0]))


def _contents(book: Book, divisions: list[Division], part: _Part) -> list[_ContentsLine]:
    current = part.divisions[-1]
    at = divisions.index(current)
    near = divisions[max(0, at - _CONTENTS_AROUND) : at + _CONTENTS_AROUND + 1]
    return [
        _ContentsLine(_title_of(division), _url_of(book, division), division.depth, division is current)
        for division, following in pairwise([*near, None])
        if division and (division.chapter or not following or following.start.page > division.start.page)
    ]


def _title_of(division: Division) -> str:
    return division.title or SECTION_NAMES[division.section]


def _url_of(book: Book, division: Division) -> str:
    if division.chapter:
        return reverse("read-chapter", args=[book.pk, division.chapter])
    return f"{reverse('read', args=[book.pk])}?page={division.start.page}"
