"""Loads rows with SQL that is written out.

Every search makes the same few small queries, and the ORM takes longer to compile each than the database takes to
answer it. Only integers are ever put into the SQL.
"""

from collections.abc import Collection, Iterable
from typing import Any, TypeVar

from django.db import connection
from django.db.models import Model

M = TypeVar("M", bound=Model)


def is_in(column: str, numbers: Iterable[int]) -> str:
    """Returns the condition that a column has one of these values."""
    return f"{column} IN ({', '.join(f'{number:d}' for number in numbers) or 'NULL'})"


def instances(model: type[M], condition: str, deferred: Collection[str] = ()) -> list[M]:
    """Returns the instances that meet a condition, in the order of their ids."""
    columns = ", ".join(f'"{field.column}"' for field in model._meta.concrete_fields if field.name not in deferred)
    rows = model._default_manager.raw(f"SELECT {columns} FROM {model._meta.db_table} WHERE {condition}")
    return sorted(rows, key=lambda row: row.pk)


def values(model: type[Model], columns: str, condition: str = "TRUE") -> list[tuple[Any, ...]]:
    """Returns some plain columns of the rows that meet a condition."""
    return select(columns, model._meta.db_table, condition)


def select(columns: str, tables: str, condition: str) -> list[tuple[Any, ...]]:
    """Does the same for tables that are written out, as for a join."""
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {columns} FROM {tables} WHERE {condition}")
        return list(cursor.fetchall())
