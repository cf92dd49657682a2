"""Manifests and collections."""

from collections import Counter
from typing import Any

from corpus.ingest.presentation import canvases, credits
from corpus.ingest.presentation.description import describe
from corpus.ingest.presentation.ranges import read_ranges
from corpus.ingest.presentation.values import Node, id_of, kind_of, label_of, size_of, url_of
from corpus.ingest.records import BookSource, PageSource, TextLink
from corpus.ingest.records import CollectionSource as CollectionSource
from detection.errors import UnreadableError
from detection.formats.decoding import as_list, json_objects
from detection.limits import MAX_PAGES


def read_document(document: Any, location: str, base: str) -> BookSource | CollectionSource:
    """Read parsed JSON. `base` is the URL against which relative links are resolved; a file has none."""
    kind = kind_of(document) if isinstance(document, dict) else ""
    if kind not in ("manifest", "collection", "collectionpage"):
        found = f"a IIIF {kind}" if kind in ("canvas", "range", "annotationpage", "annotationlist") else "JSON"
        raise UnreadableError(f"it is {found}, but not a IIIF manifest or collection")
    base = base or url_of(document, "") or ""
    return _manifest(document, location, base) if kind == "manifest" else _collection(document, base)


def _version(document: Node) -> int:
    return 2 if "@type" in document else 3


def _collection(document: Node, base: str) -> CollectionSource:
    items = [item for key in ("items", "members", "collections", "manifests") for item in as_list(document.get(key))]
    members = list(dict.fromkeys(filter(None, (url_of(item, base) for item in items))))
    continuation = url_of(document.get("next") or (None if members else document.get("first")), base)
    description = describe(document, base)
    return CollectionSource(description.title, description.year, members, continuation, _version(document))


def _manifest(document: Node, location: str, base: str) -> BookSource:
    sequence = next(iter(json_objects(document.get("sequences"))), {})
    nodes = json_objects(document.get("items") or sequence.get("canvases"))
    if len(nodes) > MAX_PAGES:
        raise UnreadableError(f"the manifest has {len(nodes):,} canvases, and the limit is {MAX_PAGES:,}")
    pages = _pages(nodes, document, base)
    _refuse_without_images(document, sequence, nodes, pages)
    numbers = {id_of(node) or "": number for number, node in reversed(list(enumerate(nodes, 1)))}
    numbers.pop("", None)
    ranges = read_ranges(document, numbers, base)
    return BookSource(
        location,
        describe(document, base),
        pages,
        ranges,
        url_of(document, base),
        _version(document),
        providers=credits.providers_of(document, base),
        behavior=credits.behavior_of([document, sequence], credits.BOOK_BEHAVIORS),
    )


def _pages(nodes: list[Node], manifest: Node, base: str) -> list[PageSource]:
    # Each of the Internet Archive's annotation pages re-reads this file, so we fetch it once ourselves.
    related = (url_of(item, base) for item in as_list(manifest.get("seeAlso")) + as_list(manifest.get("rendering")))
    djvu = next((url for url in related if url and url.lower().endswith("djvu.xml")), None)
    uses: Counter[str] = Counter()
    pages = []
    for index, node in enumerate(nodes):
        name = id_of(node) or f"canvas {index + 1}"
        uses[name] += 1
        images = canvases.images_of(node, base)
        is_plain = len(images) == 1 and (images[0].region, images[0].rotation) == ("full", "0")
        pages.append(
            PageSource(
                key=name if uses[name] == 1 else f"{name} ({uses[name]})",
                label=label_of(node),
                # An id that is used twice could not tell an annotation which page it belongs to.
                canvas_id=url_of(node, base) if uses[name] == 1 else None,
                canvas_size=size_of(node),
                remote=images[0] if is_plain else None,
                layers=() if is_plain else images,
                links=canvases.text_links(node, base, TextLink(djvu, "djvu", index) if djvu else None),
                annotations=canvases.embedded_annotations(node),
                attribution="\n".join(filter(None, credits.required_statements(node))),
                behavior=tuple(credits.behavior_of([node], credits.CANVAS_BEHAVIORS)),
            )
        )
    return pages


def _refuse_without_images(document: Node, sequence: Node, nodes: list[Node], pages: list[PageSource]) -> None:
    media = [[canvases.other_medium(body) for body, *_ in canvases.paintings(node)] for node in nodes]
    # Beside a recording or a PDF, an image is only its cover or a placeholder.
    real = any(page.has_image and not any(others) for page, others in zip(pages, media, strict=True))
    elements = [
        e for series in json_objects(document.get("mediaSequences")) for e in json_objects(series.get("elements"))
    ]
    if real and not (elements and (sequence.get("compatibilityHint") or len(nodes) == 1)):
        return
    found = [medium for others in media for medium in others] + [canvases.other_medium(e) for e in elements]
    if medium := next(filter(None, found), None):
        raise UnreadableError(f"the manifest holds {medium}, not page images")
    raise UnreadableError("none of the manifest's canvases has an image" if nodes else "the manifest has no pages")
