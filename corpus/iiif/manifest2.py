"""Presentation 2.1 manifests and collections."""

import json
from collections.abc import Iterable, Iterator

from corpus.iiif.edition import Canvas, Edition, Json, as_markup, image_service
from corpus.iiif.image_urls import image_of, whole_url
from corpus.ingest.records import Provider, Range

CONTEXT = "http://iiif.io/api/presentation/2/context.json"
_VIEWING_HINTS = ("paged", "continuous", "individuals", "non-paged", "facing-pages")  # version 3 has more behaviours


def manifest(edition: Edition) -> str:
    book = edition.book
    pages = list(book.pages.defer("record", "staged"))
    canvases = [edition.canvas(page) for page in pages]
    # Without one top range, viewers show every nested range twice.
    top = Range("Contents", children=tuple(edition.contents(pages)), id=edition.name("range/top"))
    structures = list(_ranges(top, canvases)) if top.children else []
    if structures:
        structures[0]["viewingHint"] = "top"
    # Version 2 has no provider, so one is named in the metadata and linked as related.
    providers = [Provider(**fields) for fields in book.providers]
    metadata = edition.metadata() + [
        ("Provider", as_markup(provider.label)) for provider in providers if provider.label
    ]
    related = [edition.base + book.get_absolute_url(), book.homepage, *(provider.homepage for provider in providers)]
    logos = [provider.logo for provider in providers if provider.logo]
    document = {
        "@context": CONTEXT,
        "@id": edition.url("manifest"),
        "@type": "sc:Manifest",
        "label": book.title,
        "metadata": [{"label": label, "value": value} for label, value in metadata],
        "license": book.rights if book.rights.startswith("http") and " " not in book.rights else None,
        "attribution": as_markup(book.attribution),
        "related": list(dict.fromkeys(filter(None, related))),
        "logo": logos[0] if len(logos) == 1 else logos,
        **_viewing_hint(book.behavior),
        "seeAlso": book.manifest_id,
        "viewingDirection": book.viewing_direction,
        "service": [edition.search_service_1()],
        "sequences": [
            {
                "@id": edition.name("sequence"),
                "@type": "sc:Sequence",
                **_viewing_hint(book.behavior),
                "canvases": [_canvas(edition, canvas) for canvas in canvases],
            }
        ],
        "structures": structures,
    }
    return json.dumps(_without_empty(document), ensure_ascii=False)


def collection(url: str, title: str, manifests: Iterable[tuple[str, str]], parts: Iterable[tuple[str, str]]) -> str:
    document = {
        "@context": CONTEXT,
        "@id": url,
        "@type": "sc:Collection",
        "label": title,
        "collections": [{"@id": link, "@type": "sc:Collection", "label": label} for link, label in parts],
        "manifests": [{"@id": link, "@type": "sc:Manifest", "label": label} for link, label in manifests],
    }
    return json.dumps(document, ensure_ascii=False)


def _without_empty(node: Json) -> Json:
    return {key: value for key, value in node.items() if value}


def _viewing_hint(behavior: Iterable[str]) -> Json:
    return _without_empty({"viewingHint": next((name for name in behavior if name in _VIEWING_HINTS), None)})


def _canvas(edition: Edition, canvas: Canvas) -> Json:
    page, images = canvas.page, []
    if image := image_of(page, edition.base, version=2):
        resource: Json = {
            "@id": image.url or whole_url(image),
            "@type": "dctypes:Image",
            "format": image.format,
        }
        if image.size:
            resource["width"], resource["height"] = image.size
        if service := image.service:
            context = f"http://iiif.io/api/image/{service.version}/context.json"
            resource["service"] = {"@context": context, "@id": service.id, **image_service(service)}
            resource["service"].pop("@type", None)
        images.append(
            {
                "@id": edition.name(f"painting/{page.pk}"),
                "@type": "oa:Annotation",
                "motivation": "sc:painting",
                "resource": resource,
                "on": canvas.painted,
            }
        )
    return {
        "@id": canvas.id,
        "@type": "sc:Canvas",
        "label": canvas.label,
        "width": canvas.width,
        "height": canvas.height,
        **_without_empty({"attribution": as_markup(page.origin.attribution)}),
        **_viewing_hint(page.origin.behavior),
        "images": images,
        "otherContent": [
            {"@id": edition.url(name, page.number), "@type": "sc:AnnotationList", "label": name.title()}
            for name in ("findings", "text")
        ],
    }


def _ranges(part: Range, canvases: list[Canvas]) -> Iterator[Json]:
    members = {
        "canvases": [canvases[n - 1].id for n in part.pages],
        "ranges": [child.id for child in part.children],
    }
    yield {
        "@id": part.id,
        "@type": "sc:Range",
        "label": part.label,
        **_without_empty({"description": part.summary, **members}),
    }
    for child in part.children:
        yield from _ranges(child, canvases)
