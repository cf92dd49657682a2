"""Finds what a book's printed notes cite."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from detection.records import Citation, Region, Role
from detection.references.citations.scripture import find_references
from detection.references.citations.tokens import join_lines, printed, tokenize


class CitationFinder:
    version = "1"

    def cite(self, pages: Sequence[Sequence[Region]]) -> list[list[Region]]:
        notes = (Role.FOOTNOTE, Role.SIDE_NOTE)
        return [
            [replace(r, citations=tuple(_citations(r.text))) if r.type in notes else r for r in regions]
            for regions in pages
        ]


def _citations(text: str) -> Iterator[Citation]:
    tokens = tokenize(join_lines(text))
    for reference in find_references(tokens):
        for passage in () if reference.is_guessed else reference.passages:
            yield Citation(
                printed(tokens[reference.start : passage.end]),
                work=printed(tokens[reference.start : reference.end]),
                locus=printed(tokens[passage.start : passage.end]),
                osis=passage.osis,
            )
