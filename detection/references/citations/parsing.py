"""Puts the tagged tokens of a note together into citations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from detection.references.citations.authors import TITLES
from detection.references.citations.scripture import Reference
from detection.references.citations.tagger import Field, Tags
from detection.references.citations.tokens import Token

_MAX_GAP = 8  # words of prose between two fields of one citation, as in "Pliny, in the second book of his History"
# The probability that the tagger must give to a book of the Bible. A right name with a chapter and a verse that exist
# is seldom anything else, so a small one is enough. A guessed name, or a chapter alone, needs more.
_MIN_BIBLE, _MIN_DOUBTFUL_BIBLE = 0.1, 0.6
_NOT_NAMES = TITLES | {"in", "see", "vide", "vid", "cf", "by", "of", "so", "as", "ibid", "ib", "id", "idem"}
_NOT_NAMES |= {"he", "she", "it", "we", "they", "his", "her", "himself", "who", "the", "this", "that"}
_MAX_FUNCTION_WORD = 5  # letters
_BETWEEN_AUTHORS = frozenset({"and", "&", "et", "und"})


@dataclass
class Draft:
    """A citation as its note prints it, from the token `start` up to `end`, with the tokens of each field.

    A field may be in several parts, as the locus is in "lib. 2. de Off. c. 4".
    """

    start: int
    end: int
    fields: dict[int, list[range]] = field(default_factory=dict)
    scripture: Reference | None = None


def parse(tags: Tags, references: Sequence[Reference]) -> list[Draft]:
    """Return a note's citations in order. Of the `references` that may be to the Bible, the tagger's are kept."""
    fields, drafts = list(tags.fields), []
    for reference in references:
        is_doubtful = reference.is_guessed or reference.passages[0].verse is None
        if tags.bible[reference.word] >= (_MIN_DOUBTFUL_BIBLE if is_doubtful else _MIN_BIBLE):
            start = min(reference.lead, reference.passages[0].start)
            end = max(reference.end, reference.passages[-1].end)
            fields[start:end] = [Field.BIBLE] * (end - start)
            drafts.append(Draft(start, end, scripture=reference))
    if any(fields):
        drafts += _other_citations(fields, tags.begins)
    return sorted(drafts, key=lambda draft: draft.start)


def joint_authors(tokens: Sequence[Token]) -> list[Sequence[Token]]:
    """Split the author field of "Beaumont and Fletcher", and drop whatever is only initials, titles or figures."""
    names = [list(name) for is_and, name in groupby(tokens, lambda token: token.key in _BETWEEN_AUTHORS) if not is_and]
    for name in names:
        while name and name[-1].word.islower() and not is_name(name[-1]):  # as the "of" of "Maxwell of"
            name.pop()
    return [name for name in names if any(map(is_name, name))]


def is_name(token: Token) -> bool:
    """Tell whether a word can be a surname. A long one may have lost its capital to OCR."""
    is_capitalised = not token.word.islower() or len(token.word) > _MAX_FUNCTION_WORD
    return len(token.word) > 1 and token.word[0].isalpha() and is_capitalised and token.key not in _NOT_NAMES


def _other_citations(fields: Sequence[int], begins: Sequence[bool]) -> Iterator[Draft]:
    draft, after_bible = None, False
    for kind, run in _runs(fields, begins):
        is_new = begins[run.start] or not draft or run.start - draft.end > _MAX_GAP
        # A second author cannot be of the same citation, whatever the tagger says.
        if draft and (is_new or kind == Field.BIBLE or (kind == Field.AUTHOR and kind in draft.fields)):
            yield draft
            draft = None
        # What the grammar left of a Bible reference is not a citation of something else.
        after_bible = kind == Field.BIBLE or (after_bible and kind == Field.LOCUS and not begins[run.start])
        if not after_bible:
            draft = draft or Draft(run.start, run.stop)
            draft.fields.setdefault(kind, []).append(run)
            draft.end = run.stop
    if draft:
        yield draft


def _runs(fields: Sequence[int], begins: Sequence[bool]) -> Iterator[tuple[int, range]]:
    """Yield each run of tokens that are of one field and one citation."""
    start = 0
    for index in range(1, len(fields) + 1):
        if index == len(fields) or fields[index] != fields[start] or begins[index]:
            if fields[start]:
                yield fields[start], range(start, index)
            start = index
