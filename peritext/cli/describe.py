"""The command that sets books' descriptions from a spreadsheet."""

from pathlib import Path

import click

from peritext.cli.output import count, finish, say
from peritext.home import open_home


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
def describe(file: Path) -> None:
    """Set books' titles, authors, years and so on from a CSV or XLSX file.

    Each row names a book by its `id` or its `source`. The other columns are title, authors, date, year, place,
    publisher, languages, subjects, rights and attribution. An empty cell changes nothing. `peritext export books`
    writes such a file.
    """
    open_home()
    from corpus.descriptions.describing import describe_from
    from corpus.exports.tables import BOOK_COLUMNS

    report = describe_from(file)
    for line in report.unmatched:
        say(line)
    # The counts in an exported sheet are expected, and need no remark.
    if unused := [name for name in report.unused_columns if name.casefold() not in BOOK_COLUMNS]:
        say("These columns were not used: " + ", ".join(f"“{name}”" for name in unused) + ".")
    left_out = f" {count(len(report.unmatched), 'row')} matched no book." if report.unmatched else ""
    say(f"Changed {report.changed:,} of the {count(report.matched, 'book')} named.{left_out}")
    finish(succeeded=report.matched > 0, failed=bool(report.unmatched))
