"""The account that a reader gives of a source's files: what it took, and what it left out and why."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

_NAMES_SHOWN = 3


@dataclass
class FileReport:
    """`pages`, `text` and `description` are phrases for users. `left_out` holds the names of files by reason."""

    pages: str = ""
    text: str = ""
    description: str = ""
    left_out: dict[str, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def leave_out(self, names: Iterable[str], reason: str) -> None:
        for name in names:
            self.left_out.setdefault(reason, []).append(name)

    def lines(self) -> list[str]:
        """Return a line on what was taken and one on what was not. A IIIF manifest, being one file, has neither."""
        taken = {"Pages": self.pages, "Text": self.text, "Description": self.description}
        first = [f"{part}: {phrase}." for part, phrase in taken.items() if phrase]
        omissions = "; ".join(f"{summarise_names(names)} ({reason})" for reason, names in self.left_out.items())
        second = [f"Left out: {omissions}."] * bool(omissions) + [f"{note}." for note in self.notes]
        return [" ".join(sentences) for sentences in (first, second) if sentences]

    def as_json(self) -> dict[str, Any]:
        return {
            "summary": self.lines(),
            "taken": {"pages": self.pages, "text": self.text, "description": self.description},
            "left_out": [{"reason": reason, "files": names} for reason, names in self.left_out.items()],
            "notes": self.notes,
        }


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def summarise_names(names: Sequence[str]) -> str:
    """Name a few files, or count many by their folder."""
    if len(names) <= _NAMES_SHOWN:
        return ", ".join(names)
    if (place := folders_of(names)) and all("/" in name for name in names):
        return f"{counted(len(names), 'file')}{place}"
    return f"{', '.join(names[:_NAMES_SHOWN])} and {len(names) - _NAMES_SHOWN:,} more"


def folders_of(names: Iterable[str]) -> str:
    """Return " in alto/" for files in that folder, and nothing for files at the top of a source."""
    folders = list(dict.fromkeys(f"{PurePosixPath(name).parent}/" for name in names if "/" in name))
    others = f" and {counted(len(folders) - _NAMES_SHOWN, 'other folder')}" * (len(folders) > _NAMES_SHOWN)
    return f" in {', '.join(folders[:_NAMES_SHOWN])}{others}" if folders else ""
