"""What IIIF says must be shown with a book or a page, and how its pages are to be laid out."""

from typing import Any

from corpus.ingest.presentation.values import Node, label_of, plain, texts_of, url_of
from corpus.ingest.records import Provider
from detection.formats.decoding import as_list, json_objects

BOOK_BEHAVIORS = ("paged", "continuous", "individuals", "unordered")
CANVAS_BEHAVIORS = ("non-paged", "facing-pages")


def providers_of(manifest: Node, base: str) -> list[Provider]:
    """Return the `provider` entries of version 3, and one for each `logo` of version 2 that they do not have."""

    def first_url(value: Any) -> str:
        return next(filter(None, (url_of(item, base) for item in as_list(value))), "")

    providers = [
        Provider(plain(label_of(node)), first_url(node), first_url(node.get("homepage")), first_url(node.get("logo")))
        for node in json_objects(manifest.get("provider"))
    ]
    logos = dict.fromkeys(filter(None, map(first_url, as_list(manifest.get("logo")))))
    providers += [Provider(logo=logo) for logo in logos if all(logo != provider.logo for provider in providers)]
    return [provider for provider in providers if provider.label or provider.logo]


def required_statements(node: Node) -> list[str]:
    """Return the `requiredStatement` of a manifest or canvas, or its `attribution` in version 2, as plain text."""
    statement = next(iter(json_objects(node.get("requiredStatement"))), {}).get("value")
    return [plain(text) for text in texts_of(statement or node.get("attribution"))]


def behavior_of(nodes: list[Node], known: tuple[str, ...]) -> list[str]:
    """Return the first of the `known` values of `behavior` or `viewingHint` on the nodes: they exclude each other."""
    values = (value for node in nodes for key in ("behavior", "viewingHint") for value in as_list(node.get(key)))
    return [value for value in values if value in known][:1]
