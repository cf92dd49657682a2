"""What both versions of a book's IIIF documents share: addresses, canvases, contents and safe text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from html import escape
from typing import Any

from django.urls import reverse

from corpus.ingest.records import ImageService, Provider, Range
from corpus.models import Book, Finding, Page
from corpus.models.descriptions import EDITABLE_FIELDS, field_of_label
from corpus.models.outline import Division, outline
from corpus.regions import FACETS
from detection.records import Box

Json = dict[str, Any]

_TEXT_ONLY_SIZE = (1000, 1500)
_KNOWN_RIGHTS = re.compile(
    r"https?://(?:www\.)?(creativecommons\.org/(?:licenses|publicdomain)/|rightsstatements\.org/(?:vocab|page)/)(\S+)"
)
_PROFILES = {
    1: "http://library.stanford.edu/iiif/image-api/1.1/compliance.html#level{}",
    2: "http://iiif.io/api/image/2/level{}.json",
    3: "level{}",
}


@dataclass(frozen=True)
class Canvas:
    """A page's canvas, whose units need not be the pixels of its image."""

    page: Page
    id: str
    width: int
    height: int
    placement: Box | None = None  # of the image, where it covers only a part

    @property
    def label(self) -> str:
        return self.page.origin.label or self.page.printed_number or f"[{self.page.number}]"

    def area(self, box: Box | None) -> str:
        """Returns the `xywh=` fragment, in whole canvas units, of a box on the image or else of the whole canvas."""
        page, whole = self.page, Box(0, 0, self.width, self.height)
        if box and page.width and page.height:
            frame = self.placement or whole
            x, y, w, h = box.scaled(frame.w / page.width, frame.h / page.height)
            whole = Box(frame.x + x, frame.y + y, w, h).clipped(self.width, self.height)
        return "xywh={},{},{},{}".format(*whole)

    def outline(self, polygon: Sequence[Sequence[int]]) -> str:
        """Returns a polygon on the image as an SVG document in canvas units. Mirador 3 draws paths and no polygons."""
        frame, (width, height) = self.placement or Box(0, 0, self.width, self.height), self.page.size or (1, 1)
        points = (f"{frame.x + round(x * frame.w / width)},{frame.y + round(y * frame.h / height)}" for x, y in polygon)
        return f'<svg xmlns="http://www.w3.org/2000/svg"><path d="M{" L".join(points)} Z"/></svg>'

    @property
    def painted(self) -> str:
        """The target of the annotation that paints the image."""
        placement = self.placement
        return "{}#xywh={},{},{},{}".format(self.id, *placement) if placement and "#" not in self.id else self.id


