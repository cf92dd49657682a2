"""METS packages, as OCR-D, Goobi, Kitodo, HathiTrust, Transkribus and eScriptorium write them.

Their files may lie beside the METS file or on a library's server.
"""

import posixpath
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from urllib.parse import unquote

from corpus.ingest.containers import SourceFiles
from corpus.ingest.descriptions.fields import describe
from corpus.ingest.descriptions.sidecars import describe_book
from corpus.ingest.naming import FolderRole, is_image, is_series, stem_of, suffix_of
from corpus.ingest.packages import Package, SourceFormat
from corpus.ingest.pairing import attach_text, describe_text, text_rank
from corpus.ingest.presentation.values import url_of
from corpus.ingest.readers.mets_documents import SIGNATURE, Mets, MetsFile, MetsPage
from corpus.ingest.records import (
    TEXT_SUFFIXES,
    BookSource,
    CollectionSource,
    PageSource,
    RemoteImage,
    TextLink,
    read_file,
)
from corpus.ingest.report import FileReport, counted, folders_of
from detection.errors import UnreadableError
from detection.formats.decoding import clean_text
from detection.limits import MAX_MANIFEST_BYTES

# File groups of images, best first. Those not named here come after these, and before the reduced ones.
_ORIGINALS = ("OCR-D-IMG", "MASTER", "ORIGINAL", "IMG", "IMAGE", "LOCAL", "MAX", "DEFAULT", "PRESENTATION")
_REDUCED = re.compile(r"BIN|CROP|SEG|DESKEW|DEWARP|DESPECK|MIN|SMALL", re.I)
_THUMBNAILS = re.compile(r"THUMB|TEASER|PREVIEW", re.I)
_GROUND_TRUTH = re.compile(r"\bGT\b|COR(?![A-Z])")
_LINKED_TEXT = re.compile(r"FULLTEXT|ALTO|OCR|PAGE", re.I)


class _Locator:
    """Finds the files that a METS file names among those of its package. It can find no others."""

    def __init__(self, names: Sequence[str], nearby: Sequence[str], folder: str) -> None:
        """A file that is `nearby` may stand in for one of its name in a folder that does not exist."""
        self._folder = folder
        self._nearby = set(nearby)
        self._folders = {_folder_name(name) for name in names}
        self._by_stem: dict[str, list[str]] = defaultdict(list)
        for name in names:
            self._by_stem[stem_of(name)].append(name)

    def find(self, file: MetsFile) -> str | None:
        for address in file.addresses:
            if not _is_remote(address):
                path = re.sub(r"^file:/*", "", address.replace("\\", "/"))
                if found := self._nearest(path) or self._nearest(unquote(path)):
                    return found
        # OCR-D saves what it downloads as GROUP/ID.
        saved = self._by_stem.get(file.id.lower(), ())
        return next((name for name in saved if posixpath.basename(posixpath.dirname(name)) == file.group), None)

    def _nearest(self, path: str) -> str | None:
        """Paths are often those of the machine that wrote the file, so take the one that ends most like it."""
        exact, folder = posixpath.normpath(posixpath.join(self._folder, path)), _folder_name(path)
        is_lost = not folder or folder not in self._folders
        same = [
            name
            for name in self._by_stem.get(stem_of(path), ())
            if suffix_of(name) == suffix_of(path) or (is_image(name) and is_image(path))
            if name == exact or (name in self._nearby if is_lost else _folder_name(name) == folder)
        ]
        return max(same, key=lambda name: (name == exact, suffix_of(name) == suffix_of(path)), default=None)


def _folder_name(path: str) -> str:
    return posixpath.basename(posixpath.dirname(path)).lower()


def _is_remote(address: str) -> bool:
    return address.lower().startswith(("http://", "https://"))


def _url(file: MetsFile, base: str) -> str | None:
    addresses = (address for address in file.addresses if base or _is_remote(address))
    return next(filter(None, (url_of(address, base) for address in addresses)), None)


def _is_image(file: MetsFile) -> bool:
    if _THUMBNAILS.search(file.group):
        return False
    if file.media_type and "octet-stream" not in file.media_type:
        return file.media_type.startswith("image/")
    return any(map(is_image, file.addresses)) or file.group.upper() in _ORIGINALS


def _is_text(file: MetsFile) -> bool:
    named_so = any(suffix_of(address) in TEXT_SUFFIXES for address in file.addresses)
    return not _is_image(file) and (named_so or bool(re.search("xml|text/", file.media_type)))


def _image_rank(file: MetsFile) -> tuple[bool, int]:
    group = file.group.upper()
    return bool(_REDUCED.search(group)), _ORIGINALS.index(group) if group in _ORIGINALS else len(_ORIGINALS)


def _text_ranks(mets: Mets, local: dict[str, str], files: SourceFiles) -> dict[str, tuple[bool, bool, bool, int]]:
    """Rank the local groups of text. A workflow adds a group at each step, so a later one is the more finished."""
    groups: dict[str, list[str]] = defaultdict(list)
    for file in mets.files.values():
        if _is_text(file) and file.id in local:
            groups[file.group].append(local[file.id])
    ranks = {}
    for position, (group, names) in enumerate(groups.items()):
        is_empty, richness = text_rank(files, names)
        is_plain = suffix_of(names[0]) == ".txt"
        ranks[group] = (
            is_empty,
            is_plain,
            not _GROUND_TRUTH.search(group),
            -position if "OCR-D" in group else richness,
        )
    return ranks


