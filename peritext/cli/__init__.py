"""The `peritext` command. Each command imports what it needs when it runs, so that `--help` is instant."""

import os
import sys

import click

from detection.errors import PeritextError
from peritext.cli import analysis, books, runs, site


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="peritext")
def cli() -> None:
    """Find, publish and search the footnotes, running heads, sections and marginalia of scanned books.

    Start with `peritext add SOURCE`, then `peritext serve`.
    """


for module in (analysis, books, runs, site):
    for command in module.COMMANDS:
        cli.add_command(command)


def main() -> None:
    # JSON and CSV are UTF-8 wherever they go, whatever the terminal's locale.
    sys.stdout.reconfigure(encoding="utf-8", errors="replace")  # type: ignore[union-attr]
    try:
        cli(prog_name="peritext")
    except PeritextError as error:
        sentence = str(error)
        click.echo(sentence[:1].upper() + sentence[1:].rstrip(".") + ".", err=True)
        sys.exit(error.exit_code)
    except OSError as error:
        click.echo(f"Cannot use {error.filename or 'a file'}: {os.strerror(error.errno or 0).lower()}.", err=True)
        sys.exit(1)
    except Exception as error:
        from corpus.outages import outage

        if not (reason := outage(error)):
            raise
        click.echo(reason, err=True)
        sys.exit(1)
