"""Scores the reading of single handwritten lines."""

from pathlib import Path

from detection.evaluation.datasets import labelled_lines
from detection.evaluation.metrics import Scores, character_error, ratio
from detection.methods import Methods
from detection.records import Legibility


def handwriting_scores(data: Path, split: str, methods: Methods) -> Scores:
    """Returns the character error of all lines, of the more confident half, and of each language and legibility.

    `cer_expected` is the error that the reader's confidence predicts, so it equals `cer` if that is well calibrated.
    """
    reader = methods.load("handwriting")
    pairs = [(line, reader.read(line.image)) for line in labelled_lines(data, split)]
    pairs.sort(key=lambda pair: -pair[1].confidence)
    groups = {"cer": pairs, "cer_surer_half": pairs[: len(pairs) // 2]}
    for line, reading in pairs:
        for name in (line.language, Legibility.of(reading.text, reading.confidence)):
            groups.setdefault(f"cer_{name}", []).append((line, reading))
    expected_errors = sum((1 - reading.confidence) * len(line.text) for line, reading in pairs)
    return {
        "lines": len(pairs),
        **{
            name: character_error((line.text, reading.text) for line, reading in groups[name])
            for name in sorted(groups)
        },
        "cer_expected": ratio(expected_errors, sum(len(line.text) for line, _ in pairs)),
        "share": {name: ratio(len(groups.get(f"cer_{name}", ())), len(pairs)) for name in Legibility},
    }
