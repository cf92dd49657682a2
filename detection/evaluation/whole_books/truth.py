"""Reads whole scanned books that have the truth about each page, in the layout that docs/training.md describes."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel

from detection.errors import PeritextError
from detection.evaluation.json_files import read_json, read_json_lines

_TRUTH = Path("truth", "pages.jsonl")
CONTENTS_TRUTH, INDEX_TRUTH = "truth/contents.json", "truth/index.json"
_FIRST_NEW_YEAR = 1800  # about when English printers gave up the long s and the catchword


class TrueNote(BaseModel, frozen=True):
    """A footnote that is called on the page, with its whole text and the word before its call."""

    text: str | None = None
    anchor: str | None = None


class PageTruth(BaseModel, frozen=True):
    """What proofreaders found on one scan. None always means unknown."""

    image: str
    printed_number: str | None = None
    body: str | None = None
    footnotes: tuple[TrueNote, ...] = ()
    side_notes: tuple[str, ...] = ()
    has_footnote: bool | None = None  # also true where the page has only the rest of an earlier note
    has_side_note: bool | None = None
    has_illustration: bool | None = None
    has_table: bool | None = None


class TrueContentsEntry(BaseModel, frozen=True):
    """An entry of the table of contents, with the file name of the scan that it leads to."""

    title: str
    printed_number: str
    image: str | None = None


class TrueIndexEntry(BaseModel, frozen=True):
    """A main entry of the index, with its own numbers and those of its sub-entries. Of a range it has the first."""

    term: str
    printed_numbers: tuple[str, ...]


class _Description(BaseModel):
    year: int


@dataclass(frozen=True)
class ProofreadBook:
    """A folder that `peritext analyze` can read as a book, and the truth about its pages."""

    folder: Path
    year: int
    pages: tuple[PageTruth, ...]
    contents: tuple[TrueContentsEntry, ...] = ()  # empty where the book has none, or they are not known
    index: tuple[TrueIndexEntry, ...] = ()  # likewise

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def is_old(self) -> bool:
        return self.year < _FIRST_NEW_YEAR


def proofread_books(folder: Path, names: Collection[str] = ()) -> list[ProofreadBook]:
    """Returns the books in a folder, or those of them that are named. The folder may itself be one book."""
    folder = folder.resolve()
    found = {path.name: path for path in (folder, *sorted(folder.iterdir())) if (path / _TRUTH).is_file()}
    if not found:
        raise PeritextError(f"{folder} holds no book with a {_TRUTH}; docs/training.md describes the layout.")
    if unknown := [name for name in names if name not in found]:
        raise PeritextError(f"There is no book “{unknown[0]}” in {folder}; it has {', '.join(found)}.")
    return [_book(path) for name, path in found.items() if not names or name in names]


def _book(folder: Path) -> ProofreadBook:
    if not (pages := tuple(read_json_lines(folder / _TRUTH, PageTruth))):
        raise PeritextError(f"{folder / _TRUTH} is empty.")
    contents, index = folder / CONTENTS_TRUTH, folder / INDEX_TRUTH
    return ProofreadBook(
        folder,
        read_json(folder / "book.json", _Description).year,
        pages,
        read_json(contents, tuple[TrueContentsEntry, ...]) if contents.is_file() else (),
        read_json(index, tuple[TrueIndexEntry, ...]) if index.is_file() else (),
    )
