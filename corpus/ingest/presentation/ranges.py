"""The library's own table of contents, as a tree over page numbers."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from corpus.ingest.presentation.values import Node, id_of, kind_of, label_of, url_of
from corpus.ingest.records import Range
from detection.formats.decoding import as_list, json_objects

_DEEPEST = 20


def read_ranges(manifest: Node, page_numbers: Mapping[str, int], base: str) -> list[Range]:
    """Return the manifest's `structures` as a tree, given the number of each page by its canvas id.

    Version 3 nests its ranges. Version 2 lists them flat, linked downwards or, by `within`, upwards.
    """
    structures = json_objects(manifest.get("structures"))
    by_id = {id_of(node): node for node in structures}
    within: dict[str | None, list[Node]] = defaultdict(list)
    for node in structures:
        if (parent := id_of(node.get("within"))) and parent in by_id:
            within[parent].append(node)

    def page_of(item: Any) -> int | None:
        source = item.get("source") if isinstance(item, dict) else None
        name = id_of(source or item) or ""
        return page_numbers.get(name) or page_numbers.get(name.rpartition("#")[0])

    def members(node: Node) -> list[Any]:
        return [item for key in ("items", "members", "ranges", "canvases") for item in as_list(node.get(key))]

    def children(node: Node) -> list[Node]:
        found = []
        for item in members(node):
            if isinstance(item, dict) and kind_of(item) == "range" and members(item):
                found.append(item)
            elif id_of(item) and id_of(item) in by_id and not page_of(item):
                found.append(by_id[id_of(item)])
        return found + within[id_of(node)]

    seen: set[int | str] = set()

    def build(node: Node, depth: int) -> Range | None:
        if (key := id_of(node) or id(node)) in seen or depth > _DEEPEST:
            return None
        seen.add(key)
        pages = tuple(dict.fromkeys(filter(None, map(page_of, members(node)))))
        parts = tuple(filter(None, (build(child, depth + 1) for child in children(node))))
        return Range(label_of(node), pages, parts, url_of(node, base)) if pages or parts else None

    distinct = {id_of(node) or id(node): node for node in structures}.values()
    nested = {id_of(child) for node in distinct for child in children(node)} - {None}
    # Ranges in a cycle have no top; they come last, and are entered wherever they are met.
    return list(filter(None, (build(node, 0) for node in sorted(structures, key=lambda n: id_of(n) in nested))))
