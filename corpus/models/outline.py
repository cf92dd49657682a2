"""A book's detected structure, as runs of pages and as chapters."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

from corpus.models import Chapter, Page
from corpus.models.display_names import SECTION_NAMES, format_confidence
from corpus.models.printed_numbers import numerals_of
from detection.records import Section


@dataclass(frozen=True)
class SectionRun:
    """Consecutive pages of one section."""

    section: str
    pages: list[Page]

    @property
    def name(self) -> str:
        return SECTION_NAMES[self.section]

    @property
    def is_checked(self) -> bool:
        return all(page.section_is_checked for page in self.pages)

    @property
    def certainty(self) -> str:
        return "Checked by a person" if self.is_checked else f"Confidence {format_confidence(self.confidence)}"

    @property
    def confidence(self) -> float:
        return sum(page.section_confidence for page in self.pages) / len(self.pages)


def section_runs(pages: Sequence[Page]) -> list[SectionRun]:
    labelled = (page for page in pages if page.section_method)
    return [SectionRun(section, list(run)) for section, run in groupby(labelled, lambda page: page.section)]


class ChapterStart(NamedTuple):
    """A chapter, with the scan number and the section of the page on which it begins."""

    number: int
    line: int
    level: int
    title: str
    section: str

    def reaches(self, section: str) -> bool:
        """Tells whether it goes on into a later page of this section. The last chapter does not take in the index."""
        if self.section in (Section.NONE, Section.TITLE):  # the title of a part may have a leaf to itself
            return section == Section.TEXT
        return section == self.section


def chapters_around(starts: Iterable[ChapterStart], page: Page, line: int) -> list[ChapterStart]:
    """Returns the chapter in which a line of a page stands, after the parts above it. `starts` are in reading order."""
    path: list[ChapterStart] = []
    for start in starts:
        if (start.number, start.line) <= (page.number, line):
            path = [*_parts_above(start, path), start]
    return path if path and (path[-1].number == page.number or path[-1].reaches(page.section)) else []


def _parts_above(start: ChapterStart, path: list[ChapterStart]) -> list[ChapterStart]:
    """Returns those of the chapters that were open before `start` within which it begins."""
    may_be_text = start.section in (Section.NONE, Section.TITLE)
    return [
        above
        for above in path
        if above.level < start.level and (may_be_text or above.number == start.number or above.reaches(start.section))
    ]


@dataclass(frozen=True)
class Division:
    """A chapter, or else a run of one section's pages that no chapter takes in."""

    title: str
    pages: list[Page]  # its own, which come before those of its children
    chapter: Chapter | None = None
    children: list["Division"] = field(default_factory=list)

    @property
    def run(self) -> SectionRun:
        return SectionRun(self.pages[0].section, self.pages)


def outline(pages: Sequence[Page], chapters: Iterable[Chapter]) -> list[Division]:
    """Returns a book's nested chapters, and between them the runs of its other pages, without covers and blanks."""
    beginning_on = defaultdict(list)
    for chapter in chapters:
        beginning_on[chapter.page_id].append(chapter)
    top: list[Division] = []
    path: list[ChapterStart] = []
    divisions: dict[ChapterStart, Division] = {}
    plates: list[Page] = []  # and blanks, which belong to a chapter if it goes on after them
    for run in section_runs(pages):
        rest = Division(run.name, [])
        for page in run.pages:
            for chapter in beginning_on[page.pk]:
                start = ChapterStart(page.number, chapter.line, chapter.level, chapter.title, page.section)
                path, divisions[start] = _parts_above(start, path), Division(chapter.title, [page], chapter)
                (divisions[path[-1]].children if path else top).append(divisions[start])
                path.append(start)
            if beginning_on[page.pk]:
                rest = Division(run.name, [])
            elif page.section == Section.NONE:
                plates.append(page)
                continue
            elif path and path[-1].reaches(page.section):
                divisions[path[-1]].pages.extend([*plates, page])
            else:
                top += [] if rest.pages else [rest]
                rest.pages.append(page)
            plates = []
    return top


def number_jumps(pages: Sequence[Page]) -> list[tuple[Page, Page]]:
    """Returns the pairs of neighbouring numbered pages whose numbers are further apart than their scans allow."""
    numbered = [(page, numerals) for page in pages if (numerals := numerals_of(page.printed_number))]
    # Where a book is scanned in spreads, an unnumbered scan, or the unnumbered half of one, hides two leaves or one.
    leaves = max((len(numerals) for _, numerals in numbered), default=1)
    jumps = []
    for (before, earlier), (after, later) in pairwise(numbered):
        unnumbered = leaves * (after.number - before.number + 1) - len(earlier) - len(later)
        if earlier[-1].roman == later[0].roman and later[0].value - earlier[-1].value > unnumbered + 1:
            jumps.append((before, after))
    return jumps
