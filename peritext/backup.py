"""Copies a site to a folder and back. The folder is a home of the embedded kind, whatever the site runs on.

So a backup needs no format of its own, opens in every later release, and is also the way from one set-up to another.
"""

import os
import sqlite3
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from django.apps import apps
from django.conf import settings
from django.core.files.storage import FileSystemStorage, Storage, default_storage
from django.core.management.color import no_style
from django.db import DEFAULT_DB_ALIAS, connection, connections, transaction
from django.db.models import Model

from corpus.models import Book, Worker
from corpus.storage.book_files import paths_under, save_whole
from detection.errors import PeritextError
from peritext.services import DATABASE_FILE, database

_FOLDER = "folder"  # the alias of its database
_ROWS_AT_ONCE = 500


def back_up(folder: Path) -> int:
    """Copies the site, which may go on working, into a new folder. Returns the number of files."""
    if folder.exists() and any(folder.iterdir()):
        raise PeritextError(f"{folder} is not empty; name a new folder for the backup.")
    folder.mkdir(parents=True, exist_ok=True)
    folder.chmod(0o700)  # it will hold password hashes and tokens
    with TemporaryDirectory(dir=folder) as scratch:
        if connection.vendor == "sqlite":
            _snapshot(Path(connection.settings_dict["NAME"]), Path(scratch))
        else:
            with _opened(Path(scratch)), transaction.atomic():
                connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
                _copy_rows(DEFAULT_DB_ALIAS, _FOLDER)
        count = _copy_files(default_storage, FileSystemStorage(folder / "files"))
        # Last, so that a backup which was cut short is never taken for a whole one.
        (Path(scratch) / DATABASE_FILE).rename(folder / DATABASE_FILE)
    return count


def restore(folder: Path) -> int:
    """Fills an empty site from a backup or a home, which is only read. Returns the number of files."""
    if not (folder / DATABASE_FILE).is_file():
        raise PeritextError(f"{folder} is no home, and no finished backup: it has no {DATABASE_FILE}.")
    if Book.objects.exists():
        raise PeritextError("This site has books already; restore into a new home, or an empty database.")
    with TemporaryDirectory(dir=settings.HOME) as scratch:
        _snapshot(folder / DATABASE_FILE, Path(scratch))
        with _opened(Path(scratch)):
            count = _copy_files(FileSystemStorage(folder / "files"), default_storage)
            _copy_rows(_FOLDER, DEFAULT_DB_ALIAS)
    return count


def _snapshot(file: Path, home: Path) -> None:
    # SQLite cannot read a file in a folder that is closed to writing, unless told that no one else is writing either.
    options = "mode=ro" if os.access(file.parent, os.W_OK) else "immutable=1"
    try:
        with closing(sqlite3.connect(f"{file.resolve().as_uri()}?{options}", uri=True, timeout=60)) as source:
            source.execute("VACUUM INTO ?", [str(home / DATABASE_FILE)])
    except sqlite3.DatabaseError as error:
        raise PeritextError(f"Cannot copy {file}: {error}.") from error


@contextmanager
def _opened(home: Path) -> Iterator[None]:
    """Brings the database of a home up to date, and connects to it."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PERITEXT_")}
    command = [sys.executable, "-P", "-m", "peritext", "manage", "migrate"]
    done = subprocess.run(command, env=environment | {"PERITEXT_HOME": str(home)}, capture_output=True, text=True)
    if done.returncode:
        raise PeritextError(f"Cannot bring the copy up to date: {done.stderr.strip().splitlines()[-1]}")
    connections.settings[_FOLDER] = connections.configure_settings({"default": database("", home)})["default"]
    try:
        yield
    finally:
        connections[_FOLDER].close()


def _copy_rows(source: str, target: str) -> None:
    """Copies all rows with their ids, in one transaction. It uses SQL, as the ORM would reset automatic dates."""
    models = [m for m in apps.get_models(include_auto_created=True) if not m._meta.proxy and m is not Worker]
    into = connections[target]
    with transaction.atomic(target), into.cursor() as cursor:
        for statement in into.ops.sql_flush(no_style(), [model._meta.db_table for model in models]):
            cursor.execute(statement)
        for model in models:
            fields = model._meta.concrete_fields
            columns = ", ".join(into.ops.quote_name(str(field.column)) for field in fields)
            table, marks = into.ops.quote_name(model._meta.db_table), ", ".join(["%s"] * len(fields))
            for rows in _batches(model, source):
                values = [
                    [field.get_db_prep_save(v, into) for field, v in zip(fields, row, strict=True)] for row in rows
                ]
                cursor.executemany(f"INSERT INTO {table} ({columns}) VALUES ({marks})", values)
        for statement in into.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)


def _batches(model: type[Model], source: str) -> Iterable[list[tuple[object, ...]]]:
    names = [field.attname for field in model._meta.concrete_fields]
    rows = model._base_manager.using(source).order_by().values_list(*names).iterator(_ROWS_AT_ONCE)
    return iter(lambda: list(islice(rows, _ROWS_AT_ONCE)), [])


def _copy_files(source: Storage, target: Storage) -> int:
    count = 0
    for path in paths_under(source, ""):
        with suppress(FileNotFoundError), source.open(path) as file:  # its book may have been removed meanwhile
            save_whole(target, path, file)
            count += 1
    return count
