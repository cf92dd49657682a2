"""The review queue's page, on which an editor decides one finding at a time."""

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from corpus.corrections.review_queue import MOST_COUNTED, Position, next_to_review
from corpus.iiif.image_urls import crop_of, crop_with_surroundings
from corpus.regions import FURNITURE_ROLES, NOTE_ROLES, ROLE_NAMES
from corpus.views.accounts import SignedInRequest, for_editors
from detection.records import Box, Role

# Notes and furniture keep the keys 1 to 8. The other types follow, and take those keys where one of them is shown.
_KEYED_ROLES = (*NOTE_ROLES, *FURNITURE_ROLES)
_OTHER_ROLES = tuple(Role(role) for role in ROLE_NAMES if role not in (*_KEYED_ROLES, Role.BODY))
_KINDS = [(role, ROLE_NAMES[role]) for role in (*_KEYED_ROLES, *_OTHER_ROLES)]
_CLOSE_UP_SHARE = 0.7  # of the page's width, which is enough to see a region among its neighbours
_CLOSE_UP_WIDTH, _CLOSE_UP_MARGIN, _WHOLE_PAGE_WIDTH = 1100, 40, 400  # pixels


class _QueueForm(forms.Form):
    """Which findings to review, and how far the editor has skipped."""

    kind = forms.ChoiceField(choices=_KINDS, required=False)
    book = forms.IntegerField(min_value=1, max_value=2**31, required=False)
    confidence = forms.FloatField(required=False)
    after = forms.IntegerField(min_value=0, max_value=2**62, required=False)


@require_safe
@for_editors
def review(request: SignedInRequest) -> HttpResponse:
    form = _QueueForm(request.GET)
    form.is_valid()  # a faulty parameter is left out of `cleaned_data`, and so ignored
    params = form.cleaned_data
    skipped = None if params.get("confidence") is None else Position(params["confidence"], params.get("after") or 0)
    finding, waiting = next_to_review(
        [params["kind"]] if params.get("kind") else NOTE_ROLES, params.get("book"), skipped
    )
    keyed = _OTHER_ROLES if finding and finding.type in _OTHER_ROLES else _KEYED_ROLES
    context: dict[str, object] = {
        "finding": finding,
        "kinds": _KINDS,
        "alternatives": [(role, name, keyed.index(role) + 1 if role in keyed else None) for role, name in _KINDS],
        "params": params,
        "waiting": waiting,
        "most_counted": MOST_COUNTED,
    }
    if finding and finding.box and finding.page.size:
        page = finding.page
        width = round(_CLOSE_UP_SHARE * page.upright.size[0])
        context["outlined"] = [finding.box]
        context["whole"] = crop_of(page, Box(0, 0, *finding.page.size), width=_WHOLE_PAGE_WIDTH)
        context["close"] = crop_with_surroundings(
            page, finding.box.padded(_CLOSE_UP_MARGIN), width, width // 2, size=_CLOSE_UP_WIDTH
        )
    return render(request, "review.html", context)
