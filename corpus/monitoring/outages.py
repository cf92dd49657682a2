"""Tells a fault that will pass from one that lies in the work itself."""

import errno

from django.db import InterfaceError, OperationalError

from corpus.search import EngineDownError

# By package, since the clients of S3 and Redis need not be installed.
_SERVICES = {
    **dict.fromkeys(("boto3", "botocore", "s3transfer"), "The file storage"),
    **dict.fromkeys(("kombu", "redis"), "The broker"),
}


def describe_outage(error: BaseException) -> str | None:
    """What is out of order, in a sentence; None if it is no outage."""
    detail = str(error).strip().partition("\n")[0].rstrip(".")
    if isinstance(error, EngineDownError):
        return str(error)
    if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT) or "disk is full" in detail:
        return "The disk is full."
    if isinstance(error, OperationalError | InterfaceError):
        return f"The database cannot be used ({detail})."
    service = _SERVICES.get(type(error).__module__.partition(".")[0])
    return service and f"{service} cannot be used ({detail})."
