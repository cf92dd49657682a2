"""The reading view: a chapter as flowing text."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_safe

from corpus.models import Book


@require_safe
def read(request: HttpRequest, book: int, chapter: int | None = None) -> HttpResponse:
    return redirect(get_object_or_404(Book, pk=book))
