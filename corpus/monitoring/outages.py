"""Tells an outage, which will pass and is waited for, from a fault that must be reported."""

import errno

from django.db import InterfaceError, OperationalError

from corpus.search import EngineDownError

# Errors are known by their packages and names, since the clients of S3 and Redis need not be installed.
_S3_PACKAGES = ("boto3", "botocore", "s3transfer")
_BROKER_PACKAGES = ("kombu", "redis")
_S3_NETWORK_ERRORS = {"ConnectionError", "HTTPClientError", "IncompleteReadError", "RetriesExceededError"}
_S3_PASSING_CODES = {"RequestTimeout", "SlowDown", "OperationAborted", "QuotaExceeded"}
_PASSING_STATUSES = {408, 429, 500, 502, 503, 504, 507}


def describe_outage(error: BaseException) -> str | None:
    """Says in a sentence which service is out of order, or returns None if the error is no outage."""
    if isinstance(error, EngineDownError):
        return str(error)
    if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT) or "disk is full" in _detail(error):
        return "The disk is full."
    if isinstance(error, OperationalError | InterfaceError):
        return f"The database cannot be used ({_detail(error)})."
    if _package(error) in _BROKER_PACKAGES:
        return f"The broker cannot be used ({_detail(error)})."
    if _package(error) in _S3_PACKAGES and _may_pass(error):
        return f"The file storage cannot be used ({_detail(error)})."
    return None


def describe_refusal(error: BaseException) -> str | None:
    """Says in a clause why the file storage refused, as for a wrong key, or returns None for any other error."""
    if _package(error) in _S3_PACKAGES and not _may_pass(error):
        return f"the file storage refused ({_detail(error)}); check PERITEXT_STORAGE_URL"
    return None


def describe_fault(error: BaseException) -> str | None:
    """Describes an outage or a refusal in a sentence, for a caller that would wait for neither."""
    refusal = describe_refusal(error)
    return f"{refusal[0].upper()}{refusal[1:]}." if refusal else describe_outage(error)


def _may_pass(error: BaseException) -> bool:
    if isinstance(response := getattr(error, "response", None), dict):
        status = response.get("ResponseMetadata", {}).get("HTTPStatusCode")
        return status in _PASSING_STATUSES or response.get("Error", {}).get("Code") in _S3_PASSING_CODES
    is_network = not _S3_NETWORK_ERRORS.isdisjoint(kind.__name__ for kind in type(error).__mro__)
    return is_network and "CERTIFICATE_VERIFY_FAILED" not in str(error)


def _package(error: BaseException) -> str:
    return type(error).__module__.partition(".")[0]


def _detail(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0].rstrip(".")
