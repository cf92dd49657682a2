"""What a reader asks for. The site and the API read the same parameters, through the same serializer."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

from django.http import QueryDict
from rest_framework import serializers

from corpus.models.display_names import SECTION_NAMES
from corpus.search.catalogue import BOOK_FACETS
from corpus.search.documents import Traits
from corpus.search.passages import DEFAULT_SCOPE, PART_NAMES, Part
from corpus.search.plan import Plan, make_plan
from corpus.search.proximity import for_engine
from corpus.search.query import parse
from detection.errors import PeritextError

PAGE_FACETS = Traits._fields
SORT_NAMES = {"relevance": "Relevance", "date": "Oldest first", "-date": "Newest first", "page": "Page order"}


@dataclass(frozen=True)
class Criteria:
    q: str = ""
    scope: tuple[Part, ...] = DEFAULT_SCOPE
    old_spellings: bool = True
    chosen: Mapping[str, Collection[Hashable]] = field(default_factory=dict)  # by facet; any of its values will do
    year_from: int | None = None
    year_to: int | None = None
    footnote_probability: float = 0
    sort: str = "relevance"

    @cached_property
    def plan(self) -> Plan:
        """Raises QueryError."""
        return make_plan(parse(self.q), self.scope, old_spellings=self.old_spellings)

    @cached_property
    def engine_plan(self) -> Plan:
        """Also raises EngineDownError."""
        return for_engine(self.plan)


def _many(child: serializers.Field[Any, Any, Any, Any], help_text: str) -> serializers.ListField:
    return serializers.ListField(child=child, required=False, max_length=200, help_text=help_text)


def _year(help_text: str = "") -> serializers.IntegerField:
    return serializers.IntegerField(required=False, min_value=0, max_value=9999, help_text=help_text)


class CriteriaSerializer(serializers.Serializer[Any]):
    q = serializers.CharField(required=False, trim_whitespace=False, help_text="Without it, every page matches.")
    scope = _many(serializers.ChoiceField(list(PART_NAMES)), "The parts searched. Default: the text and all notes.")
    spelling = serializers.ChoiceField(
        ["old", "exact"], default="old", help_text="`exact` turns off u/v, i/j, vv/w and f/s."
    )
    section = _many(serializers.ChoiceField(list(SECTION_NAMES)), "Repeat a facet to accept any of its values.")
    footnotes = _many(serializers.BooleanField(), "Pages with, or without, footnotes.")
    footnote_probability = serializers.FloatField(
        required=False, min_value=0, max_value=1, help_text="Pages at least this likely to have footnotes."
    )
    side_notes = _many(serializers.BooleanField(), "Pages with, or without, printed side-notes.")
    marginalia = _many(serializers.BooleanField(), "Pages with, or without, handwriting.")
    checked = _many(serializers.BooleanField(), "Pages that a person has, or has not, checked.")
    year = _many(_year(), "Years of publication.")
    year_from = _year("The first year of a range.")
    year_to = _year("The last year of a range.")
    author = _many(serializers.CharField(), "As in the facet.")
    language = _many(serializers.CharField(), "BCP 47 codes.")
    subject = _many(serializers.CharField(), "As in the facet.")
    place = _many(serializers.CharField(), "As in the facet.")
    collection = _many(serializers.IntegerField(), "Collection ids.")
    book = _many(serializers.IntegerField(), "Book ids.")
    sort = serializers.ChoiceField(list(SORT_NAMES), default="relevance")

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
        """Raises ValidationError."""
        self.is_valid(raise_exception=True)
        data = self.validated_data
        return Criteria(
            data.get("q", ""),
            tuple(Part(name) for name in dict.fromkeys(data.get("scope", ()))) or DEFAULT_SCOPE,
            data["spelling"] == "old",
            {facet: set(data[facet]) for facet in (*PAGE_FACETS, *BOOK_FACETS) if data.get(facet)},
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
        ["subject", "language"], required=False, help_text="A series for each of its commonest values."
    )
    step = serializers.IntegerField(default=1, min_value=1, max_value=100, help_text="Years in each period.")


def criteria_from_pairs(pairs: Iterable[tuple[str, str]]) -> Criteria:
    """For the command line, where a misspelt name must not be ignored."""
    params = CriteriaSerializer(QueryDict(urlencode(list(pairs))))
    if unknown := params.initial_data.keys() - params.fields.keys():
        raise PeritextError(f"There is no filter “{min(unknown)}”; use {', '.join(params.fields)}.")
    if not params.is_valid():
        raise PeritextError(params.problem)
    return params.criteria()
