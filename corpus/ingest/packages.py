"""A folder seen as the files of one book, and the protocol by which each source format reads a book from it."""

import posixpath
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from natsort import natsorted, ns

from corpus.ingest.containers import Container
from corpus.ingest.naming import FolderRole, is_system_file, split_folder_name
from corpus.ingest.records import BookSource
from detection.errors import UnreadableError
from detection.formats.decoding import decode_text
from detection.limits import MAX_FOLDER_DEPTH

_MARKS_OF_A_BOOK = ("book.json", "mets.xml", "METS.xml", "bagit.txt")


@dataclass
class _Contents:
    roles: dict[str, FolderRole] = field(default_factory=dict)  # of the folder of each file, by the file's name
    subfolders: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    system_files: list[str] = field(default_factory=list)


class Package:
    """The files of some folders, with those of their subfolders that are named for a role, such as `alto/`.

    Other subfolders may be other books: they are `subpackages`. Folders that differ only in their role, such as
    `images/vol1/` and `ocr/vol1/`, make one subpackage. The package records which files readers have accounted for.
    """

    def __init__(self, container: Container, address: str, folders: list[str], named: str | None = None) -> None:
        """`address` is the location of the container's top. `named` is the one file that the user named, if any."""
        self.container = container
        self.address = address
        self.folders = folders
        self.named = named
        self.used: set[str] = set()
        self.reasons: dict[str, str] = {}  # why a file was passed over, by its name

    @cached_property
    def _contents(self) -> _Contents:
        contents = _Contents()
        for folder in self.folders:
            self._gather(contents, folder, split_folder_name(folder)[1] if len(self.folders) > 1 else FolderRole.PAGES)
        return contents

    def _gather(self, contents: _Contents, folder: str, role: FolderRole) -> None:
        if folder.count("/") > MAX_FOLDER_DEPTH:
            raise UnreadableError(f"its folders are nested more than {MAX_FOLDER_DEPTH} deep")
        listing = self.container.listing(folder)
        contents.system_files += filter(is_system_file, listing.files + listing.folders)
        contents.roles |= {name: role for name in sorted(listing.files) if not is_system_file(name)}
        inner = [name for name in sorted(listing.folders) if not is_system_file(name)]
        for name in inner:
            title, inner_role = split_folder_name(name)
            if (inner_role or not title or title in contents.subfolders) and self._is_one_of_many_books(name, inner):
                title = f"{posixpath.basename(name)}/"
            if title and role < FolderRole.PLATES:
                contents.subfolders[title].append(name)
            else:
                self._gather(contents, name, max(role, inner_role))

    def _is_one_of_many_books(self, folder: str, siblings: list[str]) -> bool:
        """A book may be called "Maps": it shows by describing itself, as another folder beside it does."""

        def is_described(name: str) -> bool:
            return any(self.container.head(f"{name}/{mark}") for mark in _MARKS_OF_A_BOOK)

        return is_described(folder) and any(is_described(name) for name in siblings if name != folder)

    @property
    def names(self) -> list[str]:
        return list(self._contents.roles)

    @property
    def system_files(self) -> list[str]:
        return self._contents.system_files

    @property
    def unused(self) -> list[str]:
        return [name for name in self._contents.roles if name not in self.used and name not in self.reasons]

    def role(self, name: str) -> FolderRole:
        return self._contents.roles.get(name, FolderRole.PAGES)

    def subpackages(self) -> Iterator["Package"]:
        """Yield a new package for each subfolder that may be another book. It shares this one's accounts."""
        for _, folders in natsorted(self._contents.subfolders.items(), alg=ns.IGNORECASE):
            folders.sort(key=lambda folder: max(split_folder_name(part)[1] for part in folder.split("/")))
            inner = Package(self.container, self.address, folders)
            inner.used, inner.reasons = self.used, self.reasons
            yield inner

    @property
    def subpackage_count(self) -> int:
        return len(self._contents.subfolders)

    def absorb(self, inner: "Package") -> None:
        """Take the files of a subpackage for this one's."""
        contents = self._contents
        contents.subfolders = defaultdict(list, {k: v for k, v in contents.subfolders.items() if v != inner.folders})
        contents.roles |= inner._contents.roles
        contents.system_files += inner.system_files
        for title, folders in inner._contents.subfolders.items():
            contents.subfolders[title] += folders

    def walk(self) -> Iterator[str]:
        """Yield the files of the package and of all its subpackages."""
        yield from self.names
        for inner in self.subpackages():
            yield from inner.walk()

    def location(self, name: str | None = None) -> str:
        """Return the address of a file, or of the package itself, as a user could give it to `add`."""
        return f"{self.address}/{self.folders[0] if name is None else name}".rstrip("/")

    @property
    def title(self) -> str:
        """The title of a book that states none."""
        name = posixpath.basename(self.location())
        return name[:-4] if name.lower().endswith(".zip") else name

    def head(self, name: str) -> str:
        return decode_text(self.container.head(name))

    def pass_over(self, names: Iterable[str], reason: str) -> None:
        """Note why files are left out, unless a reader has used them or given a reason already."""
        for name in names:
            self.reasons.setdefault(name, reason)


@dataclass(frozen=True)
class SourceFormat:
    """One kind of source. Each has a module in `readers`, and a place in `readers.FORMATS`.

    `recognises` says whether a file stands for a book, as a PDF or a METS file does. `read` returns that book and adds
    its files to `Package.used`. It returns None if the file proves to give no pages, and raises UnreadableError if it
    is damaged.
    """

    recognises: Callable[[Package, str], bool]
    read: Callable[[Package, str], BookSource | None]
    lists_its_files: bool = False  # so the other files of its folder are no further books
