"""Commands that run and look after the site."""

import signal
import socket
import sys
import threading
from pathlib import Path

import click

from corpus.tasks.names import QUEUES
from detection.errors import PeritextError
from peritext import memory
from peritext.cli.books import reindex
from peritext.cli.output import count, say
from peritext.cores import default_count
from peritext.home import open_home, start_django


def _stop_cleanly_on_term() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))


@click.command()
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True)
@click.option("--host", default="127.0.0.1", show_default=True, help="0.0.0.0 opens the site to other machines.")
@click.option("--workers", type=click.IntRange(0), default=default_count, help="Default: one a core, up to 4.")
def serve(port: int, host: str, workers: int) -> None:
    """Run the site and its workers."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        reason = str(error.strerror).split(" (")[0].lower()
        raise PeritextError(f"Cannot listen on {host}:{port} ({reason}); choose another --port or --host.") from error
    open_home()
    from django.conf import settings

    from peritext.web_server import create_web_server
    from peritext.workers import Workers

    memory.use_one_heap()
    memory.release_large_blocks()
    _stop_cleanly_on_term()
    server = create_web_server(listener)
    address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
    with Workers(workers):
        say(f"Peritext is at {settings.BASE_URL or address}/ (Ctrl-C stops it).")
        server.run()


@click.command()
@click.option("--workers", type=click.IntRange(1), default=default_count, help="Default: one a core, up to 4.")
@click.option(
    "--heartbeat", type=click.Path(dir_okay=False, path_type=Path), help="A file to touch each second, for a probe."
)
@click.option("--queue", "queues", type=click.Choice(QUEUES), multiple=True, help="Serve only these. Default: all.")
@click.option("--child", is_flag=True, hidden=True)
def worker(workers: int, heartbeat: Path | None, queues: tuple[str, ...], child: bool) -> None:
    """Run workers without the site."""
    if child:
        start_django()
    else:
        open_home(with_admin=False)
    from peritext.workers import Workers, run_child

    if child:
        run_child(queues)
        return
    _stop_cleanly_on_term()
    with Workers(workers, heartbeat=heartbeat, queues=queues):
        say("Waiting for work (Ctrl-C stops it).")
        threading.Event().wait()


@click.command()
@click.option("--repair", is_flag=True, help="Carry out the repairs that it offers.")
def doctor(repair: bool) -> None:
    """Say what is missing or wrong, and how to mend it."""
    try:
        open_home()
    except PeritextError as error:
        click.echo(f"PROBLEM Home: {error}")
        sys.exit(1)
    from peritext.doctor import checks

    sound = True
    for check in checks():
        line = f"{check.level.upper():8}{check.subject}: {check.message}"
        if check.repair and repair:
            click.echo(f"{line}\n{'':8}Repairing: {check.repair.offer}.")
            check.repair.carry_out()
        else:
            click.echo(line + (f" `peritext doctor --repair` will {check.repair.offer}." if check.repair else ""))
            sound = sound and check.level != "problem"
    sys.exit(0 if sound else 1)


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
def backup(folder: Path) -> None:
    """Copy the database and the files into a new folder. The site may stay up."""
    open_home()
    from peritext.backup import back_up

    say(f"Copied the database and {count(back_up(folder), 'file')} to {folder}.")


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.pass_context
def restore(context: click.Context, folder: Path) -> None:
    """Fill an empty site from a backup, or from another site's home."""
    open_home(with_admin=False)
    from peritext import backup

    say(f"Restored the database and {count(backup.restore(folder), 'file')}.")
    context.invoke(reindex)


@click.command(context_settings={"ignore_unknown_options": True, "help_option_names": []})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def manage(arguments: tuple[str, ...]) -> None:
    """Run one of Django's commands, such as changepassword."""
    (start_django if arguments[:1] in (("makemigrations",), ("migrate",)) else open_home)()
    from django.core.management import execute_from_command_line

    execute_from_command_line(["peritext manage", *arguments])


COMMANDS = (serve, worker, doctor, backup, restore, manage)
