"""The home: one folder that holds all local state, and sets itself up on first use."""

import os
import secrets
import sys
from contextlib import ExitStack
from pathlib import Path

from platformdirs import user_data_path

from detection.errors import PeritextError
from peritext.memory import tune_garbage_collector

ADMIN_NAME = "admin"


def home_path() -> Path:
    return Path(os.environ.get("PERITEXT_HOME") or user_data_path("peritext")).expanduser().resolve()


def secret_key() -> str:
    stored = home_path() / "secret-key"
    return os.environ.get("PERITEXT_SECRET_KEY") or (stored.read_text().strip() if stored.exists() else "")


def start_django() -> None:
    """Creates the home if need be, and leaves the database as it is."""
    from filelock import FileLock

    home = home_path()
    try:
        (home / "queue").mkdir(parents=True, exist_ok=True)
        with FileLock(home / "setup.lock"):
            if not secret_key():
                (home / "secret-key").touch(mode=0o600)
                (home / "secret-key").write_text(secrets.token_urlsafe(50))
    except OSError as error:
        raise PeritextError(f"Cannot use {home} as the home ({error.strerror}); set PERITEXT_HOME.") from error
    os.environ["DJANGO_SETTINGS_MODULE"] = "peritext.settings"

    import django

    django.setup()


def open_home(*, with_admin: bool = True) -> None:
    """Starts Django, brings the database up to date, and on the first start creates the admin."""
    start_django()

    from django.contrib.auth.models import User
    from django.core.management import call_command
    from django.db import DatabaseError, connection
    from django.db.migrations.executor import MigrationExecutor

    from corpus.concurrency.locks import exclusive
    from corpus.search import indexing

    with ExitStack() as stack:
        try:
            stack.enter_context(exclusive("setup"))
            executor = MigrationExecutor(connection)
        except DatabaseError as error:
            raise PeritextError(f"Cannot open the database: {str(error).splitlines()[0]}.") from error
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", verbosity=0)
        indexing.upgrade()
        if with_admin and not User.objects.exists():
            password = secrets.token_urlsafe(12)
            User.objects.create_superuser(ADMIN_NAME, password=password)
            print(
                f"Set up a new home in {home_path()}\n"
                f"  Admin:    {ADMIN_NAME}\n"
                f"  Password: {password}\n"
                f"It is shown only this once; `peritext manage changepassword {ADMIN_NAME}` sets another.",
                file=sys.stderr,
            )
    tune_garbage_collector()
