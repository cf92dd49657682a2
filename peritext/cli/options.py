"""Options that several of the commands without a home share."""

from pathlib import Path

import click

from detection.errors import PeritextError
from detection.methods import REGISTRY, Methods
from peritext.cores import default_count

FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


def _methods(_context: click.Context, _option: click.Parameter, choices: tuple[str, ...]) -> Methods:
    if malformed := [choice for choice in choices if "=" not in choice]:
        raise PeritextError(f"--method takes TASK=NAME, as in footnotes=rules-svm, not “{malformed[0]}”.")
    return Methods(dict(choice.split("=", 1) for choice in choices))


def existing_data(folder: Path) -> Path:
    """Returns the folder that `data_option` gave, or ends with a usage error if there is none."""
    if not folder.is_dir():
        raise click.BadParameter(f"Directory {str(folder)!r} does not exist.", param_hint="'--data'")
    return folder


reread_option = click.option(
    "--reread",
    type=click.Choice(["never", "poor", "always"]),
    help="Use our own OCR in place of supplied text: where that is poor, or always. A stored book remembers it.",
)
method_option = click.option(
    "--method",
    "methods",
    metavar="TASK=NAME",
    multiple=True,
    callback=_methods,
    help="Choose a method; the first of each is the default.\n\n\b\n"
    + "\n".join(f"{task}: {' '.join(names)}" for task, names in REGISTRY.items()),
)
jobs_option = click.option(
    "--jobs",
    type=click.IntRange(1),
    default=default_count,
    help="Pages at once. Default: one a core, up to 4.",
)
data_option = click.option(
    "--data",
    envvar="PERITEXT_DATA",
    type=click.Path(path_type=Path),  # checked where it is used, since the variable may be set for another command
    help="The folder of labelled data, with pages/, books/ and hands/ in it.",
)
