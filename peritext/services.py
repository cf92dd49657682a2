"""Turns the address of each service into Django's settings for it. With no address, it is the one in the home."""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, parse_qsl, unquote, urlencode, urlsplit

import dj_database_url

from detection.errors import PeritextError

DATABASE_FILE = "peritext.sqlite3"
DISK_BROKER = "filesystem://localhost"  # without a host, kombu warns at every start
_CONNECT_SECONDS = 5


def database(url: str, home: Path) -> dict[str, Any]:
    """Returns an entry of `DATABASES`."""
    try:
        config: dict[str, Any] = (
            dict(dj_database_url.parse(url))
            if url
            else {"ENGINE": "django.db.backends.sqlite3", "NAME": home / DATABASE_FILE}
        )
    except ValueError as error:
        raise PeritextError("PERITEXT_DATABASE_URL must look like postgres://user:password@host/name.") from error
    if config["ENGINE"].endswith("sqlite3"):
        # A transaction that began by reading could not wait for the write lock; so each takes it at once.
        config["OPTIONS"] = {
            "transaction_mode": "IMMEDIATE",
            "timeout": 60,
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=NORMAL; PRAGMA journal_size_limit=8000000",
        }
    elif config["ENGINE"].endswith("postgresql"):
        _need("PostgreSQL", "psycopg", "psycopg2")
        config["OPTIONS"] = {"connect_timeout": _CONNECT_SECONDS, **config.get("OPTIONS", {})}
    return config | {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}


def broker(url: str, home: Path) -> tuple[str, dict[str, Any]]:
    """Returns the URL and the transport options of Celery's broker."""
    if url and url not in (DISK_BROKER, "filesystem://"):
        if not url.startswith("redis"):
            return url, {}
        _need("Redis", "redis")
        return _verified(url), {"socket_connect_timeout": _CONNECT_SECONDS, "socket_timeout": 2 * _CONNECT_SECONDS}
    return DISK_BROKER, {
        "data_folder_in": str(home / "queue"),
        "data_folder_out": str(home / "queue"),
        "control_folder": str(home / "queue-control"),
        "polling_interval": 0.1,
    }


def _verified(url: str) -> str:
    """Makes a rediss:// URL check the server's certificate and name, which kombu does not do unless it is told to."""
    parts = urlsplit(url)
    if parts.scheme != "rediss":
        return url
    options = dict(parse_qsl(parts.query))
    wanted = (
        options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    )  # as both kombu and redis-py read it
    if wanted not in ("required", "optional", "none"):
        raise PeritextError("In PERITEXT_BROKER_URL, ssl_cert_reqs must be required, optional or none.")
    options["ssl_cert_reqs"] = wanted
    options.setdefault("ssl_check_hostname", "false" if wanted == "none" else "true")
    return parts._replace(query=urlencode(options)).geturl()


def storage(url: str) -> dict[str, Any]:
    """Returns an entry of `STORAGES`."""
    if not url:
        return {"BACKEND": "django.core.files.storage.FileSystemStorage"}
    parts = urlsplit(url)
    bucket, _, folder = parts.path.strip("/").partition("/")
    if parts.scheme not in ("http", "https") or not (parts.hostname and bucket):
        raise PeritextError("PERITEXT_STORAGE_URL must look like https://key:secret@host/bucket.")
    _need("S3 storage", "storages")
    from botocore.config import Config

    options = {
        "endpoint_url": f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}",
        "access_key": unquote(parts.username or "") or None,
        "secret_key": unquote(parts.password or "") or None,
        "region_name": parse_qs(parts.query).get("region", ["us-east-1"])[0],
        "bucket_name": bucket,
        "location": folder,
        "file_overwrite": False,
        "max_memory_size": 16_000_000,
        "client_config": Config(
            connect_timeout=_CONNECT_SECONDS,
            retries={"max_attempts": 2},
            # Several S3-compatible stores refuse the checksums that boto3 has added by default since 1.36.
            request_checksum_calculation=os.environ.get("AWS_REQUEST_CHECKSUM_CALCULATION", "when_required").lower(),
            response_checksum_validation=os.environ.get("AWS_RESPONSE_CHECKSUM_VALIDATION", "when_required").lower(),
        ),
    }
    return {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}


def _need(service: str, *modules: str) -> None:
    if not any(map(find_spec, modules)):
        raise PeritextError(f"{service} needs more packages: install Peritext with its [server] extra.")
