"""A book's detected structure, as runs of pages."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from corpus.models import Page
from corpus.vocabulary import SECTION_NAMES


@dataclass(frozen=True)
class SectionRun:
    section: str
    pages: list[Page]

    @property
    def name(self) -> str:
        return SECTION_NAMES[self.section]

    @property
    def confidence(self) -> float:
        return sum(page.section_confidence for page in self.pages) / len(self.pages)


def section_runs(pages: Sequence[Page]) -> list[SectionRun]:
    labelled = (page for page in pages if page.section_method)
    return [SectionRun(section, list(run)) for section, run in groupby(labelled, lambda page: page.section)]
