"""The trends page: a chart, and the table behind it."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from corpus import regions
from corpus.search import EngineDownError, QueryError
from corpus.search.criteria import TrendSerializer
from corpus.search.trends import trend
from corpus.views.charts import trend_chart
from corpus.views.search import form_context, refusal

_HAVE_CONTROLS = ("q", "scope", "spelling", "split", "step", *regions.FACETS)


@require_safe
def trends_page(request: HttpRequest) -> HttpResponse:
    params = TrendSerializer(request.GET)
    if not params.is_valid():
        return refusal(request, "trends.html", params)
    try:
        criteria = params.criteria()
        found = trend(criteria, params.validated_data.get("split"), params.validated_data["step"])
    except (QueryError, EngineDownError) as error:
        return refusal(request, "trends.html", error)
    filters = [name for name in params.initial_data if name in params.fields and name not in (*_HAVE_CONTROLS, "sort")]
    context = {
        "trend": found,
        "chart": trend_chart(found) if found.series else None,
        "rows": list(zip(*(series.points for series in found.series), strict=True)),
        "filters": [(name, value) for name in filters for value in request.GET.getlist(name)],
        "features": [
            (
                flag,
                region_type.plural,
                next(iter(values)) if len(values := criteria.chosen.get(flag, ())) == 1 else None,
            )
            for flag, region_type in regions.FACETS.items()
        ],
    }
    return render(request, "trends.html", form_context(request) | context)
