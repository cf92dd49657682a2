"""Finds the words of a handwritten line in a longer transcription.

This is CTC segmentation (Kürzinger and others, 2020): a Viterbi path through the reader's output that may begin and
end anywhere in the text. Scores are natural logarithms.
"""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_FLOOR = 2e-4  # of a probability: in a strange hand the reader rules out letters that are there
_CHARACTER_BONUS = 1.0  # offsets the reader's habit of dropping the letters that it cannot make out
_LEAST_LEAD = 18  # over the best path through any other part of the text; a wrong text seldom reaches it
_LEAST_CHARACTERS = 8
# A cost is what a character loses against the reader's own best guess.
_MOST_LINE_COST, _MOST_END_WORD_COST, _MOST_WORD_COST = 2.6, 3.5, 5.5
_SLACK = 1  # characters added to a word's length, since one misread letter says little about a short word


@dataclass(frozen=True)
class Match:
    """Whole words of the transcription, and the steps between which they stand. None is that end of the line."""

    text: str
    start: int | None
    end: int | None


def spot(probabilities: NDArray[np.float32], alphabet: str, text: str) -> Match | None:
    """Return the longest run of words that a line surely shows, given its probabilities of shape (steps, classes).

    `text` must be spelt in `alphabet`, with single spaces.
    """
    if len(text) < _LEAST_CHARACTERS:
        return None
    classes = np.zeros(2 * len(text) + 1, np.intp)  # a blank before and after each character
    classes[1::2] = [alphabet.index(character) + 1 for character in text]
    logs = np.log(probabilities + _FLOOR)
    path, lead = _best_path(logs, classes)
    if lead < _LEAST_LEAD:
        return None
    costs, places = logs.max(axis=1) - logs[np.arange(len(logs)), classes[path]], path // 2
    is_written = path % 2 == 1
    first, last = places[is_written][[0, -1]] if is_written.any() else (0, -1)
    words = [word for word in re.finditer(r"\S+", text) if word.end() > first and word.start() <= last]
    if not words:
        return None
    edges = [0, *(int(np.searchsorted(path, 2 * word.end() + 1)) for word in words[:-1]), len(path)]
    word_costs = [
        costs[start:end].sum() / (len(word[0]) + _SLACK) if _is_whole(word, first, last) else np.inf
        for word, start, end in zip(words, edges, edges[1:], strict=False)
    ]
    begin, end = _surest_run(word_costs)
    found = " ".join(word[0] for word in words[begin:end])
    if len(found) < _LEAST_CHARACTERS or costs[edges[begin] : edges[end]].sum() > _MOST_LINE_COST * len(found):
        return None
    return Match(found, edges[begin] if begin else None, edges[end] if end < len(words) else None)


def _is_whole(word: re.Match[str], first: int, last: int) -> bool:
    """Tell whether the characters from `first` to `last` hold all of a word, but for any stop after it."""
    return first <= word.start() and word.start() + len(word[0].rstrip(".,;:")) <= last + 1


def _best_path(logs: NDArray[np.float32], classes: NDArray[np.intp]) -> tuple[NDArray[np.intp], float]:
    """Return the index in `classes` at each step, and the lead of that path over any that does not overlap it."""
    bonus = np.where(classes > 0, _CHARACTER_BONUS, 0).astype(np.float32)
    skip = np.where((classes > 0) & (classes != np.roll(classes, 2)), bonus, -np.inf).astype(np.float32)
    scores = np.full((len(logs) + 1, len(classes) + 2), -np.inf, np.float32)
    scores[0, 2::2] = 0
    for step, row in enumerate(logs):
        before = scores[step]
        scores[step + 1, 2:] = (
            np.maximum(np.maximum(before[2:], before[1:-1] + bonus), before[:-2] + skip) + row[classes]
        )
    ends = scores[-1, 2:]
    path = [int(ends.argmax())]
    for before in scores[-2:0:-1]:
        state = path[-1]
        moves = (before[state + 2], before[state + 1] + bonus[state], before[state] + skip[state])
        path.append(state - moves.index(max(moves)))
    is_elsewhere = abs(np.arange(len(ends)) - path[0]) > path[0] - path[-1]
    return np.array(path[::-1]), float(ends.max() - ends[is_elsewhere].max(initial=logs[:, 0].sum()))


def _surest_run(costs: list[float]) -> tuple[int, int]:
    """Return the longest range of words of which none is plainly wrong, and the first and the last are likely."""
    likely = [index for index, cost in enumerate(costs) if cost < _MOST_END_WORD_COST]
    runs = [(a, b + 1) for a in likely for b in likely if a <= b and max(costs[a : b + 1]) < _MOST_WORD_COST]
    return max(runs, key=lambda run: run[1] - run[0], default=(0, 0))
