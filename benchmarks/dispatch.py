"""What it costs to hand out a task, by the number of unfinished books: python -m benchmarks.dispatch

It fills a scratch home with books that all wait to be read, indexed or finished, and plays the worker: it marks each
task's rows as done and tops up the queues, as the real task would. With --postgres it starts a server of its own.
"""

import json
import os
import re
import statistics
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

_PAGES_A_BOOK = 10
_HOSTS = ("", "a.example", "b.example", "c.example")


@click.command(help=__doc__)
@click.option("--books", "sizes", multiple=True, type=int, default=(2_000, 200_000), show_default=True)
@click.option("--tasks", default=300, show_default=True, help="How many to hand out at each size.")
@click.option("--postgres", is_flag=True, help="Use PostgreSQL in place of SQLite.")
@click.option("--plans", is_flag=True, help="Also print each distinct query's plan.")
def main(sizes: tuple[int, ...], tasks: int, postgres: bool, plans: bool) -> None:
    with ExitStack() as stack:
        os.environ["PERITEXT_HOME"] = stack.enter_context(tempfile.TemporaryDirectory())
        if postgres:
            from tests.support import services

            server: Any = services.Postgres
            os.environ["PERITEXT_DATABASE_URL"] = stack.enter_context(server()).new_database()
        from peritext.home import open_home

        open_home(with_admin=False)
        import peritext.celery  # noqa: F401  (gives the tasks our broker)

        for size in sorted(sizes):
            _fill(size)
            print(json.dumps({"books": size, **_measure(tasks, plans)}), flush=True)


def _fill(size: int) -> None:
    """Adds books up to `size`. The first half are ready; of the rest, a tenth await the index and others reading."""
    from django.db import connection, transaction
    from django.db.models import Model

    from corpus.models import Book, Page

    def copy_rows(template: Model, changes: dict[str, str], source: str) -> None:
        fields = [field for field in template._meta.concrete_fields if not field.primary_key]
        table, columns = template._meta.db_table, [str(field.column) for field in fields]
        values = ", ".join(changes.get(column, f't."{column}"') for column in columns)
        names = ", ".join(f'"{column}"' for column in columns)
        connection.cursor().execute(f"INSERT INTO {table} ({names}) SELECT {values} FROM {table} t, {source}")

    def numbers(first: int, last: int) -> str:
        counting = f"SELECT {first} UNION ALL SELECT n + 1 FROM s WHERE n < {last}"
        return f"(WITH RECURSIVE s(n) AS ({counting}) SELECT n FROM s) s"

    with transaction.atomic():
        have = Book.objects.count()
        book = Book.objects.create(location=f"first of {size}", page_count=1, status=Book.Status.READY)
        page = Page.objects.create(book=book, number=1, source={}, state=Page.State.DONE)
        host = " ".join(f"WHEN {i} THEN '{name}'" for i, name in enumerate(_HOSTS))
        status = (
            f"CASE WHEN n <= {(have + size) // 2} THEN 'ready' WHEN n % 10 = 1 THEN 'indexing' ELSE 'processing' END"
        )
        changes = {"location": "'book ' || n", "host": f"CASE n % {len(_HOSTS)} {host} END", "status": status}
        copy_rows(book, changes, f"{numbers(have + 2, size)} WHERE t.id = {book.pk}")
        state = "CASE b.status WHEN 'processing' THEN 'pending' ELSE 'done' END"
        source = f"corpus_book b, {numbers(1, _PAGES_A_BOOK)} WHERE t.id = {page.pk} AND b.id > {book.pk}"
        copy_rows(page, {"book_id": "b.id", "number": "n", "state": state}, source)
    if connection.vendor == "postgresql":  # as autovacuum would; a laptop's SQLite is never analysed
        connection.cursor().execute("VACUUM ANALYZE")


