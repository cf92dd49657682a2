"""For load balancers and monitors. It names what is down, and leaves the reason to `peritext doctor`."""

from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from corpus.monitoring.health import PROBES, check_service
from corpus.tasks.scheduling import live_slots


@require_safe
@never_cache
def health(request: HttpRequest) -> JsonResponse:
    """Readers can browse for as long as there is a database, so only its loss is an error."""
    services = {name: "down" if check_service(name) else "ok" for name in PROBES}
    if services["database"] == "down":
        return JsonResponse({"status": "down", **services, "workers": None}, status=503)
    status = "degraded" if "down" in services.values() else "ok"
    return JsonResponse({"status": status, **services, "workers": live_slots()})
