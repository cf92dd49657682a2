"""Commands that run and look after the site."""

import signal
import socket
import sys
import threading

import click

from detection.errors import PeritextError
from peritext.cli.output import say
from peritext.cores import default_count
from peritext.home import open_home, start_django

_WEB_THREADS = 8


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
    from django.core.handlers.wsgi import WSGIHandler
    from waitress.server import create_server

    from peritext.workers import Workers

    _stop_cleanly_on_term()
    server = create_server(WSGIHandler(), sockets=[listener], threads=_WEB_THREADS, ident="Peritext")
    own = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
    with Workers(workers):
        say(f"Peritext is at {settings.BASE_URL or own}/ (Ctrl-C stops it).")
        server.run()


@click.command()
@click.option("--workers", type=click.IntRange(1), default=default_count, help="Default: one a core, up to 4.")
@click.option("--child", is_flag=True, hidden=True)
def worker(workers: int, child: bool) -> None:
    """Run workers without the site."""
    (start_django if child else open_home)()
    from peritext.workers import Workers, run_child

    if child:
        run_child()
        return
    _stop_cleanly_on_term()
    with Workers(workers):
        say("Waiting for work (Ctrl-C stops it).")
        threading.Event().wait()


@click.command()
def doctor() -> None:
    """Say what is missing or wrong, and how to mend it."""
    from peritext.doctor import checks

    sound = True
    for check in checks():
        click.echo(f"{check.level.upper():8}{check.subject}: {check.message}")
        sound = sound and check.level != "problem"
    sys.exit(0 if sound else 1)


@click.command(context_settings={"ignore_unknown_options": True, "help_option_names": []})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def manage(arguments: tuple[str, ...]) -> None:
    """Run one of Django's commands, such as changepassword."""
    (start_django if arguments[:1] in (("makemigrations",), ("migrate",)) else open_home)()
    from django.core.management import execute_from_command_line

    execute_from_command_line(["peritext manage", *arguments])


COMMANDS = (serve, worker, doctor, manage)
