"""Shares out the readings of handwritten notes among three fields, by how far each can be trusted."""

from collections.abc import Iterable, Iterator
from itertools import chain

from corpus.search.folding import HYPHENS, JOIN
from corpus.search.parts import ALTERNATIVES, ILLEGIBLE, MARGINALIA, Field
from corpus.search.streams import Note, Stream, Token, tokens_of
from detection.records import Legibility

# Neither engine takes two tokens at one position from us. So an alternative is indexed with this many words of the best
# reading on each side, and a phrase of up to five words is found although one of them was misread.
_CONTEXT_WORDS = 4


def reading_streams(notes: Iterable[Note]) -> dict[Field, Stream]:
    """Returns the legible notes' best readings, their alternatives, and all readings of the illegible notes."""
    groups: dict[Field, list[list[Token]]] = {MARGINALIA: [], ALTERNATIVES: [], ILLEGIBLE: []}
    for note in notes:
        is_illegible = note.finding.legibility == Legibility.ILLEGIBLE
        best = [tokens_of(word, (index,)) for index, word in enumerate(note.words, note.start)]
        groups[ILLEGIBLE if is_illegible else MARGINALIA].append(list(chain(*best)))
        groups[ILLEGIBLE if is_illegible else ALTERNATIVES] += _alternatives_in_context(note, best)
    return {field: Stream(of_field) for field, of_field in groups.items()}


def _alternatives_in_context(note: Note, best: list[list[Token]]) -> Iterator[list[Token]]:
    # An alternative is of a word as it was written, which may be one piece of a word that a line's end has broken.
    written = [(index, piece) for index, word in enumerate(note.words) for piece in range(word.count(JOIN) + 1)]
    for alternative in note.finding.other_readings:
        index, piece = written[alternative.word]
        pieces = note.words[index].split(JOIN)
        pieces[piece] = alternative.text.rstrip(HYPHENS)
        reading = "".join(pieces)
        other = tokens_of(reading, (note.start + index,), f"may read “{reading}”")
        before, after = best[max(0, index - _CONTEXT_WORDS) : index], best[index + 1 :][:_CONTEXT_WORDS]
        if other:
            yield list(chain(*before, other, *after))
