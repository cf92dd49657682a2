"""The facets whose values differ from page to page: the section, a flag for each region type, and the text's quality.

A page's values are also packed into one integer, so that a single aggregation counts all of these facets.
"""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from functools import cache

from corpus import regions
from corpus.models import Page
from corpus.models.display_names import SECTION_NAMES

# The highest word error of each band. At one word in twenty, most searches for a short phrase still succeed; at one in
# five, half of those for three words fail.
_QUALITY_BANDS = {"good": 0.05, "fair": 0.2}
TEXT_QUALITY_NAMES = {
    "good": "Good (up to 5% of words wrong)",
    "fair": "Fair (5% to 20%)",
    "poor": "Poor (over 20%)",
    "unknown": "Unknown",
}
_FLAG_NAMES = {True: "Yes", False: "No"}


@dataclass(frozen=True)
class PageFacet:
    label: str
    value_names: Mapping[Hashable, str]  # every value, in the order in which the site lists them


def _facet(label: str, names: Mapping[str, str] | Mapping[bool, str]) -> PageFacet:
    return PageFacet(label, {value if isinstance(value, bool) else str(value): name for value, name in names.items()})


PAGE_FACETS: dict[str, PageFacet] = {
    "section": _facet("Section", SECTION_NAMES),
    **{name: _facet(region_type.plural, _FLAG_NAMES) for name, region_type in regions.FACETS.items()},
    "text_quality": _facet("Quality of the text", TEXT_QUALITY_NAMES),
    "checked": _facet("Checked by a person", _FLAG_NAMES),
}


def text_quality(word_error: float | None) -> str:
    """Returns the band of an estimated word error, which is the share of a page's words that were misread."""
    if word_error is None:
        return "unknown"
    return next((band for band, highest in _QUALITY_BANDS.items() if word_error <= highest), "poor")


def page_values(page: Page, region_types: Collection[str]) -> dict[str, Hashable]:
    """Returns the value of each page facet, for a page that has regions of these types."""
    return {
        "section": page.section,
        **{name: region_type.role in region_types for name, region_type in regions.FACETS.items()},
        "text_quality": text_quality(page.word_error),
        "checked": page.checked_at is not None,
    }


def encode(values: Mapping[str, Hashable]) -> int:
    """Packs the values of all page facets into one mixed-radix number."""
    code = 0
    for name, facet in PAGE_FACETS.items():
        code = code * len(facet.value_names) + list(facet.value_names).index(values[name])
    return code


@cache
def decode(code: int) -> Mapping[str, Hashable]:
    """Unpacks what `encode` returned."""
    values = {}
    for name, facet in reversed(PAGE_FACETS.items()):
        code, digit = divmod(code, len(facet.value_names))
        values[name] = list(facet.value_names)[digit]
    return values
