"""A canvas's image, and the links to its text."""

import json
import re
from collections.abc import Iterator
from typing import Any

from corpus.ingest.presentation.values import Node, id_of, kind_of, label_of, size_of, url_of
from corpus.ingest.records import ImageService, RemoteImage, TextLink
from detection.formats.decoding import as_list, json_objects
from detection.formats.iiif_annotations import target_box

# Richest first. A bare ".xml" link is most often ALTO, and is recognised by its content when fetched.
_TEXT_FORMATS = {
    "alto": re.compile(r"\balto\b|alto[-_.+]"),
    "hocr": re.compile(r"hocr"),
    "page": re.compile(r"primaresearch|page[-_+ ]?xml"),
    "xml": re.compile(r"^\S+\.xml (?!.*(mods|mets|marc|tei|rdf|oai))"),
    "text": re.compile(r"text/plain|^\S+\.txt "),
}
_ORDER = ("alto", "hocr", "page", "xml", "djvu", "annotations", "text")
_NOT_PAGES = {
    "sound": "audio",
    "audio": "audio",
    "video": "video",
    "movingimage": "video",
    "model": "3D models",
}
_TEXT = re.compile(r"text|ocr|transcri|anno|line|word", re.I)
_NOT_TEXT = re.compile(r"comment|tag|figure|illustration", re.I)


def paintings(canvas: Node) -> Iterator[tuple[Node, Any]]:
    """Each painted resource with its target; of a choice, the default."""
    pages = json_objects(canvas.get("items") or canvas.get("content"))
    for annotation in json_objects(canvas.get("images")) + [
        a for page in pages for a in json_objects(page.get("items"))
    ]:
        for item in as_list(annotation.get("resource") or annotation.get("body")):
            body = item if isinstance(item, dict) else {"id": item}
            if kind_of(body) == "choice":
                options = json_objects(body.get("default")) + json_objects(body.get("items") or body.get("item"))
                body = options[0] if options else {}
            if kind_of(body) == "specificresource":
                source = body.get("full") or body.get("source")
                body = source if isinstance(source, dict) else {"id": source}
            yield body, annotation.get("on") or annotation.get("target")


def other_medium(body: Node) -> str | None:
    """What a painted resource is, if it is no image."""
    media_type = str(body.get("format", "")).lower()
    if media_type == "application/pdf":
        return "a PDF"
    return _NOT_PAGES.get(kind_of(body)) or _NOT_PAGES.get(media_type.split("/")[0])


def image_of(canvas: Node, base: str) -> RemoteImage | None:
    for body, target in paintings(canvas):
        if other_medium(body) or kind_of(body) in ("text", "textualbody", "contentastext"):
            continue
        service = next(filter(None, (_service(s, base) for s in json_objects(body.get("service")))), None)
        if (url := url_of(body, base)) or service:
            media_type = str(body.get("format")).lower().replace("jpg", "jpeg")
            placement = target_box(target)
            return RemoteImage(
                url,
                media_type if re.fullmatch(r"image/[\w.+-]+", media_type) else "image/jpeg",
                size_of(body),
                service,
                placement if placement and placement.area else None,
            )
    return None


def _service(node: Node, base: str) -> ImageService | None:
    keys = ("type", "@type", "profile", "dcterms:conformsTo", "@context", "protocol")
    signs = " ".join(text for key in keys for text in as_list(node.get(key)) if isinstance(text, str)).lower()
    url = url_of(node, base)
    if not url or (signs and not re.search(r"image|level\d", signs)) or "/auth/" in signs:
        return None
    version = re.search(r"imageservice([123])|image(?:-api)?/([123])|(image-api)", signs)
    level = re.search(r"level([012])", signs)
    return ImageService(
        url.removesuffix("/info.json"),
        int(version[1] or version[2] or 1) if version else 3 if signs.startswith("level") else 2,
        int(level[1]) if level else 1,
        size_of(node),
    )


def text_links(canvas: Node, base: str, whole_book: TextLink | None) -> tuple[TextLink, ...]:
    links = [whole_book] if whole_book else []
    bodies = [body for page in json_objects(canvas.get("annotations")) for body in _supplements(page)]
    for item in as_list(canvas.get("seeAlso")) + as_list(canvas.get("rendering")) + bodies:
        if url := url_of(item, base):
            node = item if isinstance(item, dict) else {}
            signs = f"{url} {node.get('format', '')} {node.get('profile', '')} {label_of(node)}".lower()
            if str(node.get("format")).startswith(("image/", "application/pdf")):
                continue
            if name := next((name for name, sign in _TEXT_FORMATS.items() if sign.search(signs)), None):
                links.append(TextLink(url, name))
    for item in as_list(canvas.get("otherContent")) + as_list(canvas.get("annotations")):
        node = item if isinstance(item, dict) else {}
        embedded = node.get("items") or node.get("resources")
        if (url := url_of(item, base)) and not embedded and not _NOT_TEXT.search(label_of(node)):
            links.append(TextLink(url, "annotations", promised=bool(_TEXT.search(f"{url} {label_of(node)}"))))
    return tuple(sorted(links, key=lambda link: _ORDER.index(link.format)))


def _supplements(page: Node) -> list[Node]:
    annotations = [a for a in json_objects(page.get("items")) if "supplementing" in as_list(a.get("motivation"))]
    return [body for a in annotations for body in json_objects(a.get("body")) if id_of(body) and "value" not in body]


def embedded_annotations(canvas: Node) -> str | None:
    pages = json_objects(canvas.get("otherContent")) + json_objects(canvas.get("annotations"))
    items = [item for page in pages for item in json_objects(page.get("items") or page.get("resources"))]
    return json.dumps({"type": "AnnotationPage", "items": items}) if items else None
