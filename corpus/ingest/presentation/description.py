"""A manifest's description of its book."""

import re
from collections import defaultdict

from corpus.ingest.dates import Dating, read_date
from corpus.ingest.languages import language_codes
from corpus.ingest.presentation.credits import required_statements
from corpus.ingest.presentation.labels import meaning_of
from corpus.ingest.presentation.values import Node, by_language, id_of, label_of, plain, texts_of, url_of
from corpus.ingest.records import Description
from detection.formats.decoding import as_list, json_objects

_DIRECTIONS = ("left-to-right", "right-to-left", "top-to-bottom", "bottom-to-top")
# A date with a time of day records something that happened to a file.
_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\d[T ](?!00:00|12:00:00|23:59)\d\d:\d\d")
_FIRST_DIGITAL_YEAR = 1990
_IMPRINT = re.compile(r"([^:\d\n]{2,80}?)\s*:\s*(.+?)(?:,?\s*\[?(?:ca?\.? ?)?\d{4}.*)?", re.S)


def describe(manifest: Node, base: str) -> Description:
    """Return the description of a manifest or collection, whose relative links are resolved against `base`."""
    pairs, fields = _metadata(manifest)
    date, dating = _date(fields, manifest)
    place, publisher = _imprint(fields)
    licences = [text for item in as_list(manifest.get("rights") or manifest.get("license")) if (text := id_of(item))]
    directions = [node.get("viewingDirection") for node in (manifest, *json_objects(manifest.get("sequences"))[:1])]
    homepages = (url_of(item, base) for item in as_list(manifest.get("homepage") or manifest.get("related")))
    return Description(
        title=label_of(manifest) or next((value for label, value in pairs if label.lower() == "title"), "Untitled"),
        authors=_distinct(fields["author"] or fields["contributor"]),
        date=date,
        year=dating.year if dating else None,
        earliest=dating.earliest if dating else None,
        latest=dating.latest if dating else None,
        place=place,
        publisher=publisher,
        languages=language_codes(fields["language"]),
        subjects=_distinct([part for value in fields["subject"] for part in re.split(r"[;\n]", value)]),
        rights=next(iter(licences or fields["rights"]), ""),
        attribution="\n".join(_distinct(required_statements(manifest) or fields["attribution"])),
        homepage=next(filter(None, homepages), ""),
        metadata=pairs,
        viewing_direction=next((d for d in directions if d in _DIRECTIONS), _DIRECTIONS[0]),
    )


def _metadata(manifest: Node) -> tuple[list[tuple[str, str]], dict[str, list[str]]]:
    """Return the pairs to show, and their values by meaning. A label may be understood in any of its languages."""
    pairs = []
    fields: dict[str, list[str]] = defaultdict(list)
    for entry in json_objects(manifest.get("metadata")):
        values = [text for text in map(plain, texts_of(entry.get("value"))) if text]
        if values:
            pairs.append((plain(label_of(entry)), "\n".join(values)))
        labels = [label for labels in by_language(entry.get("label")).values() for label in labels]
        if meaning := next(filter(None, map(meaning_of, labels)), None):
            fields[meaning] += values
    return pairs, fields


def _date(fields: dict[str, list[str]], manifest: Node) -> tuple[str, Dating | None]:
    texts = [text for key in ("issued", "imprint", "date", "publisher") for text in fields[key]]
    # Repositories put the date of their record under the same label, so only one before scanning began is the item's.
    texts += [text for text in fields["created"] if (made := read_date(text)) and made.latest < _FIRST_DIGITAL_YEAR]
    texts = [re.sub(r"(?<=\d)T\d\d:.*", "", text) for text in texts if not _TIMESTAMP.search(text)]
    texts += [text[:10] for text in texts_of(manifest.get("navDate"))]
    digitised = {int(year) for text in fields["digitised"] for year in re.findall(r"(?:199|20\d)\d", text)}
    dated = [(text, dating) for text in texts if (dating := read_date(text)) and dating.year not in digitised]
    # Some catalogues file the digital edition's year under the same label as the book's.
    dated.sort(key=lambda pair: pair[1].earliest >= _FIRST_DIGITAL_YEAR)
    if not dated:
        return "", None
    text, dating = dated[0]
    is_imprint = len(text) > 30 or ":" in text
    return (str(dating.year) if is_imprint and dating.year else text), dating


def _imprint(fields: dict[str, list[str]]) -> tuple[str, str]:
    """Return the place and publisher from their own fields, or from an imprint: "Place : Publisher, year"."""
    parts = next(filter(None, map(_IMPRINT.fullmatch, fields["imprint"] + fields["publisher"])), None)
    publishers = [text for text in fields["publisher"] if not (parts and text == parts[0])]
    place = next(iter(fields["place"]), parts[1] if parts else "")
    publisher = next(iter(publishers), parts[2] if parts else "")
    return place.strip(" []:,?"), publisher.strip(" :,")


def _distinct(values: list[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, (value.strip(" ;") for value in values))))
