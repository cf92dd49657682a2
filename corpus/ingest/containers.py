"""Folders and zips, as sets of named files."""

import lzma
import shutil
import zipfile
import zlib
from io import BufferedReader, FileIO
from pathlib import Path, PurePosixPath
from tempfile import SpooledTemporaryFile
from typing import IO

from detection.errors import UnreadableError
from detection.limits import MAX_FILE_BYTES, MAX_ZIP_EXPANSION, MAX_ZIP_LIST_BYTES

_CHUNK = 16_384  # what so many packed bytes can unpack to still fits in memory
_IN_MEMORY = 32_000_000


class Folder:
    def __init__(self, path: Path) -> None:
        self._path = path

    def names(self) -> list[str]:
        return [file.relative_to(self._path).as_posix() for file in self._path.rglob("*") if not file.is_dir()]

    def open(self, name: str) -> IO[bytes]:
        try:
            return (self._path / name).open("rb")
        except OSError as error:
            raise UnreadableError(f"{name} could not be opened ({error.strerror})") from error


class _Archive(BufferedReader):
    """zipfile reads an archive's whole list of files with one call, before it can be asked how long that is."""

    def read(self, size: int | None = -1) -> bytes:
        if size and size > MAX_ZIP_LIST_BYTES:
            raise UnreadableError(f"the zip has so many files that their list is over {MAX_ZIP_LIST_BYTES // 10**6} MB")
        return super().read(size)


class Zip:
    """Members are read by name; none is ever unpacked to the path that it states."""

    def __init__(self, path: Path) -> None:
        try:
            self._archive = zipfile.ZipFile(_Archive(FileIO(path)))
        except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
            raise UnreadableError("the zip is damaged or cut short") from error
        members = [member for member in self._archive.infolist() if not member.is_dir()]
        self._members = {str(PurePosixPath(m.filename.replace("\\", "/"))): m for m in members}
        if any(member.flag_bits & 1 for member in members):
            raise UnreadableError("the zip needs a password")
        if outside := next((name for name in self._members if ".." in name.split("/")), None):
            raise UnreadableError(f"the zip names a file outside itself, {outside[:100]}")
        if any(member.compress_type == zipfile.ZIP_BZIP2 for member in members):
            raise UnreadableError("the zip is packed with bzip2, whose size cannot be checked; unpack it first")
        if sum(member.file_size for member in members) > max(MAX_FILE_BYTES, MAX_ZIP_EXPANSION * path.stat().st_size):
            raise UnreadableError(f"the zip unpacks to more than {MAX_ZIP_EXPANSION} times its size")

    def names(self) -> list[str]:
        return list(self._members)

    def open(self, name: str) -> IO[bytes]:
        if self._members[name].file_size > MAX_FILE_BYTES:
            raise UnreadableError(f"{name} unpacks to more than {MAX_FILE_BYTES // 10**6} MB")
        copy = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115  (the caller closes it)
        try:
            with self._archive.open(self._members[name]) as member:
                shutil.copyfileobj(member, copy, _CHUNK)
        except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, NotImplementedError, EOFError, OSError) as error:
            raise UnreadableError(f"{name} could not be unpacked ({error})") from error
        copy.seek(0)
        return copy
