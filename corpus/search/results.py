"""Loads the pages that an engine has found, and makes their hits and snippets."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from django.db.models.expressions import RawSQL

from corpus.models import Book, Page
from corpus.search.folding import split_marks
from corpus.search.matcher import Hit, find_hits
from corpus.search.parts import PART_NAMES, Part
from corpus.search.passages import PageText, Passage, page_texts, passages
from corpus.search.plan import Plan
from corpus.search.schema import page_key, split_key
from detection.records import Box

_CONTEXT_WORDS, _OPENING_WORDS, _MAX_SNIPPETS = 12, 30, 3


@dataclass(frozen=True)
class Snippet:
    part: Part
    pieces: list[tuple[str, bool]]  # text, and whether it is a hit
    boxes: list[Box]  # of the hit words on this page
    is_draft: bool = False

    @property
    def part_name(self) -> str:
        return PART_NAMES[self.part]

    @property
    def text(self) -> str:
        return "".join(text for text, _ in self.pieces)

    @property
    def highlights(self) -> list[tuple[int, int]]:
        spans, at = [], 0
        for text, is_hit in self.pieces:
            if is_hit:
                spans.append((at, at + len(text)))
            at += len(text)
        return spans


@dataclass
class Result:
    text: PageText
    passages: list[Passage]
    plan: Plan

    @property
    def page(self) -> Page:
        return self.text.page

    @property
    def key(self) -> int:
        return page_key(self.page.book_id, self.page.number)

    @cached_property
    def hits(self) -> list[Hit]:
        return find_hits(self.plan.match, self.passages)

    @cached_property
    def snippets(self) -> list[Snippet]:
        """Up to three snippets, with one from each part before a second from any. Without hits, the page's opening."""
        if not self.hits:
            return [_snippet(self.page, passage, 0, _OPENING_WORDS, []) for passage in self.passages[:1]]
        by_part = [list(self._windows(passage)) for passage in self.passages]
        chosen = sorted((rank, i) for i, windows in enumerate(by_part) for rank in range(len(windows)))
        return [
            _snippet(self.page, self.passages[i], *by_part[i][rank])
            for rank, i in sorted(chosen[:_MAX_SNIPPETS], key=lambda pair: pair[::-1])
        ]

    def _windows(self, passage: Passage) -> Iterator[tuple[int, int, list[int]]]:
        """Yields the first word, the end and the highlighted words of each snippet that a passage offers."""
        hits = [hit for hit in self.hits if hit.passage is passage]
        while hits:
            start, reach = hits[0].words[0], hits[0].words[-1] + _CONTEXT_WORDS
            words = sorted({word for hit in hits if hit.words[0] <= reach for word in hit.words})
            hits = [hit for hit in hits if hit.words[0] > reach]
            yield max(0, start - _CONTEXT_WORDS), max(reach, words[-1] + 3) + 1, words


def _snippet(page: Page, passage: Passage, start: int, end: int, marked: list[int]) -> Snippet:
    pieces, at = [("… " if start else "", False)], start
    for word in marked:
        if word == at and pieces[-1][1]:
            pieces[-1] = (f"{pieces[-1][0]} {passage.shown(word, word + 1)}", True)
        else:
            between = " " * pieces[-1][1] + passage.shown(at, word) + " " * (word > at)
            pieces += [(between, False), (passage.shown(word, word + 1), True)]
        at = word + 1
    rest = passage.shown(at, end)
    pieces.append((" " * bool(marked and rest) + rest + " …" * (end < len(passage.words)), False))
    places = (place for word in marked for place in passage.places(word) if place.segment.page is page)
    boxes = list(dict.fromkeys(box for place in places if (box := place.box)))
    return Snippet(passage.part, [piece for piece in _marks_apart(pieces) if piece[0]], boxes, passage.is_draft)


def _marks_apart(pieces: list[tuple[str, bool]]) -> Iterator[tuple[str, bool]]:
    """Takes the reference marks at the ends of each hit out of its highlight."""
    for text, is_hit in pieces:
        yield from zip(split_marks(text), (False, True, False), strict=True) if is_hit else [(text, False)]


def results_for(keys: Sequence[int], plan: Plan) -> list[Result]:
    """Loads these pages in three queries, however many they are. A page that has gone since indexing is left out."""
    numbers: dict[int, set[int]] = defaultdict(set)
    for book_id, number in map(split_key, keys):
        numbers[book_id] |= {number - 1, number, number + 1}
    if not numbers:
        return []
    # Written out, because the ORM takes longer to compile this condition than the database takes to answer it.
    wanted = " OR ".join(
        f"(book_id = {pk:d} AND number IN ({', '.join(f'{n:d}' for n in pages)}))" for pk, pages in numbers.items()
    )
    texts = page_texts(Page.objects.filter(pk__in=RawSQL(f"SELECT id FROM corpus_page WHERE {wanted}", ())).order_by())
    by_key = {page_key(text.page.book_id, text.page.number): text for text in texts}
    books = Book.objects.defer("ranges", "metadata").in_bulk(numbers)
    results = []
    for key in keys:
        if (text := by_key.get(key)) and text.page.book_id in books:
            text.page.book = books[text.page.book_id]
            results.append(Result(text, list(passages(text, by_key.get(key - 1), by_key.get(key + 1))), plan))
    return results
