"""Turns the address of each service into Django's settings for it. With no address, it is the one in the home."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, unquote, urlsplit

import dj_database_url

from detection.errors import PeritextError

DATABASE_FILE = "peritext.sqlite3"
DISK_BROKER = "filesystem://"
_CONNECT_SECONDS = 5


def database(url: str, home: Path) -> dict[str, Any]:
    try:
        own: dict[str, Any] = (
            dict(dj_database_url.parse(url))
            if url
            else {"ENGINE": "django.db.backends.sqlite3", "NAME": home / DATABASE_FILE}
        )
    except ValueError as error:
        raise PeritextError("PERITEXT_DATABASE_URL must look like postgres://user:password@host/name.") from error
    if own["ENGINE"].endswith("sqlite3"):
        # A transaction that began by reading could not wait for the write lock; so each takes it at once.
        own["OPTIONS"] = {
            "transaction_mode": "IMMEDIATE",
            "timeout": 60,
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=NORMAL; PRAGMA journal_size_limit=8000000",
        }
    elif own["ENGINE"].endswith("postgresql"):
        _need("PostgreSQL", "psycopg", "psycopg2")
        own["OPTIONS"] = {"connect_timeout": _CONNECT_SECONDS, **own.get("OPTIONS", {})}
    return own | {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}


def broker(url: str, home: Path) -> tuple[str, dict[str, Any]]:
    if url and url != DISK_BROKER:
        if not url.startswith("redis"):
            return url, {}
        _need("Redis", "redis")
        return url, {"socket_connect_timeout": _CONNECT_SECONDS, "socket_timeout": 2 * _CONNECT_SECONDS}
    return DISK_BROKER, {
        "data_folder_in": str(home / "queue"),
        "data_folder_out": str(home / "queue"),
        "control_folder": str(home / "queue-control"),
        "polling_interval": 0.1,
    }


def storage(url: str) -> dict[str, Any]:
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
        "client_config": Config(connect_timeout=_CONNECT_SECONDS, retries={"max_attempts": 2}),
    }
    return {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}


def _need(service: str, *modules: str) -> None:
    if not any(map(find_spec, modules)):
        raise PeritextError(f"{service} needs more packages: install Peritext with its [server] extra.")
