"""Presentation 3 manifests and collections, built with iiif-prezi3."""

import json
from collections.abc import Iterable, Iterator

import iiif_prezi3 as prezi
from pydantic import AnyUrl

from corpus.iiif.edition import Canvas, Edition, Json, as_markup, image_service
from corpus.iiif.image_urls import image_of, thumbnail_url, whole_url
from corpus.ingest.records import Provider, Range


def _text(value: str, language: str = "none") -> dict[str, list[str]]:
    return {language: [value]}


def manifest(edition: Edition) -> str:
    book = edition.book
    pages = list(book.pages.defer("record", "staged"))
    canvases = [edition.canvas(page) for page in pages]
    contents = edition.contents(pages)
    homepages = [
        (edition.base + book.get_absolute_url(), "In Peritext"),
        (book.homepage, "At the holding library"),
    ]
    cover = next(filter(None, (thumbnail_url(page, 300, edition.base) for page in pages)), None)
    built = prezi.Manifest(
        id=edition.url("manifest"),
        label=_text(book.title),
        metadata=[prezi.KeyValueString(label=_text(k), value=_text(v)) for k, v in edition.metadata()] or None,
        rights=edition.rights_uri,
        requiredStatement=_statement(book.attribution),
        behavior=book.behavior or None,
        homepage=[
            prezi.Homepage(id=url, type="Text", label=_text(label, "en"), format="text/html")
            for url, label in homepages
            if url
        ],
        thumbnail=[prezi.AnnotationBody(id=cover, type="Image", format="image/jpeg")] if cover else None,
        seeAlso=[_original(book.manifest_id)] if book.manifest_id else None,
        viewingDirection=book.viewing_direction,
        # Clover takes the first service and wants version 2; Mirador finds version 1 by its profile.
        service=[_search_service_2(edition), prezi.ServiceV2(**_without_context(edition.search_service_1()))],
        items=[_canvas(edition, canvas) for canvas in canvases],
        structures=[_range(part, canvases) for part in contents] or None,
    )
    document = _with_ids_as_given(built.json(), _library_ids(canvases))
    _add_summaries(document, contents)
    if book.providers:
        document["provider"] = [_provider(provider) for provider in edition.providers()]
    return json.dumps(document, ensure_ascii=False)


def collection(url: str, title: str, manifests: Iterable[tuple[str, str]], parts: Iterable[tuple[str, str]]) -> str:
    """Returns a collection. `manifests` and `parts`, its sub-collections, are pairs of a URL and a label."""
    items = [prezi.CollectionRef(id=link, type="Collection", label=_text(label)) for link, label in parts]
    items += [prezi.ManifestRef(id=link, type="Manifest", label=_text(label)) for link, label in manifests]
    return str(prezi.Collection(id=url, label=_text(title), items=items).json())


def _statement(attribution: str) -> prezi.KeyValueString | None:
    if not attribution:
        return None
    return prezi.KeyValueString(label=_text("Attribution", "en"), value=_text(as_markup(attribution)))


def _provider(provider: Provider) -> Json:
    """Returns an agent as plain JSON, which keeps the library's URLs exactly as it gave them."""
    agent: Json = {"id": provider.id, "type": "Agent", "label": _text(provider.label)}
    if provider.homepage:
        agent["homepage"] = [{"id": provider.homepage, "type": "Text", "label": agent["label"], "format": "text/html"}]
    if provider.logo:
        agent["logo"] = [{"id": provider.logo, "type": "Image"}]
    return agent


def _original(url: str) -> prezi.LinkedResource:
    label = _text("The library's own manifest", "en")
    return prezi.LinkedResource(id=url, type="Dataset", label=label, format="application/ld+json")


def _search_service_2(edition: Edition) -> prezi.ServiceV3:
    completion = prezi.ServiceV3(id=edition.url("autocomplete"), type="AutoCompleteService2")
    return prezi.ServiceV3(id=edition.url("search"), type="SearchService2", service=[completion])


def _without_context(service: Json) -> Json:
    return {key: value for key, value in service.items() if key != "@context"}


def _canvas(edition: Edition, canvas: Canvas) -> prezi.Canvas:
    page, paintings = canvas.page, []
    if image := image_of(page, edition.base):
        body = prezi.AnnotationBody(id=image.url or whole_url(image), type="Image", format=image.format)
        if image.size:
            body.width, body.height = image.size
        if service := image.service:
            body.service = [(prezi.ServiceV3 if service.version == 3 else prezi.ServiceV2)(**image_service(service))]
        name = edition.name(f"painting/{page.pk}")
        paintings.append(prezi.Annotation(id=name, motivation="painting", body=body, target=canvas.painted))
    # A plain AnnotationPage would be written with "items": [], which viewers take as empty and never fetch.
    references = [
        prezi.AnnotationPageRefExtended(
            id=edition.url(name, page.number), type="AnnotationPage", label=_text(label, "en")
        )
        for name, label in (("findings", "Findings"), ("text", "Text"))
    ]
    return prezi.Canvas(
        id=canvas.id,
        label=_text(canvas.label),
        width=canvas.width,
        height=canvas.height,
        requiredStatement=_statement(page.origin.attribution),
        behavior=list(page.origin.behavior) or None,
        items=[prezi.AnnotationPage(id=edition.name(f"paintings/{page.pk}"), items=paintings)],
        annotations=references,
    )


def _range(part: Range, canvases: list[Canvas]) -> prezi.Range:
    pages = [prezi.CanvasRef(id=canvases[number - 1].id, type="Canvas") for number in part.pages]
    items = pages + [_range(child, canvases) for child in part.children]
    return prezi.Range(id=part.id, label=_text(part.label), items=items)


def _add_summaries(document: Json, contents: list[Range]) -> None:
    """Adds the summaries of ranges, which the specification allows and iiif-prezi3 drops."""
    for top, node in zip(contents, document.get("structures", []), strict=True):
        for part, child in zip(top.children, node["items"][len(top.pages) :], strict=True):
            if part.summary:
                child["summary"] = _text(part.summary, "en")


def _library_ids(canvases: list[Canvas]) -> Iterator[str]:
    for canvas in canvases:
        yield from (canvas.id, canvas.painted)
        if image := canvas.page.origin.remote:
            yield from filter(None, (image.url, image.service and image.service.id))


def _with_ids_as_given(document: str, ids: Iterable[str]) -> Json:
    """Parses the document, restoring ids that iiif-prezi3 normalised: viewers compare them exactly."""
    given = {normal: original for original in ids if (normal := str(AnyUrl(original))) != original}

    def restore(node: Json) -> Json:
        return node | {k: given.get(node[k], node[k]) for k in ("id", "@id", "target") if isinstance(node.get(k), str)}

    parsed: Json = json.loads(document, object_hook=restore if given else None)
    return parsed
