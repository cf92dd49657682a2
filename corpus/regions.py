"""How the site shows, counts and searches each region type. All of it is derived from `detection.registry`."""

from detection.records import Role
from detection.registry import REGION_TYPES, Kind, RegionType

BODY_PART, FURNITURE_PART = "body", "heads"


def _roles_of(kind: Kind) -> tuple[Role, ...]:
    return tuple(role for role, region_type in REGION_TYPES.items() if region_type.kind == kind)


def _search_part(region_type: RegionType) -> str | None:
    """Return the part of a page under which a type's text is searched. A figure has no text, and so no part."""
    parts = {
        Kind.TEXT: BODY_PART,
        Kind.NOTE: region_type.facet or region_type.role.value,
        Kind.FURNITURE: FURNITURE_PART,
    }
    return parts.get(region_type.kind)


ROLE_NAMES: dict[str, str] = {role: region_type.label for role, region_type in REGION_TYPES.items()}
ROLE_COLOURS: dict[str, str] = {role: region_type.colour for role, region_type in REGION_TYPES.items()}
NOTE_ROLES = _roles_of(Kind.NOTE)
CITING_ROLES = (Role.FOOTNOTE, Role.SIDE_NOTE)  # the notes that are parsed into citations
FURNITURE_ROLES = _roles_of(Kind.FURNITURE)
FIGURE_ROLES = _roles_of(Kind.FIGURE)

# The page flags, by the name that each has in URLs, exports and the index. Each is a facet, a trend and a map mark.
FACETS: dict[str, RegionType] = {
    region_type.facet: region_type for region_type in REGION_TYPES.values() if region_type.facet
}

# The search part of each type that has text.
SEARCH_PART_OF: dict[str, str] = {
    role: part for role, region_type in REGION_TYPES.items() if (part := _search_part(region_type))
}
SEARCH_PART_NAMES: dict[str, str] = {
    BODY_PART: REGION_TYPES[Role.BODY].plural,
    **{SEARCH_PART_OF[role]: REGION_TYPES[role].plural for role in NOTE_ROLES},
    FURNITURE_PART: REGION_TYPES[Role.HEADER].plural,
}
DEFAULT_SEARCH_PARTS = tuple(part for part in SEARCH_PART_NAMES if part != FURNITURE_PART)
