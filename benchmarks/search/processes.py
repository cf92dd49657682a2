"""Calls functions in other homes. Django can open only one home in a process."""

import os
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pkgutil import resolve_name
from typing import Any

from peritext.home import open_home


def call_in_home(environment: dict[str, str], function: str, *arguments: object) -> Any:
    """Calls a function of this package, named as `module:function`, in a new process with this environment."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_call, environment, function, arguments).result()


def _call(environment: dict[str, str], function: str, arguments: tuple[object, ...]) -> Any:
    os.environ.clear()
    os.environ.update(environment)
    open_home(with_admin=False)

    from django.db import connection

    try:
        return resolve_name(f"{__package__}.{function}")(*arguments)
    finally:
        connection.close()