def _page(
    number: int, page: MetsPage, local: dict[str, str], base: str, text_order: Callable[[MetsFile], tuple[int, ...]]
) -> PageSource:
    images = sorted(filter(_is_image, page.files), key=_image_rank)
    texts = list(filter(_is_text, page.files))
    image_file = next((local[file.id] for file in images if file.id in local), None)
    text_file = next((local[file.id] for file in sorted((f for f in texts if f.id in local), key=text_order)), None)
    remotes = (
        RemoteImage(url, file.media_type if re.fullmatch(r"image/[\w.+-]+", file.media_type) else "image/jpeg")
        for file in images
        if (url := _url(file, base))
    )
    links = tuple(
        TextLink(url, "text" if file.media_type == "text/plain" else "xml")
        for file in texts
        if not text_file and _LINKED_TEXT.search(file.group) and (url := _url(file, base))
    )
    return PageSource(
        posixpath.basename(image_file or text_file or "") or clean_text(page.id) or f"page {number}",
        page.label,
        remote=None if image_file else next(remotes, None),
        links=links,
        image_file=image_file,
        text_file=text_file,
    )


def _is_found(page: PageSource) -> bool:
    return bool(page.has_image or page.text_file or page.links)


def _book(mets: Mets, book: BookSource) -> BookSource:
    """Add what is the same for a local and a remote METS file."""
    book.ranges = mets.ranges({page.id: number for number, page in enumerate(mets.pages, 1)})
    book.providers = mets.providers()
    images = [page.image_file for page in book.pages if page.image_file]
    remote = sum(page.remote is not None for page in book.pages)
    parts = [counted(len(images), "image") + folders_of(images)] * bool(images)
    parts += [f"{counted(remote, 'image')} on the library's server"] * bool(remote)
    book.report.pages = " and ".join(parts) or f"{len(book.pages):,} without images"
    if parts and (lacking := len(book.pages) - len(images) - remote):
        book.report.notes.append(f"The image of {counted(lacking, 'page')} that the METS file lists is missing")
    return book


def read_remote_mets(content: bytes, location: str, base: str) -> BookSource | CollectionSource:
    """Read a METS file whose files are all on a server. The anchor file of a set of volumes is a collection."""
    mets = Mets(content)
    description = describe(mets.fields(), fallback_title="Untitled")
    pages = [_page(number, page, {}, base, lambda file: ()) for number, page in enumerate(mets.pages, 1)]
    if any(map(_is_found, pages)):
        report = FileReport(text="the OCR that it links" if any(page.links for page in pages) else "our OCR")
        report.description = "the METS file"
        return _book(mets, BookSource(location, description, pages, report=report))
    if not pages and (volumes := list(filter(None, (url_of(address, base) for address in mets.volumes())))):
        return CollectionSource(description.title, description.year, volumes, None, None)
    problem = "none of the files of its pages is beside it" if pages else "it lists no pages"
    raise UnreadableError(f"it is a METS file, but {problem}; add the folder or zip that holds them")


def _recognises(package: Package, name: str) -> bool:
    may_be = suffix_of(name) in (".xml", ".mets") or name == package.named
    return may_be and bool(SIGNATURE.search(package.head(name)))


def _read(package: Package, name: str) -> BookSource | None:
    mets, files = Mets(read_file(package.container, name, MAX_MANIFEST_BYTES)), SourceFiles(package.container)
    names = list(package.walk())
    # HathiTrust puts ID.mets.xml beside ID.zip.
    archive = next((n for n in package.names if n.lower() == re.sub(r"([._]mets)?\.xml$", ".zip", name.lower())), None)
    members = files.add_zip(archive) if archive else []
    nearby = [other for other in package.names if package.role(other) < FolderRole.PLATES]
    locator = _Locator(names + members, nearby + members, posixpath.dirname(name))
    local = {file.id: found for file in mets.files.values() if (found := locator.find(file))}
    ranks = _text_ranks(mets, local, files)
    pages = [
        _page(number, page, local, "", lambda file: ranks[file.group]) for number, page in enumerate(mets.pages, 1)
    ]
    taken = {file_name for page in pages for file_name in page.file_names}
    has_other_images = not package.named and is_series(filter(is_image, set(package.unused) - set(local.values())))
    if not any(map(_is_found, pages)) or (has_other_images and not any(page.image_file for page in pages)):
        return None  # then it only describes the pages that lie beside it
    if taken and taken <= package.used:
        package.pass_over([name], "another METS file lists the same pages")
        return None
    report = FileReport()
    alone = not package.named and _mets_count(package) == 1
    description = describe_book(package, report, package.title, [(name, mets.fields())], alone=alone)
    book = BookSource(package.location(name), description, pages, files=files if taken else None, report=report)
    package.used.update(taken, filter(None, [name, archive]))
    package.pass_over(set(local.values()) - taken, "other forms of the same pages")
    if alone and not any(page.text_file or page.links for page in pages):
        attach_text(package, book, files, [other for other in names if other not in package.used])
    else:
        report.text = describe_text(pages, files)
    book.files = files if any(page.file_names for page in book.pages) else None
    return _book(mets, book)


def _mets_count(package: Package) -> int:
    """Count the METS files that may be of different books, by their names."""
    return max(1, sum(bool(re.search(r".[._-]mets$", stem_of(name))) for name in package.names))


FORMAT = SourceFormat(_recognises, _read, lists_its_files=True)
