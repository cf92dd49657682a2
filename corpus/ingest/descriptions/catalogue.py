"""Catalogue records in XML: MODS, MARCXML, Goobi's and Kitodo's own, and flat ones such as Dublin Core."""

import re
from collections import defaultdict

from lxml.etree import _Element as Element

from corpus.ingest.descriptions.fields import Fields
from corpus.ingest.presentation.labels import meaning_of
from detection.formats.decoding import clean_text
from detection.formats.markup import local_name, text_at, texts_at

# How a file that may hold a record begins.
SIGNATURE = re.compile(r"<(\w+:)?(mets|mods|modsCollection|record|collection|metadata|dc|trpDoc\w*)[\s>]")
_AUTHOR_ROLES = {"aut", "cre", "author", "creator", "verfasser", "verfasserin", "auteur"}
_DIGITAL_EDITION = re.compile(r"digiti|electronic|elektron|capture", re.I)
# Goobi's and Kitodo's usual names for their fields.
_WORKFLOW_FIELDS = {
    "title": ("TitleDocMain",),
    "author": ("Author",),
    "date": ("PublicationYear", "PublicationDate"),
    "place": ("PlaceOfPublication",),
    "publisher": ("PublisherName",),
    "language": ("DocLanguage",),
}


def read_record(element: Element) -> Fields:
    """Return the fields of the first record in or under `element` that states any."""
    readers = {
        "goobi": _workflow,
        "kitodo": _workflow,
        "mods": _mods,
        "record": _marc,
        **dict.fromkeys(("trpDocMetadata", "md", "dc", "metadata", "xmlData"), _flat),
    }
    for tag, read in readers.items():
        for record in element.iter(f"{{*}}{tag}"):
            if fields := {meaning: values for meaning, values in read(record).items() if any(values)}:
                return fields
    return {}


def _mods(record: Element) -> Fields:
    # German libraries describe the digital edition in a second originInfo.
    origins = [
        origin
        for origin in record.iterchildren("{*}originInfo")
        if not _DIGITAL_EDITION.search(f"{origin.get('eventType')} {text_at(origin, 'edition')}")
    ]

    def of_origin(*paths: str) -> list[str]:
        return [text for origin in origins for text in texts_at(origin, *paths)]

    titles = sorted(record.iterchildren("{*}titleInfo"), key=lambda info: "type" in info.attrib)
    whole = [f"{title} {text_at(record, 'part/detail/number')}" for title in _host_titles(record)]
    return {
        "title": [_mods_title(info) for info in titles] + whole,
        "author": [_mods_name(name) for name in record.iterchildren("{*}name") if _is_author(name)],
        "date": of_origin("dateIssued[@keyDate='yes']", "dateIssued", "dateCreated", "copyrightDate"),
        "place": of_origin("place/placeTerm[@type='text']", "place/placeTerm"),
        "publisher": of_origin("publisher", "agent/namePart"),
        "language": texts_at(record, "language/languageTerm"),
        "subject": texts_at(record, "subject/topic"),
        "rights": texts_at(record, "accessCondition[@type='use and reproduction']", "accessCondition"),
    }


def _host_titles(record: Element) -> list[str]:
    """A volume often has no title but that of its set."""
    return texts_at(record, "relatedItem[@type='host']/titleInfo/title")


def _mods_title(info: Element) -> str:
    article, title = text_at(info, "nonSort"), text_at(info, "title")
    main = article + ("" if article.endswith(("'", "’")) else " ") + title
    return ". ".join(filter(None, (main.strip(), text_at(info, "partNumber"), text_at(info, "partName"))))


def _is_author(name: Element) -> bool:
    roles = {role.lower().strip(".") for role in texts_at(name, "role/roleTerm")}
    return bool(roles & _AUTHOR_ROLES) or (not roles and name.get("type") != "corporate")


def _mods_name(name: Element) -> str:
    parts = texts_at(name, "namePart[@type='family']") + texts_at(name, "namePart[@type='given']")
    untyped = [clean_text(part.text or "") for part in name.iterchildren("{*}namePart") if "type" not in part.attrib]
    return text_at(name, "displayForm") or ", ".join(parts or untyped)


def _marc(record: Element) -> Fields:
    def subfields(code: str, *tags: str) -> list[str]:
        paths = (f"datafield[@tag='{tag}']/subfield[@code='{code}']" for tag in tags)
        # Cataloguers end each subfield with the punctuation that leads to the next.
        return [re.sub(r"([\s/:;,=]|(?<=\w\w)\.)+$", "", text) for text in texts_at(record, *paths)]

    fixed = record.findtext("{*}controlfield[@tag='008']") or ""
    return {
        "title": subfields("a", "245"),
        "author": subfields("a", "100", "110", "700"),
        "date": [*subfields("c", "260", "264"), fixed[7:11]],
        "place": subfields("a", "260", "264"),
        "publisher": subfields("b", "260", "264"),
        "language": subfields("a", "041") or [fixed[35:38]],
        "subject": subfields("a", "650"),
    }


def _workflow(record: Element) -> Fields:
    def values(name: str) -> list[str]:
        people = texts_at(record, f"metadata[@name='{name}']/displayName")
        return people or texts_at(record, f"metadata[@name='{name}']")

    return {meaning: [text for name in names for text in values(name)] for meaning, names in _WORKFLOW_FIELDS.items()}


def _flat(record: Element) -> Fields:
    """Read Dublin Core, and the records of Transkribus and the Internet Archive, by the names of their elements."""
    fields: Fields = defaultdict(list)
    for child in record.iterchildren("{*}*"):
        name = local_name(child).lower()
        meaning = {"title": "title", "licenseurl": "rights"}.get(name) or meaning_of(name)
        if meaning and (text := clean_text(child.text or "")):
            fields[meaning] += re.split(r"\s*;\s*", text) if meaning == "subject" else [text]
    names = ("title", "author", "place", "publisher", "language", "subject", "rights")
    return {name: fields[name] for name in names} | {"date": fields["date"] + fields["issued"]}
