"""Parses METS: which files make each page, in what order, and what the book and its chapters are called."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from lxml.etree import _Element as Element

from corpus.ingest.descriptions.catalogue import read_record
from corpus.ingest.descriptions.fields import Fields
from corpus.ingest.presentation.values import url_of
from corpus.ingest.records import Provider, Range
from detection.errors import UnreadableError
from detection.formats.decoding import clean_text, decode_text
from detection.formats.document import numbers
from detection.formats.markup import parse_xml, text_at
from detection.limits import MAX_PAGES

SIGNATURE = re.compile(r"<(\w+:)?mets[\s>]")
_DEEPEST_RANGE = 20


@dataclass(frozen=True)
class MetsFile:
    id: str
    group: str
    media_type: str
    addresses: tuple[str, ...]


@dataclass(frozen=True)
class MetsPage:
    id: str
    label: str
    files: tuple[MetsFile, ...]


class Mets:
    """One METS document, alone or inside an OAI-PMH response."""

    def __init__(self, content: bytes) -> None:
        root = next(parse_xml(decode_text(content)).iter("{*}mets"), None)
        if root is None:
            raise UnreadableError("it is XML, but not METS")
        self._root = root
        self._maps = list(root.iterchildren("{*}structMap"))
        self._logical = next((m for m in self._maps if m.get("TYPE", "").upper() == "LOGICAL"), None)
        self.files = {file.id: file for file in map(_file, root.iterfind("{*}fileSec//{*}file"))}
        self.pages = self._pages()
        if len(self.pages) > MAX_PAGES:
            raise UnreadableError(f"it has {len(self.pages):,} pages, and the limit is {MAX_PAGES:,}")

    def _pages(self) -> list[MetsPage]:
        for structure in sorted(
            self._maps, key=lambda m: (m.get("TYPE", "").upper() != "PHYSICAL", m is self._logical)
        ):
            # A division above the pages may point to a file as well, such as the PDF of the whole book.
            leaves = [div for div in structure.iter("{*}div") if _is_page(div)]
            if all(numbers(div.get("ORDER")) for div in leaves) and len({div.getparent() for div in leaves}) == 1:
                leaves.sort(key=lambda div: numbers(div.get("ORDER")))
            pages = [MetsPage(div.get("ID", ""), _page_label(div), tuple(self._files_of(div))) for div in leaves]
            if any(page.files for page in pages):
                return pages
        return []

    def _files_of(self, division: Element) -> Iterator[MetsFile]:
        pointers = (element for pointer in division.iterchildren("{*}fptr") for element in pointer.iter("{*}*"))
        return (self.files[name] for name in dict.fromkeys(p.get("FILEID") for p in pointers) if name in self.files)

    def _work(self) -> Element | None:
        """Return the division of this book. In a volume of a set, those above it point to the set's own METS."""
        divisions = [] if self._logical is None else list(self._logical.iter("{*}div"))
        return next((div for div in divisions if div.find("{*}mptr") is None), next(iter(divisions), None))

    def fields(self) -> Fields:
        work = self._work()
        wanted = [] if work is None else work.get("DMDID", "").split()
        sections = sorted(self._root.iterchildren("{*}dmdSec"), key=lambda section: section.get("ID") not in wanted)
        # Transkribus keeps its record among the administrative metadata.
        records = map(read_record, [*sections, *self._root.iterfind("{*}amdSec/{*}sourceMD")])
        fields = next(filter(None, records), {})
        labels = [self._root.get("LABEL", "")] + ([] if work is None else [work.get("LABEL", "")])
        # The DFG Viewer's profile, which Goobi and Kitodo follow, names the owner and the book's own page.
        defaults = {
            "title": labels[::-1],
            "rights": [text_at(self._root, "amdSec//rights/license")],
            "attribution": [text_at(self._root, "amdSec//rights/owner")],
            "homepage": [text_at(self._root, "amdSec//links/presentation")],
        }
        return defaults | fields

    def providers(self) -> list[Provider]:
        owner, site, logo = (text_at(self._root, f"amdSec//rights/owner{part}") for part in ("", "SiteURL", "Logo"))
        return [Provider(owner, homepage=url_of(site, "") or "", logo=url_of(logo, "") or "")] if owner else []

    def volumes(self) -> list[str]:
        """Return the addresses of the METS files to which the anchor file of a set points."""
        return [_address(pointer) for pointer in self._root.iter("{*}mptr")]

    def ranges(self, page_numbers: dict[str, int]) -> list[Range]:
        """Return the logical structure, given the number of each page by its ID."""
        linked: dict[str, set[int]] = defaultdict(set)
        for link in self._root.iter("{*}smLink"):
            if number := page_numbers.get(_attribute(link, "to")):
                linked[_attribute(link, "from")].add(number)

        def parts(parent: Element, depth: int) -> Iterator[Range]:
            for div in parent.iterchildren("{*}div") if depth < _DEEPEST_RANGE else ():
                pages, children = tuple(sorted(linked[div.get("ID", "")])), tuple(parts(div, depth + 1))
                label = div.get("LABEL") or div.get("TYPE", "").replace("_", " ").capitalize()
                if pages or children:
                    yield Range(clean_text(label), pages, children)

        return [] if (work := self._work()) is None else list(parts(work, 0))


def _is_page(division: Element) -> bool:
    if division.get("TYPE", "").lower() == "page":
        return True
    parent = division.getparent()
    is_in_page = parent is not None and parent.get("TYPE", "").lower() == "page"
    return not is_in_page and division.find("{*}div") is None and division.find("{*}fptr") is not None


def _page_label(division: Element) -> str:
    label = clean_text(division.get("ORDERLABEL", ""))
    return "" if label.strip("- ").lower() in ("", "uncounted") else label


def _file(element: Element) -> MetsFile:
    parent = element.getparent()
    group = "" if parent is None else parent.get("USE") or parent.get("ID", "")
    addresses = tuple(filter(None, map(_address, element.iterchildren("{*}FLocat"))))
    return MetsFile(element.get("ID", ""), group, element.get("MIMETYPE", "").lower(), addresses)


def _address(element: Element) -> str:
    return (_attribute(element, "href") or element.get("LOCREF", "")).strip()


def _attribute(element: Element, name: str) -> str:
    """Return an XLink attribute, whichever of that standard's namespaces the file uses."""
    return next((value for key, value in element.items() if key.rpartition("}")[2] == name), "")
