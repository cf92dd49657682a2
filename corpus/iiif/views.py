"""The IIIF routes."""

import json
import re
from collections.abc import Callable
from functools import lru_cache, wraps
from types import ModuleType

from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect, JsonResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.cache import set_response_etag
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe

from corpus.http.absolute_urls import base_url
from corpus.iiif import annotations, content_search, manifest2
from corpus.iiif.edition import Edition, Json
from corpus.models import Book, Collection, Page
from corpus.search import EngineDownError, QueryError
from corpus.storage.image_cache import BookImages
from detection.errors import UnreadableError

_BOOKS_AT_ONCE = 1000


def _document(view: Callable[..., Json | str]) -> Callable[..., HttpResponse]:
    """Sends what a view returns as JSON-LD, and its errors as JSON."""

    @gzip_page
    @require_safe
    @wraps(view)
    def respond(request: HttpRequest, version: int, **arguments: int) -> HttpResponse:
        try:
            document = view(request, version, **arguments)
        except Http404:
            return JsonResponse({"detail": "There is no such book, page or collection."}, status=404)
        except QueryError as error:
            return JsonResponse({"detail": str(error)}, status=400)
        except EngineDownError:
            return JsonResponse({"detail": "Search is unavailable just now."}, status=503)
        api = "image" if view is _image_info else "presentation"
        wants_ld = "application/ld+json" in request.headers.get("Accept", "")
        profiled = f'application/ld+json;profile="http://iiif.io/api/{api}/{version}/context.json"'
        body = document if isinstance(document, str) else json.dumps(document, ensure_ascii=False)
        headers = {"Vary": "Accept", "Cache-Control": "no-cache"}
        response = HttpResponse(body, profiled if wants_ld else "application/json", headers=headers)
        # Tagged before it is compressed, since Django pads each compressed answer differently.
        set_response_etag(response)
        return response

    return respond


def _writer(version: int) -> ModuleType:
    if version == 2:
        return manifest2
    from corpus.iiif import manifest3  # iiif-prezi3 takes most of a second to load

    return manifest3


def _edition(request: HttpRequest, version: int, book: int) -> Edition:
    is_fitted = bool(request.resolver_match and request.resolver_match.namespace == "fitted")
    return Edition(get_object_or_404(Book, pk=book, page_count__gt=0), base_url(request), version, is_fitted)


def _page_number(request: HttpRequest) -> int:
    text = request.GET.get("page", "1")
    if not re.fullmatch(r"[1-9][0-9]{0,6}", text):
        raise Http404
    return int(text)


@_document
def collection(request: HttpRequest, version: int, collection: int | None = None) -> str:
    """Returns all books or those of one collection. A long list is split into sub-collections."""
    base, books = base_url(request), Book.objects.filter(page_count__gt=0).exclude(status=Book.Status.FAILED)
    url, title, parts = base + request.path, "Peritext", []
    if collection is not None:
        title, books = (
            get_object_or_404(Collection, pk=collection).title,
            books.filter(collections=collection),
        )
    elif "page" not in request.GET:
        parts = [(base + reverse("iiif-collection", args=[version, c.pk]), c.title) for c in Collection.objects.all()]
    if "page" in request.GET:
        number = _page_number(request)
        url, books = f"{url}?page={number}", books[(number - 1) * _BOOKS_AT_ONCE : number * _BOOKS_AT_ONCE]
    elif (count := books.count()) > _BOOKS_AT_ONCE:
        starts = enumerate(range(0, count, _BOOKS_AT_ONCE), 1)
        parts += [(f"{url}?page={n}", f"Books {at + 1} to {min(count, at + _BOOKS_AT_ONCE)}") for n, at in starts]
        books = books.none()
    return str(_writer(version).collection(url, title, _manifest_links(base, version, books), parts))


def _manifest_links(base: str, version: int, books: QuerySet[Book]) -> list[tuple[str, str]]:
    return [
        (base + reverse("iiif-manifest", args=[version, pk]), title) for pk, title in books.values_list("pk", "title")
    ]


@_document
def manifest(request: HttpRequest, version: int, book: int) -> str:
    edition = _edition(request, version, book)
    return _manifest(edition, edition.book.changed_at)


@lru_cache(maxsize=16)
def _manifest(edition: Edition, changed_at: object) -> str:
    return str(_writer(edition.version).manifest(edition))


@_document
def findings(request: HttpRequest, version: int, book: int, number: int) -> Json:
    return annotations.findings(_edition(request, version, book), get_object_or_404(Page, book=book, number=number))


@_document
def text(request: HttpRequest, version: int, book: int, number: int) -> Json:
    return annotations.text(_edition(request, version, book), get_object_or_404(Page, book=book, number=number))


def _ignored(request: HttpRequest) -> list[str]:
    return [name for name in ("motivation", "date", "user", "min") if name in request.GET]


@_document
def search(request: HttpRequest, version: int, book: int) -> Json:
    edition = _edition(request, version, book)
    return content_search.search(edition, request.GET.get("q", ""), _page_number(request), _ignored(request))


@_document
def autocomplete(request: HttpRequest, version: int, book: int) -> Json:
    return content_search.autocomplete(_edition(request, version, book), request.GET.get("q", ""), _ignored(request))


def _with_image(page: int) -> Page:
    return get_object_or_404(
        Page.objects.exclude(image="").only("book", "image", "width", "height"), pk=page, width__gt=0
    )


@require_safe
def image_base(request: HttpRequest, version: int, page: int) -> HttpResponse:
    return HttpResponseRedirect(f"{base_url(request)}{request.path}/info.json", status=303)


def _image_info(request: HttpRequest, version: int, page: int) -> Json:
    from corpus.iiif import image_api  # OpenCV, which a site of remote books never needs

    found = _with_image(page)
    url = base_url(request) + reverse("iiif-image", args=[version, page])
    return image_api.info(url, version, found.width or 0, found.height or 0)


image_info = _document(_image_info)


@require_safe
def image(request: HttpRequest, version: int, page: int, **parts: str) -> HttpResponse:
    from corpus.iiif import image_api

    found = _with_image(page)

    # A shelf of thumbnails, or a gallery, would otherwise decode every one of its scans, each time.
    is_thumbnail = re.fullmatch(r"[1-3]?[0-9]{1,2},", parts["size"])
    cache, name = BookImages(found.book_id), f"{found.image} {parts}"
    try:
        if not (is_thumbnail and (content := cache.get(name))):
            content = image_api.render(image_api.pixels(found.book_id, found.image), version, **parts)
            if is_thumbnail:
                cache.set(name, content)
    except image_api.BadImageRequest as error:
        return HttpResponse(str(error), "text/plain; charset=utf-8", error.status)
    except UnreadableError as error:
        return HttpResponse(f"This page cannot be shown: {error}.", "text/plain; charset=utf-8", 404)
    return HttpResponse(
        content, image_api.MEDIA_TYPES[parts["suffix"]], headers={"Cache-Control": "public, max-age=3600"}
    )
