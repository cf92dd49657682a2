"""Merges the furniture that recurs through a book with the regions that each page shows by itself."""

from collections.abc import Callable
from dataclasses import replace

from detection.furniture.kinds import is_chapter_heading
from detection.records import FURNITURE, Page, Region, Role


def merge_furniture(page: Page, recurring: tuple[Region, ...], names_section: Callable[[str], bool]) -> list[Region]:
    """Merge a page's own regions with the furniture found across the book, so that each line has one role.

    Recurrence over many pages is the better evidence that a line is furniture, and the page model of which kind it is.
    """
    furniture = {line for region in recurring for line in region.lines}
    page = replace(page, regions=tuple(r for r in page.regions if not _is_heading(page, r, furniture, names_section)))
    typed = {line for region in page.regions if region.type in FURNITURE for line in region.lines}
    regions = [region for region in recurring if typed.isdisjoint(region.lines) and not _opens_a_note(page, region)]
    taken = {line for region in regions for line in region.lines}
    for region in page.regions:
        remaining = [line for line in region.lines if line not in taken]
        if len(remaining) == len(region.lines):
            regions.append(region)
        elif remaining:
            rest = page.region_of(region.type, remaining, region.confidence)
            regions.append(replace(region, box=rest.box, text=rest.text, lines=rest.lines))
    return sorted(regions, key=lambda region: region.place)


def _is_heading(page: Page, region: Region, furniture: set[int], names_section: Callable[[str], bool]) -> bool:
    """Tell whether a running head that does not recur is really a heading.

    By its place alone, "CHAPTER II." can pass for a running head, as can "Index." on a page without a number.
    """
    if region.type != Role.HEADER or not furniture.isdisjoint(region.lines):
        return False
    is_numbered = any(other.type == Role.PAGE_NUMBER and other.text for other in page.regions)
    return is_chapter_heading(region.text) or (not is_numbered and names_section(region.text))


def _opens_a_note(page: Page, region: Region) -> bool:
    """Tell whether a recurring line begins a footnote, as "1 Ibid." does at the foot of many pages."""
    return any(note.mark and note.lines[0] in region.lines for note in page.regions)
