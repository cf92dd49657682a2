"""Folders and zips, as trees of named files. A name is a path from the top of the tree, with forward slashes."""

import lzma
import os
import posixpath
import shutil
import threading
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from io import BufferedReader, BytesIO, FileIO
from pathlib import Path, PurePosixPath
from tempfile import NamedTemporaryFile
from typing import IO, Any, NamedTuple, Protocol, cast

from corpus.ingest.paths import printable
from corpus.ingest.records import Files
from detection.errors import UnreadableError
from detection.limits import MAX_FILE_BYTES, MAX_FOLDER_DEPTH, MAX_ZIP_DEPTH, MAX_ZIP_EXPANSION, MAX_ZIP_LIST_BYTES

_CHUNK = 16_384  # what so many packed bytes can unpack to still fits in memory
_HEAD_BYTES = 16_384  # enough to get past the licence comments and style sheets with which markup may begin
_IN_MEMORY = 4_000_000
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800  # flags of a zip's member
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, NotImplementedError, EOFError, OSError, ValueError)


class Listing(NamedTuple):
    files: list[str]
    folders: list[str]


class Container(Files, Protocol):
    def listing(self, folder: str) -> Listing:
        """Return what lies directly in a folder. The top is named by the empty string."""

    def head(self, name: str) -> bytes:
        """Return the beginning of a file, or nothing if it cannot be read."""

    def size(self, name: str) -> int: ...

    def open_zip(self, name: str) -> "Zip":
        """Open a file as a zip whose members are named `name/member`."""


class Folder:
    """A folder on this machine. Its files are known by their `printable` names."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._real_names: dict[str, Path] = {}  # only of those that are not printable as they are

    def name_of(self, path: Path) -> str:
        real = path.relative_to(self._path).as_posix()
        name = printable(real)
        if name != real:
            while self._real_names.get(name, path) != path or os.path.lexists(self._path / name):
                name = f"{posixpath.splitext(name)[0]}_{path.suffix}"
            self._real_names[name] = path
        return name

    def _real(self, name: str) -> Path:
        return self._real_names.get(name) or self._path / name

    def listing(self, folder: str) -> Listing:
        path, found = self._real(folder), Listing([], [])
        # A link to a folder above itself would be followed for ever.
        if folder and path.is_symlink() and any(path.resolve() == above.resolve() for above in path.parents):
            return found
        try:
            with os.scandir(path) as entries:
                for entry in entries:
                    (found.folders if os.path.isdir(entry) else found.files).append(self.name_of(path / entry.name))  # noqa: PTH112
        except OSError as error:
            raise UnreadableError(f"the folder {folder} could not be opened ({error.strerror})") from error
        return found

    def open(self, name: str) -> IO[bytes]:
        path = self._real(name)
        try:
            if path.exists() and not path.is_file():
                raise UnreadableError(f"{name} is not an ordinary file")
            return path.open("rb")
        except OSError as error:
            raise UnreadableError(f"{name} could not be opened ({error.strerror})") from error

    def head(self, name: str) -> bytes:
        with suppress(UnreadableError, OSError), self.open(name) as file:
            return file.read(_HEAD_BYTES)
        return b""

    def size(self, name: str) -> int:
        with suppress(OSError):
            return self._real(name).stat().st_size
        return 0

    def open_zip(self, name: str) -> "Zip":
        self.open(name).close()
        return Zip(self._real(name), prefix=f"{name}/")


class _Archive(BufferedReader):
    """zipfile reads an archive's whole list of files with one call, before it can be asked how long that is."""

    def read(self, size: int | None = -1) -> bytes:
        if size and size > MAX_ZIP_LIST_BYTES:
            raise UnreadableError(f"the zip has so many files that their list is over {MAX_ZIP_LIST_BYTES // 10**6} MB")
        return super().read(size)


