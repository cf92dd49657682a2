"""The `peritext` command. Each command imports what it needs when it runs, so that `--help` is instant."""

import os
import sys

import click

from detection.errors import PeritextError
from peritext.cli import analysis, books, describe, runs, site

_SECTIONS = {
    "Books": (*books.COMMANDS, describe.describe, *runs.COMMANDS),
    "The site": site.COMMANDS,
    "Without a home": analysis.COMMANDS,
}


class _InSections(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, commands in _SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(f"{command.name:10}", command.get_short_help_str(80)) for command in commands])


@click.group(
    cls=_InSections,
    commands=[command for commands in _SECTIONS.values() for command in commands],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="peritext")
def cli() -> None:
    """Find, publish and search the footnotes, running heads, sections and marginalia of scanned books.

    Start with `peritext add SOURCE`, then `peritext serve`.
    """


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
        from corpus.monitoring.outages import describe_fault

        if not (reason := describe_fault(error)):
            raise
        click.echo(reason, err=True)
        sys.exit(1)
