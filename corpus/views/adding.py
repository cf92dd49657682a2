"""Staff add a book by its URL or as a file, and watch it being read."""

from typing import Any

from django import forms
from django.core.files.storage import default_storage
from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods

from corpus.models import Book, Import, Page
from corpus.tasks.scheduling import live_slots
from corpus.views.accounts import SignedInRequest, for_staff

_IMPORTS_SHOWN, _BOOKS_SHOWN = 5, 8


class AddForm(forms.Form):
    url = forms.RegexField(
        r"(?i)^https?://\S+\Z",
        strip=True,
        required=False,
        max_length=2000,
        error_messages={"invalid": "The address must begin with https:// or http://."},
    )
    upload = forms.FileField(required=False)

    def clean(self) -> None:
        if not self.errors and bool(self.cleaned_data["url"]) == bool(self.cleaned_data["upload"]):
            raise forms.ValidationError("Give either an address or a file.")


@require_http_methods(["GET", "HEAD", "POST"])
@for_staff
def add(request: SignedInRequest) -> HttpResponse:
    form = AddForm(request.POST, request.FILES) if request.method == "POST" else AddForm()
    if form.is_valid():
        upload = form.cleaned_data["upload"]
        stored = default_storage.save("uploads/file", upload) if upload else ""
        Import.objects.create(name=form.cleaned_data["url"] or upload.name, upload=stored, asked_by=request.user)
        return redirect(reverse("home") + "#add")
    return render(request, "add.html", {"form": form, **recent_imports()}, status=400 if form.errors else 200)


def recent_imports() -> dict[str, Any]:
    """Returns the template context for the latest imports, with the progress of their first few books."""
    imports = list(Import.objects.annotate(book_count=Count("books")).order_by("-pk")[:_IMPORTS_SHOWN])
    links = list(
        Import.books.through.objects.filter(import_id__in=[entry.pk for entry in imports]).values_list(
            "import_id", "book_id"
        )
    )
    shown = {entry.pk: [book for pk, book in links if pk == entry.pk][:_BOOKS_SHOWN] for entry in imports}
    books = (
        Book.objects.defer("ranges", "metadata")
        .annotate(
            read=Count("pages", filter=~Q(pages__state=Page.State.PENDING)),
            failed=Count("pages", filter=Q(pages__state=Page.State.FAILED)),
        )
        .in_bulk([book for book_ids in shown.values() for book in book_ids])
    )
    is_busy = any(entry.state == Import.State.WAITING for entry in imports) or any(
        book.status in (Book.Status.PROCESSING, Book.Status.INDEXING) for book in books.values()
    )
    return {
        "imports": [(entry, [books[pk] for pk in shown[entry.pk] if pk in books]) for entry in imports],
        "is_busy": is_busy,
        "has_workers": bool(live_slots()),
    }
