"""Refuses the folders that can be read in two ways, and says how to choose."""

import posixpath
import re
from itertools import pairwise

from corpus.ingest import naming
from corpus.ingest.descriptions.sidecars import book_json_of
from corpus.ingest.naming import is_image, suffix_of
from corpus.ingest.packages import Package
from corpus.ingest.readers import FORMATS, pdf
from corpus.ingest.readers.page_folders import choice_of_folders
from corpus.ingest.records import TEXT_SUFFIXES
from corpus.ingest.report import counted
from detection.errors import UnreadableError

_MOST_CHAPTERS = 200
_COVER_SHEETS = 2  # the pages that a library adds to its PDF of a book
_CHAPTER = re.compile(r"(ch|chap|chapter|kapitel|chapitre|section|batch|front|back)([ _.-]?(\d+|matter))\b", re.I)


def has_content(name: str) -> bool:
    """Whether a file, by its name, may be a page or a book."""
    is_text = suffix_of(name) in TEXT_SUFFIXES and not naming.is_about_the_book(name)
    return is_text or is_image(name) or suffix_of(name) in (".pdf", ".zip")


def describes_itself(package: Package) -> bool:
    """Whether a package has a book.json, a METS file or the like, which shows it to be a book of its own."""
    formats = [candidate for candidate in FORMATS if candidate.lists_its_files]
    return any(
        posixpath.basename(name).lower() == "book.json" or any(f.recognises(package, name) for f in formats)
        for name in package.unused
    )


def refuse_rivals(package: Package, pages: list[str], whole_books: list[str]) -> None:
    """Refuse where the loose pages may as well be strays beside the real books."""
    pdfs = [name for name in whole_books if suffix_of(name) == ".pdf"]
    rivals = [name for name in pdfs if pdf.page_count(package, name) > len(pages) + _COVER_SHEETS]
    larger = [
        inner.folders[0]
        for inner in package.subpackages()
        if not describes_itself(inner) and sum(map(is_image, inner.walk())) > len(pages)
    ]
    if rivals := rivals + (larger if len(larger) > 1 else []):
        folder = posixpath.relpath(posixpath.dirname(pages[0]) or ".", package.folders[0] or ".") if pages else "."
        raise UnreadableError(
            f"it has {counted(len(pages), 'loose page')} and also {rivals[0]}, which has more; add that by itself, "
            f"or, to take the loose pages, {choice_of_folders([folder])}"
        )


def refuse_chapters(package: Package) -> None:
    """Refuse where subfolders may as well be the parts of one book as so many books."""
    if not 1 < package.subpackage_count <= _MOST_CHAPTERS:
        return
    parts = [inner for inner in package.subpackages() if any(map(has_content, inner.names))]
    if len(parts) < 2 or any(map(describes_itself, parts)):
        return
    numbers = [
        sorted(n for name in inner.names if is_image(name) or suffix_of(name) == ".txt" if (n := _page_number(name)))
        for inner in parts
    ]
    runs_on = all(numbers) and all(after[0] == before[-1] + 1 for before, after in pairwise(numbers))
    are_chapters = all(_CHAPTER.match(posixpath.basename(inner.folders[0])) for inner in parts)
    is_described = book_json_of(package)[0] is not None and all(numbers)
    if runs_on or are_chapters or is_described:
        top = posixpath.commonpath([posixpath.dirname(inner.folders[0]) for inner in parts])
        folders = [inner.folders[0].removeprefix(top).lstrip("/") for inner in parts]
        raise UnreadableError(
            f"its {len(parts)} folders may be as many books, or the parts of one; add each by itself, as "
            f"{posixpath.basename(package.address)}/{parts[0].folders[0]}, or {choice_of_folders(folders)}"
        )


def _page_number(name: str) -> int | None:
    return None if naming.is_about_the_book(name) else naming.last_number(name)
