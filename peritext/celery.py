"""The Celery app."""

from celery import Celery
from kombu.transport import TRANSPORT_ALIASES

TRANSPORT_ALIASES["filesystem"] = "peritext.disk_broker:Transport"

app = Celery("peritext")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()
