"""Turns the drafts of a book's citations into records, resolving "ibid.", "id." and "op. cit." as it goes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import Enum, auto

from detection.records import Citation
from detection.references.citations.authors import author_name
from detection.references.citations.consistency import BookNames
from detection.references.citations.parsing import Draft, joint_authors
from detection.references.citations.scripture import VERSE_WORDS, Passage, read_passages
from detection.references.citations.tagger import Field
from detection.references.citations.tokens import Token, fold, printed

SHORT_NOTE = 8  # words, up to which a note is more likely a citation than a remark
_SAME_AUTHOR = frozenset({"id", "idem", "ld", "ejusd", "ejusdem", "ders", "derselbe", "author"})
_SAME_WORK = frozenset({"op", "opere", "o", "lib", "work"})


class _Pointer(Enum):
    """How much a back reference repeats of an earlier citation."""

    AUTHOR = auto()  # "id.", before another title
    WORK = auto()  # "op. cit."
    PLACE = auto()  # "ibid.", "loc. cit.", "ubi supra"


class Resolver:
    """Remembers what one series of notes has cited so far. It must be given their drafts in order."""

    def __init__(self, names: BookNames) -> None:
        self._names = names
        self._previous: list[Citation] = []  # one for each joint author
        self._by_author: dict[str, Citation] = {}
        self._by_work: dict[str, list[Citation]] = {}

    def citations(self, draft: Draft, tokens: Sequence[Token]) -> list[Citation]:
        """Return a citation for each author or Bible passage of a draft."""
        if reference := draft.scripture:
            book = _plain(printed(tokens[reference.start : reference.end]))
            citations = list(_of_passages(reference.passages, draft, tokens, book))
            self._previous = citations[-1:]
            return citations
        if citations := self._of_same_bible_book(draft, tokens):
            self._previous = citations[-1:]
            return citations
        citations = _as_printed(draft, tokens, self._names)
        if pointer := _pointer(draft, tokens):
            citations = [resolved for citation in citations for resolved in self._resolved(citation, pointer)]
        self._remember(citations, is_mention=draft.fields.keys() == {Field.AUTHOR} and len(tokens) > SHORT_NOTE)
        return [c for c in citations if pointer or c.author or c.work or (c.locus and draft.end > draft.start + 1)]

    def lose_track(self) -> None:
        """Leave the next "ibid." unresolved, since the note that it means was not understood."""
        self._previous = []

    def _resolved(self, citation: Citation, pointer: _Pointer) -> list[Citation]:
        if citation.author:
            earlier = [found] if (found := self._by_author.get(author_name(citation.author))) else []
        elif citation.work and pointer != _Pointer.AUTHOR:
            earlier = self._by_work.get(fold(citation.work).rstrip("."), [])
        else:
            earlier = self._previous
        is_same_place = pointer != _Pointer.WORK and not (citation.locus or citation.work)
        return [
            replace(
                citation,
                author=citation.author or source.author,
                work=citation.work or source.work,
                locus=source.locus if is_same_place else citation.locus,
                osis=source.osis if is_same_place else None,
            )
            for source in earlier
            if is_same_place or not source.osis
        ] or [citation]

    def _of_same_bible_book(self, draft: Draft, tokens: Sequence[Token]) -> list[Citation]:
        """Read "Ibid. v. 6" or "Ver. 12" after a Bible reference."""
        if not (self._previous and (osis := self._previous[0].osis) and Field.LOCUS in draft.fields):
            return []
        start = draft.fields[Field.LOCUS][0].start
        is_pointer = Field.BACK_REFERENCE in draft.fields or tokens[start].key in VERSE_WORDS
        if not is_pointer or Field.AUTHOR in draft.fields or Field.WORK in draft.fields:
            return []
        book, chapter, *_ = osis.rpartition("-")[2].split(".")
        passages = read_passages(tokens[start : draft.end], 0, book, int(chapter))
        moved = [replace(passage, start=start + passage.start, end=start + passage.end) for passage in passages]
        return list(_of_passages(moved, draft, tokens, self._previous[0].work))

    def _remember(self, citations: list[Citation], *, is_mention: bool) -> None:
        first = citations[0]
        # A name that a note only mentions is seldom what the next "ibid." means.
        if (first.work or first.author) and not is_mention:
            self._previous = citations
        for citation in citations:
            if citation.author and (citation.work or (citation.locus and not self._has_work(citation.author))):
                self._by_author[author_name(citation.author)] = citation
        if first.author and first.work:
            self._by_work[fold(first.work).rstrip(".")] = citations

    def _has_work(self, author: str) -> bool:
        return bool((earlier := self._by_author.get(author_name(author))) and earlier.work)


def _as_printed(draft: Draft, tokens: Sequence[Token], book: BookNames) -> list[Citation]:
    def text_of(kind: Field) -> str | None:
        return _plain(" ".join(printed(tokens[run.start : run.stop]) for run in draft.fields.get(kind, ()))) or None

    text, work, locus = printed(tokens[draft.start : draft.end]), text_of(Field.WORK), text_of(Field.LOCUS)
    names = joint_authors([tokens[index] for run in draft.fields.get(Field.AUTHOR, ()) for index in run])
    authors: list[str | None] = [_plain(book.author(name)) for name in names]
    return [Citation(text, author, work, locus) for author in authors or [None]]


def _of_passages(
    passages: Sequence[Passage], draft: Draft, tokens: Sequence[Token], book: str | None
) -> Iterator[Citation]:
    """Yield a citation for each passage. The first one's text has the book's name, and the others' do not."""
    for passage in passages:
        start = draft.start if passage is passages[0] else passage.start
        end = draft.end if passage is passages[-1] else passage.end
        locus = _plain(printed(tokens[passage.start : passage.end]))
        yield Citation(printed(tokens[start:end]), None, book, locus, passage.osis)


def _pointer(draft: Draft, tokens: Sequence[Token]) -> _Pointer | None:
    keys = [tokens[index].key for run in draft.fields.get(Field.BACK_REFERENCE, ()) for index in run]
    if not keys:
        return None
    if keys[-1] in _SAME_AUTHOR:
        return _Pointer.AUTHOR
    return _Pointer.WORK if keys[0] in _SAME_WORK else _Pointer.PLACE


def _plain(text: str) -> str:
    """Return the value of a field, with long s as s. A stop after a figure cannot be that of an abbreviation."""
    return text.replace("ſ", "s").removesuffix("." if text[-2:-1].isdigit() else "")
