"""Sets out a page's text as search sees it: one passage for each part, with broken words made whole."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from django.db.models import QuerySet

from corpus.models import Finding, Page
from corpus.regions import SEARCH_PART_OF
from corpus.search.folding import GAP, fold
from corpus.search.parts import BODY, Part
from detection.records import Box

# A page's body is followed by the first words of the next page's, each behind this mark. A phrase may run
# on into them, but no hit begins there. It is three characters so that no fuzzy word can step over it.
OVERLEAF = "___"
OVERLEAF_WORDS = 20
JOIN = "\u2060"  # stands where a word was broken; it folds to nothing
_HYPHENS = "-¬⸗‐="  # OCR reads the double hyphen of Fraktur as an equals sign


class Segment(NamedTuple):
    """A printed line, or a row of a note that has no printed lines."""

    text: str
    page: Page
    line: int | None = None
    finding: Finding | None = None
    first_word: int = 0  # of such a row, within its note


class Place(NamedTuple):
    """A word as it stands on a page."""

    segment: Segment
    word: int

    @property
    def box(self) -> Box | None:
        _, page, line, finding, first_word = self.segment
        if line is not None:
            return page.content.word_box(line, self.word)
        if finding and finding.word_boxes:
            return Box(*finding.word_boxes[first_word + self.word])
        return finding.box if finding else None


@dataclass
class Passage:
    """The text of one part of a page, which can tell where each of its words is printed."""

    part: Part
    text: str
    find_segments: Callable[[], list[Segment]]  # only a hit needs them
    overleaf: str = ""  # the first words of the next page
    skipped: int = 0  # printed words at the start that finish a word of the page before

    def folded(self) -> str:
        """Returns what the engines index: tokens parted by white space."""
        return fold(self.text) + "".join(f" {OVERLEAF}{token}" for token in fold(self.overleaf).split())

    @cached_property
    def words(self) -> list[str]:
        return self.text.split(" ") + self.overleaf.split()

    @cached_property
    def tokens(self) -> list[str]:
        return self.folded().split()

    @cached_property
    def _token_ends(self) -> list[int]:
        return list(accumulate(len(word.split()) for word in fold(" ".join(self.words)).split(" ")))

    @cached_property
    def segments(self) -> list[Segment]:
        return self.find_segments()

    @cached_property
    def _segment_starts(self) -> list[int]:
        return [0, *accumulate(segment.text.count(" ") + 1 for segment in self.segments)]

    @property
    def is_draft(self) -> bool:
        """Whether any of it is a machine's reading of handwriting that nobody has checked."""
        return self.part != BODY and any(segment.finding and segment.finding.legibility for segment in self.segments)

    def word_of(self, token: int) -> int:
        """Returns the index of the word from which a token was folded."""
        return bisect_right(self._token_ends, token)

    def places(self, word: int) -> list[Place]:
        """Returns where a word is printed, which is in two places if it is broken."""
        first = self.skipped + word + "".join(self.words[:word]).count(JOIN)
        printed = range(first, first + 1 + self.words[word].count(JOIN))
        segments = [bisect_right(self._segment_starts, index) - 1 for index in printed]
        return [Place(self.segments[s], i - self._segment_starts[s]) for i, s in zip(printed, segments, strict=True)]

    def shown(self, start: int, end: int) -> str:
        """Returns a stretch of words as readers see it."""
        return " ".join(self.words[max(0, start) : end]).replace(JOIN, "").replace(GAP, "¶")


