"""Finds what a book's printed notes cite."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from detection.records import Citation, Region, Role
from detection.references.citations.consistency import BookNames
from detection.references.citations.parsing import parse
from detection.references.citations.resolution import SHORT_NOTE, Resolver
from detection.references.citations.scripture import find_references
from detection.references.citations.tagger import Tagger
from detection.references.citations.tokens import Token, join_lines, tokenize

_NOTES = (Role.FOOTNOTE, Role.SIDE_NOTE)

_Place = tuple[int, int]  # the index of a page, and that of a region on it


@dataclass
class _Note:
    """A whole note, which is in several regions if it runs on."""

    type: Role
    places: list[_Place]
    texts: list[str]

    def tokens(self) -> list[Token]:
        return tokenize(join_lines("\n".join(self.texts)))

    def place_of_each_token(self) -> list[_Place]:
        places: list[_Place] = []
        for place, text in zip(self.places, self.texts, strict=True):
            is_broken = text.rstrip().endswith("-")  # the word's second half is a token of the next part
            places += [place] * (len(tokenize(join_lines(text))) - is_broken)
        return places


class CitationFinder:
    """Tags the words of each note, reads Bible references by their grammar, and resolves back references."""

    def __init__(self) -> None:
        self._tagger = Tagger()
        self.version = self._tagger.version

    def cite(self, pages: Sequence[Sequence[Region]]) -> list[list[Region]]:
        found: defaultdict[_Place, list[Citation]] = defaultdict(list)
        for place, citations in self._citations(_whole_notes(pages)):
            found[place] += citations
        return [
            [_with_citations(region, found.get((page, index), ())) for index, region in enumerate(regions)]
            for page, regions in enumerate(pages)
        ]

    def _citations(self, notes: Sequence[_Note]) -> Iterator[tuple[_Place, list[Citation]]]:
        """Yield the citations of the notes, with the region in which each begins."""
        tokenized = [note.tokens() for note in notes]
        references = [list(find_references(tokens)) for tokens in tokenized]
        tagged = self._tagger.tag(list(map(self._tagger.featurizer.rows, tokenized, references)))
        parsed = list(map(parse, tagged, references))
        names = BookNames(
            ((draft, tokens) for drafts, tokens in zip(parsed, tokenized, strict=True) for draft in drafts),
            self._tagger.featurizer,
        )
        resolvers = {role: Resolver(names) for role in _NOTES}  # an "ibid." in the margin does not mean a footnote
        for note, tokens, tags, first_drafts in zip(notes, tokenized, tagged, parsed, strict=True):
            drafts = names.revised(first_drafts, tokens, tags)
            if not drafts and note.type == Role.FOOTNOTE and len(tokens) <= SHORT_NOTE:
                resolvers[note.type].lose_track()
            places = note.place_of_each_token() if len(note.places) > 1 else []
            for draft in drafts:
                place = places[draft.start] if draft.start < len(places) else note.places[-1]
                yield place, resolvers[note.type].citations(draft, tokens)


def _whole_notes(pages: Sequence[Sequence[Region]]) -> list[_Note]:
    """Return a book's notes in reading order, with those that run on put together."""
    notes: list[_Note] = []
    unfinished = None
    for page, regions in enumerate(pages):
        indexes = [index for index, region in enumerate(regions) if region.type in _NOTES]
        if all(regions[index].lines for index in indexes):
            indexes.sort(key=lambda index: regions[index].lines)
        for index in indexes:
            region = regions[index]
            if not (note := unfinished if region.is_continuation else None):
                notes.append(note := _Note(region.type, [], []))
            note.places.append((page, index))
            note.texts.append(_without_mark(region))
            if region.type == Role.FOOTNOTE:
                unfinished = note if region.runs_on else None
    return notes


def _without_mark(note: Region) -> str:
    """Return a note's text less its mark, if that is a plain figure or letter that could be taken for a word.

    Before "Cor." or "Sam.", a figure is left, since those names need one.
    """
    first, _, rest = note.text.partition(" ")
    if not (note.mark and first.strip("([]).") == note.mark.strip("([]).")):
        return note.text
    unmarked = next(find_references(tokenize(rest)[:8]), None) if first.isdigit() else None
    return note.text if unmarked and unmarked.start == 0 and unmarked.is_guessed else rest


def _with_citations(region: Region, citations: Sequence[Citation]) -> Region:
    return replace(region, citations=tuple(citations)) if citations or region.citations else region
