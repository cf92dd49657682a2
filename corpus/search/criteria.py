"""Reads what a reader asks for. The site and the API read the same parameters, through the same serializer."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

from django.http import QueryDict
from rest_framework import serializers
from rest_framework.fields import empty

from corpus import regions
from corpus.ingest.languages import language_codes
from corpus.models.display_names import SECTION_NAMES
from corpus.search.engines import Filter
from corpus.search.page_facets import PAGE_FACETS, TEXT_QUALITY_NAMES
from corpus.search.parts import DEFAULT_SCOPE, PART_NAMES, Part
from corpus.search.plan import Plan, make_plan
from corpus.search.query import parse
from corpus.search.schema import MAX_YEAR, tag
from detection.errors import PeritextError
from detection.references.citations.bible import BOOK_NAMES

BOOK_FACETS = {
    "year": "Year",
    "author": "Author",
    "language": "Language",
    "subject": "Subject",
    "place": "Place",
    "collection": "Collection",
    "book": "Book",
}
# A page has a value of these for each author, and each book of the Bible, that its notes cite.
CITATION_FACETS = {"cited": "Cited authors", "bible": "Cited books of the Bible"}
SORT_NAMES = {"relevance": "Relevance", "date": "Oldest first", "-date": "Newest first", "page": "Page order"}
_MAX_LANGUAGE_LENGTH = 60


@dataclass(frozen=True)
class Criteria:
    """A query with its filters and its order."""

    q: str = ""
    scope: tuple[Part, ...] = DEFAULT_SCOPE
    old_spellings: bool = True
    chosen: Mapping[str, Collection[Hashable]] = field(default_factory=dict)  # by facet; any of its values will do
    year_from: int | None = None
    year_to: int | None = None
    footnote_probability: float = 0
    sort: str = "relevance"
    excluded_books: Collection[int] = ()
    doubtful_readings: bool = True  # whether alternative and illegible readings of handwriting match

    @cached_property
    def plan(self) -> Plan:
        """The parsed query. Reading it raises QueryError if the query is malformed."""
        return make_plan(
            parse(self.q), self.scope, old_spellings=self.old_spellings, doubtful_readings=self.doubtful_readings
        )

    def filter(self, without: Collection[str] = ()) -> Filter:
        """Returns the filters for an engine, leaving out those of some facets."""
        where = Filter(excluded_tags=tuple(tag("book", book_id) for book_id in self.excluded_books))
        for facet, values in self.chosen.items():
            if facet not in without:
                where &= Filter.of(facet, values)
        # A book that has only a century or a decade must lie wholly inside the range.
        if "year" not in without and (self.year_from is not None or self.year_to is not None):
            where &= Filter.within("earliest", max(1, self.year_from or 0))
            if self.year_to is not None:
                where &= Filter.within("latest", 0, self.year_to)
        if permille := round(self.footnote_probability * 1000):
            where &= Filter.within("footnote_permille", permille)
        return where


class _Choice(serializers.ChoiceField):
    """Takes a value in any letter case, or by the name that the site shows for it."""

    def __init__(self, names: Mapping[str, str], **options: Any) -> None:
        super().__init__([str(value) for value in names], **options)
        self._values = {name.casefold(): value for value, name in names.items()} | {value: value for value in names}

    def to_internal_value(self, data: Any) -> Any:
        return super().to_internal_value(self._values.get(str(data).strip().casefold(), data))


class _Language(serializers.CharField):
    """Takes a language as catalogues name it, such as English, eng or EN, and gives the code that books have."""

    def to_internal_value(self, data: Any) -> str:
        text = super().to_internal_value(data)
        codes = language_codes([text]) if len(text) <= _MAX_LANGUAGE_LENGTH else []
        if len(codes) == 1:
            return codes[0]
        if not codes and len(text) in (2, 3):
            return text.lower()  # a code that no book has
        raise serializers.ValidationError("One language is required, by its code or its name, as in en or English.")


def _many(child: serializers.Field[Any, Any, Any, Any], help_text: str) -> serializers.ListField:
    return serializers.ListField(child=child, required=False, max_length=200, help_text=help_text)


def _year(help_text: str = "") -> serializers.IntegerField:
    return serializers.IntegerField(required=False, min_value=0, max_value=MAX_YEAR, help_text=help_text)


_FLAG_FIELDS = {
    flag: _many(serializers.BooleanField(), f"Pages with, or without, {region_type.plural.lower()}.")
    for flag, region_type in regions.FACETS.items()
}


class CriteriaSerializer(serializers.Serializer[Any]):
    """Reads criteria from the parameters of a URL."""

    q = serializers.CharField(required=False, trim_whitespace=False, help_text="Without it, every page matches.")
    scope = _many(_Choice(PART_NAMES), "The parts searched. Default: the text and all notes.")
    spelling = _Choice(
        {"old": "Old", "exact": "Exact"}, default="old", help_text="`exact` turns off u/v, i/j, vv/w, f/s and elisions."
    )
    section = _many(_Choice(SECTION_NAMES), "Repeat a facet to accept any of its values.")
    footnote_probability = serializers.FloatField(
        required=False, min_value=0, max_value=1, help_text="Pages at least this likely to have footnotes."
    )
    text_quality = _many(_Choice(TEXT_QUALITY_NAMES), "Bands of the estimated word error: up to 5%, up to 20%, more.")
    checked = _many(serializers.BooleanField(), "Pages that a person has, or has not, checked.")
    cited = _many(serializers.CharField(), "Authors that the page's notes cite, by their grouped names.")
    bible = _many(_Choice(BOOK_NAMES), "Books of the Bible that the page's notes cite, by OSIS id or English name.")
    year = _many(_year(), "Years of publication.")
    year_from = _year("The first year of a range.")
    year_to = _year("The last year of a range.")
    author = _many(serializers.CharField(), "As in the facet.")
    language = _many(_Language(), "BCP 47 codes, or names.")
    subject = _many(serializers.CharField(), "As in the facet.")
    place = _many(serializers.CharField(), "As in the facet.")
    collection = _many(serializers.IntegerField(), "Collection ids.")
    book = _many(serializers.IntegerField(), "Book ids.")
    sort = _Choice(SORT_NAMES, default="relevance")

    def __init__(self, params: QueryDict | None = None, **options: Any) -> None:
        if params is not None:
            # A form sends its empty fields too.
            options["data"] = params.copy()
            for name, values in params.lists():
                if kept := [value for value in values if value.strip()]:
                    options["data"].setlist(name, kept)
                else:
                    del options["data"][name]
        super().__init__(**options)

    def get_fields(self) -> dict[str, serializers.Field[Any, Any, Any, Any]]:
        """Returns every field or, with parameters to read, only those that matter: copying all takes 2 ms."""
        fields = self._declared_fields | _FLAG_FIELDS
        given = getattr(self, "initial_data", fields)
        return {name: deepcopy(field) for name, field in fields.items() if name in given or field.default is not empty}

    def validate_footnote_probability(self, value: float) -> float:
        if value != value:
            raise serializers.ValidationError("A number from 0 to 1 is required.")
        return value

    @property
    def problem(self) -> str:
        """The first fault, in a sentence."""
        name, fault = next(iter(self.errors.items()))
        return (
            f"The value of “{name}” is wrong: {(next(iter(fault.values())) if isinstance(fault, dict) else fault)[0]}"
        )

    def criteria(self) -> Criteria:
        """Returns the criteria. Raises ValidationError if a parameter is wrong."""
        self.is_valid(raise_exception=True)
        data = self.validated_data
        return Criteria(
            data.get("q", ""),
            tuple(dict.fromkeys(data.get("scope", ()))) or DEFAULT_SCOPE,
            data["spelling"] == "old",
            {facet: set(data[facet]) for facet in (*PAGE_FACETS, *CITATION_FACETS, *BOOK_FACETS) if data.get(facet)},
            data.get("year_from"),
            data.get("year_to"),
            data.get("footnote_probability", 0),
            data["sort"],
        )


class SearchSerializer(CriteriaSerializer):
    group = serializers.ChoiceField(
        ["book"], required=False, help_text="One result for each book, with its best pages."
    )
    page = serializers.IntegerField(default=1, min_value=1, max_value=10**7)
    page_size = serializers.IntegerField(default=20, min_value=1, max_value=100)
    facet_size = serializers.IntegerField(default=20, min_value=1, max_value=1000, help_text="Values of each facet.")

    @property
    def grouped(self) -> bool:
        return "group" in self.validated_data


class TrendSerializer(CriteriaSerializer):
    split = serializers.ChoiceField(
        ["subject", "language", *CITATION_FACETS],
        required=False,
        help_text="A series for each of its commonest values.",
    )
    step = serializers.IntegerField(default=1, min_value=1, max_value=100, help_text="Years in each period.")


def criteria_from_pairs(pairs: Iterable[tuple[str, str]]) -> Criteria:
    """Reads criteria from the command line, where a misspelt name must not be ignored."""
    params = CriteriaSerializer(QueryDict(urlencode(list(pairs))))
    if unknown := params.initial_data.keys() - params.fields.keys():
        raise PeritextError(f"There is no filter “{min(unknown)}”; use {', '.join(CriteriaSerializer().fields)}.")
    if not params.is_valid():
        raise PeritextError(params.problem)
    return params.criteria()
