"""What a source says of a book, before any page is fetched.

`PageSource`, `Range` and `Provider` are stored as JSON: a new field needs a default, and none may be renamed.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import IO, Protocol, Self

from corpus.ingest.paths import printable
from corpus.ingest.report import FileReport
from detection.errors import UnreadableError
from detection.records import Box

# The suffixes of the files that may hold a page's text. Storage keeps such files compressed, so none may be removed.
TEXT_SUFFIXES = (".alto", ".hocr", ".xml", ".html", ".htm", ".xhtml", ".json", ".txt")


@dataclass(frozen=True)
class ImageService:
    """A IIIF Image API service. `size` is that of the full image, where the manifest states it."""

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
    """An image on a library's server. `region` and `rotation` are those of a selector, in the Image API's syntax."""

    url: str | None
    format: str = "image/jpeg"
    size: tuple[int, int] | None = None
    service: ImageService | None = None
    placement: Box | None = None  # where it covers only a part of its canvas
    region: str = "full"
    rotation: str = "0"

    @property
    def address(self) -> str:
        return self.service.id if self.service else self.url or ""


@dataclass(frozen=True)
class TextLink:
    """The address of a page's text on a library's server, and the format that the source says it has."""

    url: str
    format: str
    page: int | None = None  # in a file that holds the whole book
    promised: bool = True  # False for an annotation list that may as well hold tags or comments


@dataclass(frozen=True)
class PageSource:
    """Where the image and the text of one page are to be found."""

    key: str  # what stays the same when the source is read again: a canvas id or a file name
    label: str = ""
    # On a library's server:
    canvas_id: str | None = None
    canvas_size: tuple[int, int] | None = None
    remote: RemoteImage | None = None
    layers: tuple[RemoteImage, ...] = ()  # in place of `remote`, the images from which we compose the page
    links: tuple[TextLink, ...] = ()
    annotations: str | None = None  # an annotation page that the manifest embeds, as JSON
    attribution: str = ""  # the canvas's own required statement
    behavior: tuple[str, ...] = ()  # of the canvas: "non-paged" or "facing-pages"
    # Among the book's `Files`:
    image_file: str | None = None
    text_file: str | None = None
    pdf_file: str | None = None
    pdf_page: int = 0

    @property
    def file_names(self) -> tuple[str, ...]:
        """The files that are needed to load the page, the image first."""
        return tuple(name for name in (self.image_file, self.text_file, self.pdf_file) if name)

    def with_file_names(self, new_names: Mapping[str, str]) -> Self:
        """Return the same page with each of its files under the name that `new_names` gives it."""
        return replace(
            self,
            image_file=self.image_file and new_names[self.image_file],
            text_file=self.text_file and new_names[self.text_file],
            pdf_file=self.pdf_file and new_names[self.pdf_file],
        )

    @property
    def remote_images(self) -> tuple[RemoteImage, ...]:
        return (self.remote,) if self.remote else self.layers

    @property
    def has_image(self) -> bool:
        return bool(self.remote_images or self.image_file or self.pdf_file)

    @property
    def content_id(self) -> str:
        """What tells the page from the others of its book when keys change. The pages of a PDF have none."""
        if self.layers:
            return " ".join(f"{layer.address} {layer.region}" for layer in self.layers)
        return self.remote.address if self.remote else self.image_file or self.text_file or ""

    def loads_like(self, other: "PageSource") -> bool:
        """Whether both give the same image and text, whatever they are called and however they are credited."""
        shown = {name: getattr(other, name) for name in ("key", "label", "canvas_id", "attribution", "behavior")}
        return replace(self, **shown) == other


@dataclass(frozen=True)
class Range:
    """An entry of the source's own table of contents."""

    label: str
    pages: tuple[int, ...] = ()  # numbered from 1
    children: tuple["Range", ...] = ()
    id: str | None = None
    summary: str = ""


@dataclass(frozen=True)
class Provider:
    """An institution that must be credited. A version 2 manifest gives only its logo. The addresses are http(s)."""

    label: str = ""
    id: str = ""
    homepage: str = ""
    logo: str = ""


@dataclass
class Description:
    """A book's bibliographic description. `earliest` and `latest` bound its date, also where it has no one year."""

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
        """Return the file, seekable and for the caller to close, or raise UnreadableError with the reason."""


def read_file(files: Files, name: str, most_bytes: int) -> bytes:
    """Return the content of a file, unless it is longer than `most_bytes`."""
    with files.open(name) as file:
        if file.seek(0, 2) > most_bytes:
            raise UnreadableError(f"the file is over {most_bytes // 10**6} MB")
        file.seek(0)
        return file.read()


@dataclass
class BookSource:
    """One book, as every reader returns it, whatever the format of its source."""

    location: str  # a URL or an absolute path, which may lead into a zip
    description: Description
    pages: list[PageSource]
    ranges: list[Range] = field(default_factory=list)
    manifest_id: str | None = None
    version: int | None = None  # of the Presentation API
    files: Files | None = None
    collections: tuple[tuple[str, str], ...] = ()  # the location and title of each that led here
    providers: list[Provider] = field(default_factory=list)
    behavior: list[str] = field(default_factory=list)  # "paged", "continuous", "individuals" or "unordered"
    report: FileReport = field(default_factory=FileReport)


@dataclass(frozen=True)
class CollectionSource:
    """A list of the addresses of books, or of further collections."""

    title: str
    year: int | None
    members: list[str]
    continuation: str | None  # the first or next page of a paged collection
    version: int | None  # of the Presentation API


@dataclass(frozen=True)
class RejectedSource:
    """A source, or one book of it, that cannot be read. As a string it is the sentence that users see."""

    source: str
    reason: str

    def __str__(self) -> str:
        return f"Cannot read {printable(self.source)[:300]}: {self.reason.rstrip('.')}."
