"""Editors' forms. Each works without JavaScript, and one that is refused gives back what was typed."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Min
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST, require_safe

from corpus.corrections import actions, history
from corpus.models import Book, Edit, Page
from corpus.models.display_names import SECTION_NAMES
from corpus.regions import ROLE_NAMES
from corpus.views.accounts import SignedInRequest, for_editors
from detection.errors import PeritextError
from detection.formats.decoding import clean_text
from detection.records import Box, Role, Section

_EDITS_AT_ONCE = 50


class _RegionForm(forms.Form):
    """The fields of a region. One that is left out stays as it is."""

    type = forms.TypedChoiceField(choices=list(ROLE_NAMES.items()), coerce=Role, required=False, empty_value=None)
    x, y = forms.IntegerField(min_value=0, required=False), forms.IntegerField(min_value=0, required=False)
    w = forms.IntegerField(label="Width", min_value=1, required=False)
    h = forms.IntegerField(label="Height", min_value=1, required=False)
    first_line, last_line = (forms.IntegerField(min_value=1, max_value=9999, required=False) for _ in range(2))
    text = forms.CharField(max_length=20_000, required=False)
    text_is_checked = forms.BooleanField(required=False)
    mark = forms.CharField(max_length=40, required=False)

    def change(self, page: Page, old_text: str = "") -> actions.Change:
        values = _valid(self)
        numbers, box = [values[name] for name in "xywh"], None
        if numbers != [None] * 4:
            if None in numbers or not page.size or numbers[0] >= page.size[0] or numbers[1] >= page.size[1]:
                raise PeritextError("A box needs all four of its numbers, and must lie on the page.")
            box = Box(*numbers).clipped(*page.size)
        text = _clean_lines(values["text"])
        is_checked = values["text_is_checked"] or text != _clean_lines(old_text)
        mark = clean_text(values["mark"]) if "mark" in self.data else None
        return actions.Change(values["type"], box, text if "text" in self.data and is_checked else None, mark)


class _RunForm(forms.Form):
    first, last = forms.IntegerField(min_value=1), forms.IntegerField(min_value=1)
    section = forms.TypedChoiceField(choices=list(SECTION_NAMES.items()), coerce=Section)
    seen_at = forms.DateTimeField()


def _clean_lines(text: str) -> str:
    return "\n".join(filter(None, map(clean_text, text.splitlines())))


def _valid(form: forms.Form) -> dict[str, Any]:
    if not form.is_valid():
        raise PeritextError(" ".join(f"{form[name].label}: {errors[0]}" for name, errors in form.errors.items()))
    return form.cleaned_data


@require_POST
@for_editors
def review_finding(request: SignedInRequest, page: int, key: str) -> HttpResponse:
    found = get_object_or_404(Page, pk=page)
    finding = found.findings.filter(key=key).first()

    def action() -> Edit:
        change = (
            None
            if "reject" in request.POST
            else _RegionForm(request.POST).change(found, finding.text if finding else "")
        )
        return actions.review_finding(request.user, found, key, request.POST.get("stamp", ""), change)

    return _perform(request, action, found.get_absolute_url(), finding=finding)


@require_POST
@for_editors
def add_region(request: SignedInRequest, page: int) -> HttpResponse:
    found, form = get_object_or_404(Page, pk=page), _RegionForm(request.POST)

    def action() -> Edit:
        change, first = form.change(found), form.cleaned_data["first_line"]
        lines = range(first - 1, form.cleaned_data["last_line"] or first) if first and not found.size else range(0)
        if not (change.type and (change.box or (lines and lines.stop <= len(found.content.lines)))):
            raise PeritextError(f"A new region needs its kind and {'its box' if found.size else 'lines of this page'}.")
        return actions.add_region(request.user, found, change, lines)

    return _perform(request, action, found.get_absolute_url())


@require_POST
@for_editors
def mark_checked(request: SignedInRequest, page: int) -> HttpResponse:
    found, stamp = get_object_or_404(Page, pk=page), request.POST.get("stamp", "")
    is_right = "withdraw" not in request.POST
    return _perform(
        request, lambda: actions.mark_checked(request.user, found, stamp, is_right=is_right), found.get_absolute_url()
    )


@require_POST
@for_editors
def relabel(request: SignedInRequest, book: int) -> HttpResponse:
    found = get_object_or_404(Book, pk=book)

    def action() -> Edit:
        run = _valid(_RunForm(request.POST))
        if not run["first"] <= run["last"] <= found.page_count:
            raise PeritextError(f"The scans must be in order, and between 1 and {found.page_count}.")
        return actions.relabel(request.user, found, **run)

    return _perform(request, action, found.get_absolute_url())


@require_POST
@for_editors
def undo(request: SignedInRequest, edit: int) -> HttpResponse:
    found = get_object_or_404(Edit, pk=edit)

    def action() -> None:
        history.undo(found, request.user)
        messages.success(request, f"Undone: {found}.")

    return _perform(request, action, found.book.get_absolute_url())


@require_safe
@for_editors
def book_history(request: SignedInRequest, book: int) -> HttpResponse:
    found = get_object_or_404(Book, pk=book)
    edits = found.edits.select_related("made_by", "undone_by").annotate(scan=Min("corrections__page__number"))
    paging = Paginator(edits.order_by("-pk"), _EDITS_AT_ONCE).get_page(request.GET.get("page"))
    return render(request, "history.html", {"book": found, "edits": paging})


def _perform(
    request: SignedInRequest, action: Callable[[], Edit | None], fallback_url: str, **context: object
) -> HttpResponse:
    """Runs an action and goes back to the editor's page or, if it is refused, shows why with what was typed."""
    wanted = request.POST.get("next", "")
    back = wanted if wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None) else fallback_url
    try:
        edit = action()
    except PeritextError as error:
        is_stale = isinstance(error, history.StaleEditError)
        sent = [pair for pair in request.POST.items() if pair[0] not in ("stamp", "csrfmiddlewaretoken")]
        context |= {"problem": str(error), "is_stale": is_stale, "back": back, "sent": sent}
        return render(request, "refused.html", context, status=409 if is_stale else 400)
    if edit:
        messages.success(request, f"{edit}.", extra_tags=str(edit.pk))
    return redirect(back)
