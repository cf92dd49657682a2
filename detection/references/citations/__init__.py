"""Finds what a book's printed notes cite."""

from collections.abc import Sequence

from detection.records import Region


class CitationFinder:
    version = "0"

    def cite(self, pages: Sequence[Sequence[Region]]) -> list[list[Region]]:
        return [list(regions) for regions in pages]
