"""What a source says of a book, before any page is fetched.

`PageSource` and `Range` are stored as JSON: a new field needs a default, and none may be renamed.
"""

from dataclasses import dataclass, field
from typing import IO, Protocol

from detection.errors import UnreadableError
from detection.records import Box


@dataclass(frozen=True)
class ImageService:
    id: str
    version: int
    level: int
    size: tuple[int, int] | None = None

    @property
    def whole(self) -> str:
        """The one size that every server of this version must give."""
        return "max" if self.version == 3 else "full"

    @property
    def info_url(self) -> str:
        return f"{self.id.rstrip('/')}/info.json"

    def url(self, size: str, region: str = "full") -> str:
        quality = "native" if self.version == 1 else "default"
        return f"{self.id.rstrip('/')}/{region}/{size}/0/{quality}.jpg"


@dataclass(frozen=True)
class RemoteImage:
    url: str | None
    format: str = "image/jpeg"
    size: tuple[int, int] | None = None
    service: ImageService | None = None
    placement: Box | None = None  # where it covers only a part of its canvas

    @property
    def address(self) -> str:
        return self.service.id if self.service else self.url or ""


@dataclass(frozen=True)
class TextLink:
    url: str
    format: str
    page: int | None = None  # in a file that holds the whole book
    promised: bool = True  # False for an annotation list that may as well hold tags or comments


@dataclass(frozen=True)
class PageSource:
    key: str  # what stays the same when the source is read again: a canvas id or a file name
    label: str = ""
    # From a manifest:
    canvas_id: str | None = None
    canvas_size: tuple[int, int] | None = None
    remote: RemoteImage | None = None
    links: tuple[TextLink, ...] = ()
    annotations: str | None = None  # an annotation page that the manifest embeds, as JSON
    # From a folder, a zip or a PDF:
    image_file: str | None = None
    text_file: str | None = None
    pdf_file: str | None = None
    pdf_page: int = 0


@dataclass(frozen=True)
class Range:
    label: str
    pages: tuple[int, ...] = ()  # numbered from 1
    children: tuple["Range", ...] = ()
    id: str | None = None
    summary: str = ""


@dataclass
class Description:
    title: str
    authors: list[str] = field(default_factory=list)
    date: str = ""  # as the catalogue writes it
    year: int | None = None
    earliest: int | None = None
    latest: int | None = None
    place: str = ""
    publisher: str = ""
    languages: list[str] = field(default_factory=list)
    subjects: list[str] = field(default_factory=list)
    rights: str = ""
    attribution: str = ""
    homepage: str = ""
    metadata: list[tuple[str, str]] = field(default_factory=list)
    viewing_direction: str = "left-to-right"
    synthetic: bool = False


class Files(Protocol):
    """Where the files that pages name are kept."""

    def open(self, name: str) -> IO[bytes]:
        """Raises UnreadableError with the reason."""


def read_file(files: Files, name: str, most_bytes: int) -> bytes:
    with files.open(name) as file:
        if file.seek(0, 2) > most_bytes:
            raise UnreadableError(f"the file is over {most_bytes // 10**6} MB")
        file.seek(0)
        return file.read()


@dataclass
class BookSource:
    location: str  # a URL or an absolute path
    description: Description
    pages: list[PageSource]
    ranges: list[Range] = field(default_factory=list)
    manifest_id: str | None = None
    version: int | None = None  # of the Presentation API
    files: Files | None = None
    collections: tuple[tuple[str, str], ...] = ()  # the location and title of each that led here
