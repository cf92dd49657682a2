"""Says why a file that no reader used was left out."""

from collections.abc import Iterator
from dataclasses import dataclass

from corpus.ingest import naming
from corpus.ingest.containers import SourceFiles
from corpus.ingest.naming import FolderRole, is_image, suffix_of
from corpus.ingest.packages import Package
from corpus.ingest.pairing import format_of
from corpus.ingest.records import TEXT_SUFFIXES


@dataclass(frozen=True)
class LeftOut:
    name: str
    reason: str


def leftovers(package: Package, names: list[str], reason: str | None = None) -> Iterator[LeftOut]:
    """Yield those of the files that no reader used. `reason` is given for the files of a book's subfolder."""
    for name in names:
        if name not in package.used:
            yield LeftOut(name, package.reasons.get(name) or _reason(package, name, reason))
        # The accounts are shared with the folders above, which may hold a million books.
        package.used.discard(name)
        package.reasons.pop(name, None)
    yield from (LeftOut(name, "hidden or system files") for name in package.system_files)


def _reason(package: Package, name: str, in_subfolder: str | None) -> str:
    suffix, role = suffix_of(name), package.role(name)
    if not package.container.size(name):
        return "empty"
    if is_image(name) and (role == FolderRole.THUMBNAILS or naming.is_thumbnail(name)):
        return "thumbnails"
    if suffix == ".txt" and in_subfolder and naming.last_number(name) is not None:
        return 'text in a subfolder; to use it, name that as "text_folder" in book.json, or add it by itself'
    if suffix in (".pdf", ".zip") or (is_image(name) and in_subfolder):
        return in_subfolder or "beside the book's pages; if it is another book, add it by itself"
    if is_image(name):
        return (
            "plates or covers, apart from the pages" if role == FolderRole.PLATES else "images that are not the pages"
        )
    if format_of(SourceFiles(package.container), name):
        return "OCR that belongs to none of the pages"
    if suffix in (".tar", ".tgz", ".7z", ".rar") or name.lower().endswith(".tar.gz"):
        return "an archive that must be unpacked first"
    return "not a page, nor a page's text" if suffix in TEXT_SUFFIXES else "not in a format that is read"
