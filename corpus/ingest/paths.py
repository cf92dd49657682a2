"""Paths as users type them, and file names as old systems wrote them."""

import os
import re
from pathlib import Path

from detection.formats.decoding import decode_text

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")


def is_url(source: str) -> bool:
    return bool(re.match(r"[a-z][a-z0-9+.-]+://", source.strip(), re.I))


def printable(path: str) -> str:
    """Return a path that can be printed and stored: each name in it that is not UTF-8 is read in its code page."""
    if not _UNPRINTABLE.search(path):
        return path
    names = (decode_text(name.encode(errors="surrogateescape")) for name in path.split("/"))
    return _UNPRINTABLE.sub("\ufffd", "/".join(names))


def absolute_path(source: str) -> Path:
    """Return the path that `source` names, which may be its `printable` form.

    A leading ~ means a home folder only where no file has that very name.
    """
    is_literal = os.path.lexists(source.split("/")[0])
    found = Path()
    for name in Path(source if is_literal else os.path.expanduser(source)).parts:  # noqa: PTH111  (Path's raises)
        if not name.isascii() and not os.path.lexists(found / name) and found.is_dir():
            found /= next((entry.name for entry in found.iterdir() if printable(entry.name) == name), name)
        else:
            found /= name
    return Path(os.path.realpath(found))


def source_address(source: str) -> str:
    """Return `source` in a form that a database can hold, and that a process in another folder can open."""
    return printable(source if is_url(source) else str(absolute_path(source)))