@dataclass(frozen=True)
class Edition:
    """One book, under one base URL, in one version of the Presentation API.

    Mirador and Universal Viewer draw boxes in the pixels of an image rather than the units of its canvas. The
    `fitted` edition suits them, with canvases of our own that are the size of their images.
    """

    book: Book
    base: str
    version: int
    fitted: bool = False

    def url(self, name: str, *args: object) -> str:
        return self.base + reverse(f"{'fitted:' * self.fitted}iiif-{name}", args=[self.version, self.book.pk, *args])

    def name(self, path: str) -> str:
        """Returns an id that is the same in both versions, and at which nothing is served."""
        return f"{self.base}/iiif/{'fitted/' * self.fitted}books/{self.book.pk}/{path}"

    def canvas(self, page: Page) -> Canvas:
        origin, image, name = page.origin, page.origin.remote, self.name(f"canvas/{page.pk}")
        size = origin.canvas_size or page.size or (image and image.size) or _TEXT_ONLY_SIZE
        if not self.fitted:
            return Canvas(page, origin.canvas_id or name, *size, image.placement if image else None)
        # A service that states no size is mostly as large as its canvas; the image beside it may be a preview.
        shown = image and (image.service.size if image.service else page.size or image.size)
        return Canvas(page, name, *(shown or size))

    @property
    def rights_uri(self) -> str | None:
        """The rights statement, if it is of the two vocabularies that version 3 admits, spelled with http."""
        known = _KNOWN_RIGHTS.fullmatch(self.book.rights)
        return f"http://{known[1].replace('/page/', '/vocab/')}{known[2]}" if known else None

    def metadata(self) -> list[tuple[str, str]]:
        """Returns the labels and values that viewers show, escaped for them."""
        book = self.book
        pairs = _described(book)
        if not self.rights_uri and book.rights not in (value for _, value in pairs):
            pairs.append(("Rights", book.rights))
        if book.synthetic:
            pairs.append(("Note", "A synthetic specimen, typeset by Peritext. It is no real book."))
        return [(label or "Note", as_markup(value)) for label, value in pairs if value]

    def providers(self) -> list[Provider]:
        """Returns the institutions to credit, each with the id and label that version 3 requires."""
        named = self.book.attribution.partition("\n")[0] or "The holding library"
        providers = (Provider(**fields) for fields in self.book.providers)
        return [
            replace(
                provider,
                id=provider.id or provider.homepage or self.name(f"provider/{i}"),
                label=provider.label or named,
            )
            for i, provider in enumerate(providers, 1)
        ]

    def contents(self, pages: list[Page]) -> list[Range]:
        """Returns the library's ranges and then the detected ones, each with an id and only pages that exist."""
        ours = [Range("Sections (detected)", children=tuple(map(_range_of, outline(pages, self.book.chapters.all()))))]
        # Universal Viewer draws no annotations; its users reach the notes by the contents.
        found = set(Finding.objects.filter(page__book=self.book).order_by().values_list("page", "type"))
        for region_type in FACETS.values():
            leaves = (Range(page.citation, (page.number,)) for page in pages if (page.pk, region_type.role) in found)
            ours.append(Range(f"Pages with {region_type.plural.lower()} (detected)", children=tuple(leaves)))
        return self._with_ids([*self.book.library_ranges, *(r for r in ours if r.children)], "range/", len(pages))

    def _with_ids(self, ranges: list[Range], prefix: str, page_count: int) -> list[Range]:
        return [
            replace(
                part,
                id=part.id or self.name(f"{prefix}{i}"),
                label=part.label or "Contents",
                pages=tuple(number for number in part.pages if number <= page_count),
                children=tuple(self._with_ids(list(part.children), f"{prefix}{i}-", page_count)),
            )
            for i, part in enumerate(ranges, 1)
        ]

    def search_service_1(self) -> Json:
        older = replace(self, version=2)
        return {
            "@context": "http://iiif.io/api/search/1/context.json",
            "@id": older.url("search"),
            "@type": "SearchService1",
            "profile": "http://iiif.io/api/search/1/search",
            "service": [
                {
                    "@id": older.url("autocomplete"),
                    "@type": "AutoCompleteService1",
                    "profile": "http://iiif.io/api/search/1/autocomplete",
                }
            ],
        }


def _range_of(division: Division) -> Range:
    pages, children = tuple(page.number for page in division.pages), tuple(map(_range_of, division.children))
    return Range(division.title, pages, children, summary="" if division.chapter else division.run.certainty)


def _described(book: Book) -> list[tuple[str, str]]:
    """Returns the library's labels and values, with ours in place of those that were set or inferred here."""
    ours = {
        "authors": "\n".join(book.authors),
        "date": book.display_date,
        "place": book.place,
        "publisher": book.publisher,
        "languages": ", ".join(book.language_names),
        "subjects": "\n".join(book.subjects),
    }
    inferred = {"date" if name == "year" else name for name in book.inferred_fields}
    changed = inferred | {"date" if name == "year" else name for name in book.edited_description}
    if not book.metadata:
        changed |= ours.keys()
    pairs = [
        (EDITABLE_FIELDS[name], value + " (inferred)" * (name in inferred))
        for name, value in ours.items()
        if name in changed
    ]
    outranked = changed - inferred
    outranked |= {"year"} if "date" in outranked else set()
    return pairs + [(label, value) for label, value in book.metadata if field_of_label(label) not in outranked]


def image_service(service: ImageService) -> Json:
    """Returns the service as a version 3 manifest needs it; a version 2 manifest adds the context."""
    at = "" if service.version == 3 else "@"
    size = {"width": service.size[0], "height": service.size[1]} if service.size else {}
    profile = _PROFILES[service.version].format(service.level)
    return {f"{at}id": service.id, f"{at}type": f"ImageService{service.version}", "profile": profile, **size}


def as_markup(text: str) -> str:
    """Returns text that a viewer could take for HTML as HTML that shows just that text, and other text unchanged."""
    if "<" not in text and not re.search(r"&#?\w+;", text):
        return text
    return "<span>" + escape(text, quote=False).replace("\n", "<br/>") + "</span>"
