"""Decides a book's description from its three origins: a person outranks the source, and the source an inference."""

from dataclasses import dataclass, field
from typing import Any

from corpus.ingest.dates import read_date
from corpus.ingest.presentation.labels import meaning_of

Values = dict[str, Any]

# The fields of a book that a person can set, with their labels.
EDITABLE_FIELDS = {
    "title": "Title",
    "authors": "Author",
    "date": "Date",
    "year": "Year",
    "place": "Place",
    "publisher": "Publisher",
    "languages": "Language",
    "subjects": "Subjects",
    "rights": "Rights",
    "attribution": "Attribution",
}
LIST_FIELDS = ("authors", "languages", "subjects")
# The fields for those results of `ingest.presentation.labels.meaning_of` that are not a field's name already.
_FIELD_OF_MEANING = {"author": "authors", "issued": "year", "language": "languages", "subject": "subjects"}
DECIDED_FIELDS = (*EDITABLE_FIELDS, "earliest", "latest")
_TITLE_LABELS = ("title", "titel", "titre", "titolo", "título", "dc.title")


def field_of_label(label: str) -> str | None:
    """Returns the editable field that a catalogue's label or a column's heading stands for, if any."""
    meaning = "title" if label.casefold().strip(" :*") in _TITLE_LABELS else meaning_of(label) or ""
    name = _FIELD_OF_MEANING.get(meaning, meaning)
    return name if name in EDITABLE_FIELDS else None


@dataclass(frozen=True)
class DescriptionLayers:
    """What each origin says, by the names of `Book`'s fields. `source` has all of `DECIDED_FIELDS`."""

    source: Values
    edited: Values = field(default_factory=dict)
    inferred: Values = field(default_factory=dict)

    @property
    def inferred_fields(self) -> list[str]:
        """The fields whose inferred value is in use, because neither a person nor the source gives one."""
        source, names = self.source, []
        year = self.inferred.get("year")
        if year and not (source["year"] or {"year", "date"} & self.edited.keys()):
            # A catalogue's century or decade is better evidence than a year outside it.
            names += ["year"] * ((source["earliest"] or year) <= year <= (source["latest"] or year))
        if self.inferred.get("languages") and not (source["languages"] or "languages" in self.edited):
            names.append("languages")
        return names

    def values(self) -> Values:
        """Returns the value that holds for each of `DECIDED_FIELDS`."""
        overrides = {name: self.inferred[name] for name in self.inferred_fields} | self.edited
        return self.source | overrides | self._dating(overrides)

    def columns(self) -> Values:
        """Returns all that is stored on the book's row. The source's values are kept apart only while they differ."""
        return self.values() | {
            "source_description": self.source if self.edited or self.inferred else {},
            "edited_description": self.edited,
            "inferred_description": self.inferred,
        }

    def _dating(self, overrides: Values) -> Values:
        """Returns the date as written, the year and the range of years, in agreement with whichever was set."""
        if not {"year", "date"} & overrides.keys():
            return {}
        text: str = (self.source | overrides)["date"]
        dating = read_date(text)
        if "year" not in overrides and not dating and self.source["year"]:
            return {}  # words such as "Michaelmas term" take nothing from the year
        year = overrides.get("year", dating and dating.year)
        if dating and dating.year == year:
            return {"date": text, "year": year, "earliest": dating.earliest, "latest": dating.latest}
        return {"date": overrides.get("date", ""), "year": year, "earliest": year, "latest": year}