def _measure(tasks: int, with_plans: bool) -> dict[str, Any]:
    from django.db import connection
    from django.test.utils import CaptureQueriesContext

    from corpus.models import Book
    from corpus.tasks import dispatch, names
    from corpus.tasks.sweep import sweep
    from tests.support import broker

    follow_ups = {
        names.READ_PAGES: (names.FINISH_BOOK, names.READ_PAGES),
        names.FETCH_PAGES: (names.FINISH_BOOK, names.FETCH_PAGES),
        names.FINISH_BOOK: (names.INDEX_BOOK, names.FINISH_BOOK),
        names.INDEX_BOOK: (names.INDEX_BOOK,),
    }
    take_messages: Any = broker.take_messages
    spent, sweeps, look_ups, handed_out = 0.0, [], [], 0
    with CaptureQueriesContext(connection) as captured:
        while handed_out < tasks:
            sweeps.append(_processor_seconds(sweep))
            look_ups.append(_processor_seconds(lambda: [Book.objects.get(pk=pk) for pk in range(1, 11)]) / 10)
            # Tasks wait outside the broker here, so each top-up finds an empty queue.
            waiting = take_messages()
            for message in waiting:
                _mark_done(message.task, *message.arguments)
            for task in {message.task for message in waiting}:
                spent += _processor_seconds(lambda: dispatch.top_up(*follow_ups[task]))  # noqa: B023  (called at once)
            for message in (sent := take_messages()):
                _mark_done(message.task, *message.arguments)
            handed_out += len(sent)
    queries = {re.sub(r"'[^']*'|\b\d+(, \d+)*\b", "?", query["sql"]): query["sql"] for query in captured}
    plans = {shape: _plan(sql) for shape, sql in queries.items() if sql.startswith(("SELECT", "UPDATE"))}
    scan = re.compile(r"(Seq Scan on|SCAN) corpus_(book|page)\b")
    skipped = [int(rows) for plan in plans.values() for rows in re.findall(r"Removed by Filter: (\d+)", plan)]
    return {
        "ms_a_task": round(1000 * spent / handed_out, 2),
        # The peer, timed in turn with the rest, is fetching one book by its id.
        "look_ups_a_task": round(spent / handed_out / statistics.mean(look_ups), 1),
        "ms_a_sweep": round(1000 * statistics.median(sweeps), 2),
        "distinct_queries": len(plans),
        "table_scans": sum(bool(scan.search(plan)) for plan in plans.values()),
        **({"most_rows_skipped": max(skipped, default=0)} if connection.vendor == "postgresql" else {}),
        **({"plans": plans} if with_plans else {}),
    }


def _mark_done(task: str, book_id: int, first: int = 0, last: int = 0) -> None:
    from corpus.concurrency.leases import FREE
    from corpus.models import Book, Page
    from corpus.tasks import names

    if first:
        Page.objects.filter(book=book_id, number__range=(first, last)).update(state=Page.State.DONE, **FREE)
    else:
        status = Book.Status.INDEXING if task == names.FINISH_BOOK else Book.Status.READY
        Book.objects.filter(pk=book_id).update(status=status, **FREE)


def _plan(sql: str) -> str:
    from django.db import connection

    is_run = connection.vendor == "postgresql" and sql.startswith("SELECT")
    with connection.cursor() as cursor:
        cursor.execute(f"{'EXPLAIN ANALYZE' if is_run else connection.ops.explain_query_prefix()} {sql}")
        return " / ".join(str(row[-1]).strip() for row in cursor.fetchall())


def _processor_seconds(action: Callable[[], object]) -> float:
    """Returns the time of this process, and on Linux of the PostgreSQL process that serves it."""
    from django.db import connection

    def now() -> float:
        if connection.vendor != "postgresql":
            return time.process_time()
        nanoseconds = Path(f"/proc/{connection.connection.info.backend_pid}/schedstat").read_text().split()[0]
        return time.process_time() + int(nanoseconds) / 1e9

    start = now()
    action()
    return now() - start


if __name__ == "__main__":
    main()
