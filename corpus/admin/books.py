"""The admin of books and pages: watch, reprocess, refresh or remove books, and mark pages as checked."""

from typing import Any

from django.contrib import admin
from django.contrib.admin.utils import model_ngettext
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.html import format_html

from corpus.admin.access import OpenToStaff
from corpus.admin.runs import ask_for_run, shown
from corpus.corrections.actions import mark_checked
from corpus.descriptions.editing import edit_descriptions
from corpus.models import Book, Import, Page
from corpus.models.descriptions import EDITABLE_FIELDS
from corpus.pipeline import reprocessing
from corpus.pipeline.removal import remove_book
from corpus.views.accounts import SignedInRequest, is_editor


def _counted(rows: QuerySet[Any]) -> str:
    return f"{(count := rows.count()):,} {model_ngettext(rows.model._meta, count)}"


class _MadeByImport(OpenToStaff):
    """Shows rows that come from a source and the detectors, read-only: the next run would undo an edit here."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return [str(name) for name in self.fields or ()]


@admin.register(Book)
class BookAdmin(_MadeByImport):
    list_display = ("id", "title", "year", "page_count", "status", "error")
    list_display_links = ("title",)
    list_filter = ("status",)
    search_fields = ("title", "location")
    fields = (
        "title",
        "authors",
        "date",
        "description",
        "location",
        "page_count",
        "status",
        "error",
        "added_at",
        "changed_at",
    )
    actions = ("reprocess_books", "reprocess_some", "refresh", "revert_descriptions")

    def description(self, book: Book) -> str:
        return format_html('<a href="{}">Edit the description</a>', reverse("describe", args=[book.pk]))

    @admin.action(description="Reprocess selected books")
    def reprocess_books(self, request: SignedInRequest, books: QuerySet[Book]) -> HttpResponse:
        return shown(reprocessing.create_run(books, user=request.user))

    @admin.action(description="Reprocess selected books with some detectors…")
    def reprocess_some(self, request: SignedInRequest, books: QuerySet[Book]) -> HttpResponse:
        return ask_for_run(request, _counted(books), books)

    @admin.action(description="Refresh selected books from their manifests")
    def refresh(self, request: SignedInRequest, books: QuerySet[Book]) -> None:
        urls = list(books.filter(location__iregex=r"^https?://").values_list("location", flat=True))
        Import.objects.bulk_create((Import(name=url, asked_by=request.user) for url in urls), batch_size=500)
        rest = "" if len(urls) == books.count() else " The others came from files: add those again."
        self.message_user(request, f"Queued {len(urls)}.{rest}")

    @admin.action(description="Go back to the sources' descriptions of selected books", permissions=["change"])
    def revert_descriptions(self, request: SignedInRequest, books: QuerySet[Book]) -> None:
        changed = edit_descriptions({pk: {} for pk in books.values_list("pk", flat=True)}, EDITABLE_FIELDS)
        self.message_user(request, f"Changed {len(changed):,} of {_counted(books)}.")

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> tuple[Any, Any, Any, Any]:
        # Django would list every page and finding.
        counts = {"books": len(objs), "pages": sum(book.page_count for book in objs)}
        return [str(book) for book in objs], counts, set(), []

    def delete_model(self, request: HttpRequest, obj: Book) -> None:
        remove_book(obj)

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Book]) -> None:
        for book in queryset:
            remove_book(book)


@admin.register(Page)
class PageAdmin(_MadeByImport):
    list_display = ("__str__", "book", "section", "state", "error", "checked_by")
    list_filter = ("state", "section")
    list_select_related = ("book", "checked_by")
    search_fields = ("book__title",)
    show_full_result_count = False
    fields = (
        "book",
        "number",
        "key",
        "state",
        "error",
        "section",
        "footnote_probability",
        "checked_by",
        "checked_at",
    )
    actions = ("reprocess_pages", "mark_checked", "mark_unchecked")

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_correct_permission(self, request: HttpRequest) -> bool:
        return is_editor(request)

    @admin.action(description="Reprocess selected pages…")
    def reprocess_pages(self, request: SignedInRequest, pages: QuerySet[Page]) -> HttpResponse:
        return ask_for_run(request, _counted(pages), Book.objects.none(), pages)

    @admin.action(description="Mark as checked by me", permissions=["correct"])
    def mark_checked(self, request: SignedInRequest, pages: QuerySet[Page]) -> None:
        for page in list(pages.filter(record__isnull=False, checked_at=None)):
            mark_checked(request.user, page, None, is_right=True)

    @admin.action(description="Mark as not checked", permissions=["correct"])
    def mark_unchecked(self, request: SignedInRequest, pages: QuerySet[Page]) -> None:
        for page in list(pages.filter(checked_at__isnull=False)):
            mark_checked(request.user, page, None, is_right=False)
