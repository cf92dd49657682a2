"""The review queue: the findings that no one has checked, least certain first."""

from django import forms
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from corpus.iiif.image_urls import Crop, crop_of
from corpus.models import Finding, Page
from corpus.regions import NOTE_ROLES, ROLE_NAMES
from corpus.views.accounts import SignedInRequest, for_editors
from detection.records import FURNITURE, Box

_KINDS = [(role, name) for role, name in ROLE_NAMES.items() if role in NOTE_ROLES or role in FURNITURE]
_MOST_COUNTED = 10_000


class _Place(forms.Form):
    """Which findings, and how far the editor has skipped."""

    kind = forms.ChoiceField(choices=_KINDS, required=False)
    book = forms.IntegerField(min_value=1, max_value=2**31, required=False)
    confidence = forms.FloatField(required=False)
    after = forms.IntegerField(min_value=0, max_value=2**62, required=False)


@require_safe
@for_editors
def review(request: SignedInRequest) -> HttpResponse:
    form = _Place(request.GET)
    form.is_valid()  # whatever is wrong is left out
    place = form.cleaned_data
    queue = Finding.objects.filter(checked_at=None, type__in=[place["kind"]] if place.get("kind") else NOTE_ROLES)
    if place.get("book"):
        queue = queue.filter(page__book=place["book"])
    if (confidence := place.get("confidence")) is not None:
        queue = queue.filter(Q(confidence__gt=confidence) | Q(confidence=confidence, pk__gt=place.get("after") or 0))
    finding = queue.order_by("confidence", "pk").select_related("page__book").first()
    context: dict[str, object] = {
        "finding": finding,
        "kinds": _KINDS,
        "place": place,
        "waiting": queue[:_MOST_COUNTED].count(),
        "most_counted": _MOST_COUNTED,
    }
    if finding and finding.box and finding.page.size:
        context["outlined"] = [finding.box]
        context["whole"] = crop_of(finding.page, Box(0, 0, *finding.page.size), width=400)
        context["close"] = _with_surroundings(finding.page, finding.box, *finding.page.size)
    return render(request, "review.html", context)


def _with_surroundings(page: Page, box: Box, page_width: int, page_height: int) -> Crop | None:
    width = min(page_width, max(box.w + 80, round(0.7 * page_width)))
    height = min(page_height, max(box.h + 120, width // 2))
    return crop_of(page, box.window(width, height, page_width, page_height), width=1100)
