"""A canvas's image, and the links to its text."""

import json
import re
from collections.abc import Iterator
from typing import Any

from corpus.ingest.presentation.values import Node, id_of, kind_of, label_of, size_of, url_of
from corpus.ingest.records import ImageService, RemoteImage, TextLink
from detection.formats.decoding import as_list, json_objects
from detection.formats.document import box_from_size, numbers
from detection.formats.iiif_annotations import target_box
from detection.records import Box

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
_NUMBERS = r"(\d{1,7}(\.\d{1,12})?,){3}\d{1,7}(\.\d{1,12})?"
_REGION, _ROTATION = re.compile(rf"square|(pct:)?{_NUMBERS}"), re.compile(r"!?\d{1,3}(\.\d{1,12})?")
_MOST_LAYERS = 100
_WHOLE_CANVAS = 0.98  # of its area
_TEXT = re.compile(r"text|ocr|transcri|anno|line|word", re.I)
_NOT_TEXT = re.compile(r"comment|tag|figure|illustration", re.I)


def paintings(canvas: Node) -> Iterator[tuple[Node, Any, list[Node]]]:
    """Yield each painted resource with its target and its selectors; of a choice, only the default."""
    pages = json_objects(canvas.get("items") or canvas.get("content"))
    for annotation in json_objects(canvas.get("images")) + [
        a for page in pages for a in json_objects(page.get("items"))
    ]:
        for item in as_list(annotation.get("resource") or annotation.get("body")):
            body = item if isinstance(item, dict) else {"id": item}
            if kind_of(body) == "choice":
                options = json_objects(body.get("default")) + json_objects(body.get("items") or body.get("item"))
                body = options[0] if options else {}
            selectors = json_objects(body.get("selector"))
            if kind_of(body) == "specificresource":
                source = body.get("full") or body.get("source")
                body = source if isinstance(source, dict) else {"id": source}
            yield body, annotation.get("on") or annotation.get("target"), selectors


def other_medium(body: Node) -> str | None:
    """Say what a painted resource is, if it is no image."""
    media_type = str(body.get("format", "")).lower()
    if media_type == "application/pdf":
        return "a PDF"
    return _NOT_PAGES.get(kind_of(body)) or _NOT_PAGES.get(media_type.split("/")[0])


def images_of(canvas: Node, base: str) -> tuple[RemoteImage, ...]:
    """Return the images that together show the canvas, the lowest first."""
    size = size_of(canvas)
    images: list[RemoteImage] = []
    for body, target, selectors in paintings(canvas):
        image = _image(body, _placement(target, size), selectors, base)
        if image is None or len(images) >= _MOST_LAYERS:
            continue
        # A further image of the whole canvas, or of the same place, is another view of it, such as an X-ray.
        if _is_part(image, size):
            images += [image] * all(image.placement != other.placement for other in images)
        elif all(_is_part(other, size) for other in images):
            images.insert(0, image)
    return tuple(images)


def _is_part(image: RemoteImage, canvas: tuple[int, int] | None) -> bool:
    if image.placement is None:
        return False
    return canvas is None or Box(0, 0, *canvas).share_inside(image.placement) <= _WHOLE_CANVAS


def _placement(target: Any, size: tuple[int, int] | None) -> Box | None:
    if size and "xywh=percent:" in str(target):
        shares = numbers(re.split("[^\\d.,]", str(target).partition("xywh=percent:")[2])[0])
        box = box_from_size([share * side / 100 for share, side in zip(shares, size * 2, strict=False)])
    else:
        box = target_box(target)
    return box if box and box.area else None


def _image(body: Node, placement: Box | None, selectors: list[Node], base: str) -> RemoteImage | None:
    if other_medium(body) or kind_of(body) in ("text", "textualbody", "contentastext"):
        return None
    service = next(filter(None, (_service(s, base) for s in json_objects(body.get("service")))), None)
    if not ((url := url_of(body, base)) or service):
        return None
    media_type = str(body.get("format")).lower().replace("jpg", "jpeg")
    # A part of an image is named by an ImageApiSelector, a FragmentSelector, or a fragment of its own address.
    fragments = [str(selector.get("value")) for selector in selectors] + [url or ""]
    regions = [str(selector.get("region")) for selector in selectors] + [
        text.partition("xywh=")[2].removeprefix("pixel:").replace("percent:", "pct:") for text in fragments
    ]
    rotations = (str(selector.get("rotation")) for selector in selectors)
    return RemoteImage(
        url,
        media_type if re.fullmatch(r"image/[\w.+-]+", media_type) else "image/jpeg",
        size_of(body),
        service,
        placement,
        next(filter(_REGION.fullmatch, (region.replace(" ", "") for region in regions)), "full"),
        next(filter(_ROTATION.fullmatch, rotations), "0"),
    )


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