class Zip:
    """Members are read by name; none is ever unpacked to the path that it states."""

    def __init__(self, source: Path | IO[bytes], prefix: str = "", outer: "Zip | None" = None) -> None:
        file = _Archive(FileIO(source) if isinstance(source, Path) else cast(Any, source))
        self._lock = threading.Lock()
        self._unpacked: tuple[str, IO[bytes]] | None = None
        self._allowance: list[int] = (
            outer._allowance if outer else [max(MAX_FILE_BYTES, MAX_ZIP_EXPANSION * file.seek(0, 2))]
        )
        self._depth: int = outer._depth + 1 if outer else 1
        try:
            self._archive = zipfile.ZipFile(file)
        except _ZIP_ERRORS as error:
            raise UnreadableError("the zip is damaged or cut short") from error
        members = [member for member in self._archive.infolist() if not member.filename.endswith(("/", "\\"))]
        self._members = {prefix + _member_name(member): member for member in members}
        self._check(members)
        self._listings: dict[str, Listing] = defaultdict(lambda: Listing([], []))
        for name in self._members:
            self._enter(name)

    def _check(self, members: list[zipfile.ZipInfo]) -> None:
        if any(member.flag_bits & _ENCRYPTED for member in members):
            raise UnreadableError("the zip needs a password")
        if outside := next((name for name in self._members if ".." in name.split("/")), None):
            raise UnreadableError(f"the zip names a file outside itself, {outside[:100]}")
        if any(name.count("/") > MAX_FOLDER_DEPTH for name in self._members):
            raise UnreadableError(f"its folders are nested more than {MAX_FOLDER_DEPTH} deep")
        if any(member.compress_type == zipfile.ZIP_BZIP2 for member in members):
            raise UnreadableError("the zip is packed with bzip2, whose size cannot be checked; unpack it first")
        # The zips inside a zip draw on its allowance, or each level would multiply it.
        self._allowance[0] -= sum(member.file_size for member in members)
        if self._allowance[0] < 0:
            raise UnreadableError(f"the zip unpacks to more than {MAX_ZIP_EXPANSION} times its size")

    def _enter(self, name: str) -> None:
        folder = posixpath.dirname(name)
        is_new = folder not in self._listings
        self._listings[folder].files.append(name)
        while is_new and folder:
            name, folder = folder, posixpath.dirname(folder)
            is_new = folder not in self._listings
            self._listings[folder].folders.append(name)

    def names(self) -> list[str]:
        return list(self._members)

    def listing(self, folder: str) -> Listing:
        return self._listings.get(folder) or Listing([], [])

    def open(self, name: str) -> IO[bytes]:
        if name not in self._members:
            raise UnreadableError(f"{name} is not in the zip")
        if self._members[name].file_size > MAX_FILE_BYTES:
            raise UnreadableError(f"{name} unpacks to more than {MAX_FILE_BYTES // 10**6} MB; unpack the zip first")
        if self._members[name].file_size <= _IN_MEMORY:
            return self._unpack(name, BytesIO())
        # Each page of a PDF or a TIFF opens the whole of it, so the last large file is kept unpacked.
        with self._lock:
            if not (self._unpacked and self._unpacked[0] == name):
                self._unpacked = (name, self._unpack(name, NamedTemporaryFile()))  # noqa: SIM115  (removed when dropped)
            return Path(self._unpacked[1].name).open("rb")

    def _unpack(self, name: str, copy: IO[bytes]) -> IO[bytes]:
        try:
            with self._archive.open(self._members[name]) as member:
                shutil.copyfileobj(member, copy, _CHUNK)
        except _ZIP_ERRORS as error:
            raise UnreadableError(f"{name} could not be unpacked ({error})") from error
        copy.seek(0)
        return copy

    def head(self, name: str) -> bytes:
        with suppress(KeyError, *_ZIP_ERRORS), self._archive.open(self._members[name]) as member:
            return member.read(_HEAD_BYTES)
        return b""

    def size(self, name: str) -> int:
        return self._members[name].file_size

    def open_zip(self, name: str) -> "Zip":
        if self._depth >= MAX_ZIP_DEPTH:
            raise UnreadableError(f"zips are nested more than {MAX_ZIP_DEPTH} deep")
        return Zip(self.open(name), f"{name}/", self)


def _member_name(member: zipfile.ZipInfo) -> str:
    name = member.filename
    # Without the flag a name should be in DOS's code page, but macOS and Linux write UTF-8 all the same.
    if not member.flag_bits & _UTF8_NAME:
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return printable(str(PurePosixPath(name.replace("\\", "/"))).lstrip("/"))


class SourceFiles:
    """The files of one book: those of its container, of zips in that, and single pages cut from larger files."""

    def __init__(self, container: Container) -> None:
        self._container = container
        self._zips: dict[str, Zip] = {}
        self._parts: dict[str, Callable[[], bytes]] = {}

    def add_zip(self, name: str) -> list[str]:
        """Make the members of a zip available, and return their names."""
        self._zips[f"{name}/"] = archive = self._container.open_zip(name)
        return archive.names()

    def add_part(self, whole: str, number: int, suffix: str, read: Callable[[], bytes]) -> str:
        """Make one page of the file `whole` available as a file, and return its name."""
        self._parts[name := f"{whole}#{number}{suffix}"] = read
        return name

    def _holder(self, name: str) -> Container:
        return next((archive for prefix, archive in self._zips.items() if name.startswith(prefix)), self._container)

    def head(self, name: str) -> bytes:
        return self._holder(name).head(name)

    def size(self, name: str) -> int:
        return self._holder(name).size(name)

    def open(self, name: str) -> IO[bytes]:
        return BytesIO(self._parts[name]()) if name in self._parts else self._holder(name).open(name)