@dataclass
class PageText:
    """A page with its findings."""

    page: Page
    findings: list[Finding]

    @cached_property
    def body_lines(self) -> list[int]:
        """The indexes of the lines that no note, furniture or figure has taken."""
        taken = {
            line for finding in self.findings if SEARCH_PART_OF.get(finding.type) != BODY for line in finding.lines
        }
        return [i for i in range(len(self.page.content.lines)) if i not in taken]

    @cached_property
    def body(self) -> str:
        lines = self.page.content.lines
        return joined([lines[i] for i in self.body_lines])

    def line_segments(self, lines: Sequence[int], finding: Finding | None = None) -> list[Segment]:
        return [Segment(self.page.content.lines[i], self.page, i, finding) for i in lines]

    def finding_segments(self, finding: Finding) -> list[Segment]:
        if finding.lines:
            return self.line_segments(finding.lines, finding)
        rows = [words for row in finding.text.split("\n") if (words := row.split())]
        firsts = accumulate(map(len, rows), initial=0)
        return [Segment(" ".join(row), self.page, None, finding, i) for row, i in zip(rows, firsts, strict=False)]


def page_texts(pages: QuerySet[Page]) -> list[PageText]:
    """Loads pages with their findings in two queries, and in half the time that Django's prefetching takes."""
    rows, findings = list(pages.defer("staged")), defaultdict(list)
    for finding in Finding.objects.filter(page__in=[page.pk for page in rows]):
        findings[finding.page_id].append(finding)
    # A book stored between the two queries has findings that point past the lines that we hold.
    return [
        PageText(page, [f for f in findings[page.pk] if max(f.lines, default=-1) < len(page.content.lines)])
        for page in rows
    ]


def passages(text: PageText, before: PageText | None, after: PageText | None) -> Iterator[Passage]:
    """Yields a page's passages. A caption or table that was typed in, and has no printed lines, is a second body."""
    if body := _body_passage(text, before, after):
        yield body
    parts: dict[Part, list[Segment]] = {}
    for finding in text.findings:
        part = SEARCH_PART_OF.get(finding.type)
        if part and not (part == BODY and finding.lines) and (rows := text.finding_segments(finding)):
            # A gap between two notes keeps a phrase from running out of one and into the next.
            parts[part] = [*parts[part], Segment(GAP, text.page), *rows] if part in parts else rows
    for part, segments in parts.items():
        yield Passage(part, joined([segment.text for segment in segments]), segments.copy)


def book_passages(texts: Sequence[PageText]) -> Iterator[tuple[PageText, list[Passage]]]:
    """Yields each of a book's consecutive pages with its passages."""
    for before, text, after in zip([None, *texts], texts, [*texts[1:], None], strict=False):
        yield text, list(passages(text, before, after))


def _body_passage(text: PageText, before: PageText | None, after: PageText | None) -> Passage | None:
    words, skipped = text.body, 0
    if before and _runs_on(before.body, words):
        first, _, words = words.partition(" ")
        skipped = 1 + first.count(JOIN)
    if not words:
        return None
    overleaf = after.body.split(" ", OVERLEAF_WORDS)[:OVERLEAF_WORDS] if after else [""]
    if _runs_on(words, overleaf[0]):
        words = words[:-1] + JOIN + overleaf.pop(0)

    def segments() -> list[Segment]:
        return text.line_segments(text.body_lines) + (after.line_segments(after.body_lines) if after else [])

    return Passage(BODY, words, segments, " ".join(overleaf), skipped)


def joined(lines: Sequence[str]) -> str:
    """Joins lines into one text, with `JOIN` in place of each hyphen that breaks a word."""
    pieces = [
        line[:-1] + JOIN if line[-1] in _HYPHENS and _runs_on(line, following) else line + " "
        for line, following in pairwise(lines)
    ]
    return "".join([*pieces, *lines[-1:]])


def _runs_on(text: str, following: str) -> bool:
    """Tells whether `text` ends in the first half of a word.

    A capital after the break marks a compound, as in Anglo-Saxon, unless the word is all capitals.
    """
    if len(text) < 2 or text[-1] not in _HYPHENS or not following[:1].isalpha():
        return False
    last = text[-2]
    return (last.isalpha() or not fold(last)) and (last.isupper() or not following[0].isupper())
