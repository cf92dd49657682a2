"""Labels untranscribed lines with the reader's own surest readings, to train on."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from detection.evaluation.datasets import LabelledLine
from detection.recognition.language_choice import decode_note
from detection.recognition.language_model import LanguageModels
from detection.training.handwriting.fitting import line_scores
from detection.training.handwriting.network import LineNetwork

_FEWEST_WORDS = 3
_LEAST_PROBABILITY, _MOST_COST = 0.8, 0.8  # of every word of the line


def self_labelled(network: LineNetwork, languages: LanguageModels, lines: Sequence[LabelledLine]) -> list[LabelledLine]:
    """Return those of the lines in which the network, with the language's help, is sure of every word."""
    labelled = []
    for line in lines:
        probabilities = line_scores(network, line).softmax(0).T.numpy()
        [words] = decode_note([probabilities], network.alphabet, languages, [line.language], Counter())
        best = [word.readings[0] for word in words]
        if len(best) >= _FEWEST_WORDS and all(x.probability > _LEAST_PROBABILITY and x.cost < _MOST_COST for x in best):
            labelled.append(replace(line, text=" ".join(reading.text for reading in best)))
    return labelled
