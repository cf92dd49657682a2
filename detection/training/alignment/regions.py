"""Labels the lines of a page whose regions were drawn, and perhaps transcribed."""

from collections.abc import Sequence
from itertools import groupby

from rapidfuzz.distance import Levenshtein

from detection.evaluation.transcriptions import Passage
from detection.layout.printed_lines import LineReading
from detection.records import Box
from detection.training.alignment.fragments import join_fragments
from detection.training.alignment.records import AlignedLine, PageLabels, Roles
from detection.training.alignment.roles import one_of
from detection.training.alignment.symbols import is_misread, spell

_PICTURES = {
    "figure": one_of("illustration", "ornament"),
    **{kind: one_of(kind) for kind in ("illustration", "ornament", "handwritten")},
}
_NOTES_AND_FURNITURE = one_of("footnote", "side_note", "header", "page_number", "signature", "catchword")
_FLOW = one_of("body", "heading", "table", "caption")
_LEGIBLE, _LEAST_LIKENESS = 0.55, 0.55


def label_regions(readings: Sequence[LineReading], passages: Sequence[Passage], complete: frozenset[str]) -> PageLabels:
    """`complete` names the types of which the page has no region but those given."""
    labels = PageLabels(has_all_lines=False, unlabelled=one_of("handwritten", "illustration", "ornament") - complete)
    labels.regions = [(_roles(passage, complete), passage.box) for passage in passages if passage.type in _PICTURES]
    smallest_first = sorted(passages, key=lambda passage: passage.box.area)
    for reading in join_fragments(readings):
        owners = [_owner(word.box, smallest_first) for word in reading.words]
        runs = [(owner, len(list(run))) for owner, run in groupby(owners)]
        start, most = 0, max(count for _, count in runs)
        for owner, count in runs:
            part, start = reading.part(start, start + count), start + count
            roles = _roles(owner, complete) if owner else (_FLOW | _NOTES_AND_FURNITURE) - complete
            if owner and owner.type in _PICTURES:
                continue
            if part.confidence < _LEGIBLE or not owner:
                labels.unknown += [part.box] if owner or "body" not in complete or part.confidence > 0.9 else []
            elif count < most and owner.type == "side_note":
                labels.regions.append((roles, part.box))
            else:
                texts = _true_line(part.text, owner.text)
                labels.lines.append(AlignedLine(part.geometry, roles, texts, is_misread(part.text, texts)))
    return labels


def _owner(word: Box, passages: Sequence[Passage]) -> Passage | None:
    """A box round an L-shaped handwritten note covers print, so a printed region comes first."""
    holders = [passage for passage in passages if passage.box.holds_centre_of(word)]
    return min(holders, key=lambda passage: passage.type == "handwritten", default=None)


def _roles(passage: Passage, complete: frozenset[str]) -> Roles:
    if passage.type == "figure" and passage.box.w > 3 * passage.box.h:
        return one_of("ornament")
    if passage.type in _PICTURES:
        return _PICTURES[passage.type]
    if passage.type == "footer":
        return one_of("signature", "catchword", "page_number")
    if passage.type == "body" and "heading" not in complete:
        return _FLOW
    if passage.type in _FLOW | _NOTES_AND_FURNITURE | {"other"}:
        return one_of(passage.type)
    return _FLOW | (_NOTES_AND_FURNITURE - complete)


def _true_line(read: str, transcription: str) -> tuple[str, ...]:
    """The line of a region's transcription that was read, if one is much like it."""
    best = max(transcription.splitlines(), key=lambda line: Levenshtein.normalized_similarity(read, line), default="")
    is_whole = abs(len(read) - len(best)) <= 1 + 0.12 * len(best)
    spelt = spell(best) if is_whole and Levenshtein.normalized_similarity(read, best) >= _LEAST_LIKENESS else None
    return (spelt,) if spelt else ()
