"""IIIF manifests and collections, from a library's server or saved as files."""

import re
from urllib.parse import parse_qsl, urlsplit

from corpus.ingest.naming import suffix_of
from corpus.ingest.packages import Package, SourceFormat
from corpus.ingest.paths import is_url
from corpus.ingest.presentation.documents import read_document
from corpus.ingest.records import BookSource, CollectionSource, read_file
from detection.errors import UnreadableError
from detection.formats.decoding import decode_text, parse_json
from detection.formats.ocr_files import markup_format
from detection.limits import MAX_MANIFEST_BYTES

_HEAD = 16_384

_SIGNATURE = re.compile(r'iiif\.io\\?/api\\?/presentation|"(sc:)?Manifest"')
# The parameters by which Mirador, Universal Viewer, TIFY, Clover and the Content State API are told what to show.
_VIEWER_PARAMETERS = ("manifest", "iiif-content", "manifesturi", "manifesturl", "manifestid", "iiifmanifestid")


def read_iiif(content: bytes, location: str, base: str) -> BookSource | CollectionSource:
    """Read a manifest or collection. `base` is its URL after redirects; a file has none."""
    if content.startswith((b"%PDF", b"PK\x03\x04")):
        raise UnreadableError("it is a PDF or a zip; download it, and add the file")
    if len(content) > MAX_MANIFEST_BYTES:
        raise UnreadableError(f"it is over {MAX_MANIFEST_BYTES // 10**6} MB")
    text = decode_text(content).lstrip()
    if not text:
        raise UnreadableError("it is empty")
    if markup := markup_format(text[:_HEAD]):
        raise UnreadableError(f"it is OCR ({markup.title}); add the folder that holds it and the page images")
    if re.match(r"<(!doctype )?html", text, re.I):
        raise UnreadableError("it is a web page, not a IIIF manifest; look on it for the IIIF logo or link")
    if not text.startswith(("{", "[")):
        raise UnreadableError(
            "it is not a IIIF manifest or collection, a METS file, a PDF, an image, a zip or a folder"
        )
    return read_document(parse_json(text), location, base)


def manifest_address(url: str) -> str:
    """Return the manifest that the address of a viewer names, or any other address as it is."""
    try:
        parts = urlsplit(url)
    except ValueError:
        return url
    # Universal Viewer keeps its parameters after the #. A + is no space in an address that was pasted unescaped.
    for query in (parts.query, parts.fragment.lstrip("/?")):
        for name, value in parse_qsl(query.replace("+", "%2B")):
            if name.lower() in _VIEWER_PARAMETERS and is_url(value):
                return value.strip()
    return url


def _recognises(package: Package, name: str) -> bool:
    # A manifest that is named by itself is opened as any other document, since it may be a collection.
    return not package.named and suffix_of(name) in (".json", ".jsonld") and bool(_SIGNATURE.search(package.head(name)))


def _read(package: Package, name: str) -> BookSource:
    item = read_iiif(read_file(package.container, name, MAX_MANIFEST_BYTES), package.location(name), "")
    if isinstance(item, CollectionSource):
        raise UnreadableError("it is a IIIF collection; add it by itself")
    package.used.add(name)
    return item


FORMAT = SourceFormat(_recognises, _read)
