"""The parts of a page and of its book in which a query can look. Each is a text field of the index."""

from corpus import regions
from detection.records import Role

Part = str
Field = str  # a part, or one of the two fields for doubtful readings of handwriting

BODY, TITLE, AUTHOR = regions.BODY_PART, "title", "author"
INDEX, CITES, MARGINALIA = "index", "cites", regions.SEARCH_PART_OF[Role.HANDWRITTEN]
PART_NAMES: dict[Part, str] = {
    **regions.SEARCH_PART_NAMES,
    INDEX: "Index",
    CITES: "Citations",
    TITLE: "Title",
    AUTHOR: "Author",
}
# A search of the marginalia looks in these fields too, and ranks what it finds there lower, in this order.
ALTERNATIVES, ILLEGIBLE = "marginalia_alternatives", "marginalia_illegible"
DOUBTFUL_FIELDS: tuple[Field, ...] = (ALTERNATIVES, ILLEGIBLE)
DEFAULT_SCOPE: tuple[Part, ...] = regions.DEFAULT_SEARCH_PARTS

# What may stand before the colon in a query. The first of each part is the one that help and errors show.
_SHORT_NAMES = {
    BODY: ["body"],
    "footnotes": ["footnote", "note", "notes"],
    "side_notes": ["sidenote"],
    regions.FURNITURE_PART: ["head", "header", "headers", "running head"],
}
PREFIXES_OF: dict[Part, list[str]] = {
    part: [
        *_SHORT_NAMES.get(part, ()),
        part,
        name.lower(),
        *(role for role in regions.NOTE_ROLES if regions.SEARCH_PART_OF[role] == part),
    ]
    for part, name in PART_NAMES.items()
}
