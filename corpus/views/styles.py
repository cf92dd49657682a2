"""The style sheet that gives each region type its colour, made from the registry."""

from django.http import HttpRequest, HttpResponse
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe

from corpus.regions import FACETS, FURNITURE_PART, ROLE_COLOURS
from detection.records import Role

_CACHE_SECONDS = 3600


@require_safe
@cache_control(public=True, max_age=_CACHE_SECONDS)
def region_colours(request: HttpRequest) -> HttpResponse:
    """Sets `--kind` on the class of each type, facet and search part, and `--TYPE` on the root."""
    colours = {
        **{role: colour for role, colour in ROLE_COLOURS.items() if role != Role.BODY},  # plain text is not marked
        **{facet: region_type.colour for facet, region_type in FACETS.items()},
        FURNITURE_PART: ROLE_COLOURS[Role.HEADER],
    }
    variables = " ".join(f"--{name}: {colour};" for name, colour in colours.items())
    rules = [f":root {{ {variables} }}", *(f".{name} {{ --kind: var(--{name}); }}" for name in colours)]
    return HttpResponse("\n".join(rules) + "\n", "text/css; charset=utf-8")
