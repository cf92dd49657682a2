"""Start reprocessing, watch it, cancel it, and retry what failed."""

from datetime import timedelta
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.html import format_html

from corpus.admin.access import OpenToStaff
from corpus.models import Book, Page, Run
from corpus.models.jobs import Reread
from corpus.pipeline import reprocessing
from corpus.tasks.scheduling import live_slots
from detection.errors import PeritextError
from detection.registry import STEPS

_FAILURES_AT_ONCE = 100


class _RunForm(forms.Form):
    tasks = forms.MultipleChoiceField(
        label="What to do again",
        choices=[(name, step.label) for name, step in STEPS.items()],
        initial=[name for name in STEPS if name != reprocessing.TEXT_STEP],
        widget=forms.CheckboxSelectMultiple,
    )
    only_outdated = forms.BooleanField(label="Only what older models made", required=False)
    fetch_images = forms.BooleanField(label="Fetch images again, even those that are in the cache", required=False)
    reread = forms.ChoiceField(
        label="Use our own OCR in place of supplied text, now and from now on",
        choices=[("", "As each book has it"), *Reread.choices],
        required=False,
    )


def ask_for_run(request: Any, what: str, books: QuerySet[Book], pages: QuerySet[Page] | None = None) -> HttpResponse:
    """Shows the form, which is sent to the address that showed it with the same selection; then starts the run."""
    is_sent = "start" in request.POST
    form = _RunForm(request.POST) if is_sent else _RunForm(initial={"only_outdated": not request.POST})
    if form.is_valid():
        return shown(reprocessing.create_run(books, pages, **form.cleaned_data, user=request.user))
    carried = [(n, v) for n in ("action", "select_across", "_selected_action") for v in request.POST.getlist(n)]
    context = {"title": f"Reprocess {what}", "form": form, "carried": carried, "opts": Run._meta}
    return render(request, "admin/reprocess.html", admin.site.each_context(request) | context)


def shown(run: Run) -> HttpResponse:
    return redirect("admin:corpus_run_change", run.pk)


@admin.register(Run)
class RunAdmin(OpenToStaff):
    list_display = ("__str__", "state", "what", "progress", "asked_by", "asked_at")
    list_filter = ("state",)
    list_per_page = 20
    list_select_related = ("asked_by",)
    actions = None

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.is_staff

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def what(self, run: Run) -> str:
        return ", ".join(run.tasks) + (", where outdated" if run.only_outdated else "")

    def progress(self, run: Run) -> str:
        progress = reprocessing.progress(run)
        bar = '<progress value="{}" max="{}" aria-label="Pages done"></progress> {} of {} pages'
        return format_html(bar, progress.done, progress.total or 1, f"{progress.done:,}", f"{progress.total:,}")

    def add_view(self, request: HttpRequest, *_: Any, **__: Any) -> HttpResponse:
        return ask_for_run(request, "every book", Book.objects.all())

    def change_view(self, request: Any, object_id: str, *_: Any, **__: Any) -> HttpResponse:
        run = get_object_or_404(Run, pk=object_id if object_id.isdecimal() else 0)
        if request.method == "POST":
            return self._act(request, run)
        progress = reprocessing.progress(run)
        context = {
            "title": f"Run {run.pk}",
            "opts": Run._meta,
            "run": run,
            "what": self.what(run),
            "bar": self.progress(run),
            "ends_at": progress.seconds_left and timezone.now() + timedelta(seconds=progress.seconds_left + 60),
            "has_workers": bool(live_slots()),
            "books": reprocessing.failed_books(run)[:_FAILURES_AT_ONCE],
            "pages": Paginator(reprocessing.failed_pages(run), _FAILURES_AT_ONCE).get_page(request.GET.get("page")),
        }
        return render(request, "admin/run.html", self.admin_site.each_context(request) | context)

    def _act(self, request: Any, run: Run) -> HttpResponse:
        try:
            if "retry" in request.POST:
                run = reprocessing.retry(run, request.user)
            elif "cancel" in request.POST:
                reprocessing.cancel(run)
        except PeritextError as error:
            self.message_user(request, str(error), messages.ERROR)
        return shown(run)
