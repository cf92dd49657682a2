"""Accuracy on real books does not fall below the bounds in floors.toml."""

import json
import tomllib
from functools import reduce
from pathlib import Path

import pytest

from detection.evaluation.evaluate import evaluate
from detection.methods import Methods

FLOORS = tomllib.loads(Path(__file__).with_name("floors.toml").read_text(encoding="utf-8"))
LABELLED_AS = {"footnotes": "footnote", "side_notes": "side_note", "marginalia": "handwritten"}


def breaches(scores, bounds):
    """Returns each figure that is missing or out of bounds. A dotted name leads into nested scores."""
    figures = {name: reduce(dict.get, name.split("."), scores) for name in bounds}
    print(figures)  # `pytest -rP` shows them, for tightening the bounds
    return {
        name: (figure, bounds[name])
        for name, figure in figures.items()
        if figure is None or not bounds[name].get("at_least", figure) <= figure <= bounds[name].get("at_most", figure)
    }


def test_a_figure_out_of_bounds_or_missing_is_a_breach():
    bounds = {"a": {"at_least": 0.5}, "b.c": {"at_most": 0.1}, "d": {"at_most": 1}, "e": {"at_least": 0.5}}
    assert list(breaches({"a": 0.4, "b": {"c": 0.2}, "d": None, "e": 0.5}, bounds)) == ["a", "b.c", "d"]


def test_whole_books(installation, data):
    lines = installation.records("evaluate", "--books", data / "english/sample")
    totals = {line["total"]: line for line in lines if "total" in line}
    assert totals["all"]["pages"] == 169
    found = {period: breaches(totals[period], bounds) for period, bounds in FLOORS["books"].items()}
    assert not any(found.values()), found


@pytest.mark.parametrize("measure", FLOORS["pages"])
def test_lone_pages(data, tmp_path, measure):
    def has_labels(row):
        if measure == "print":
            return any(region.get("text") for region in row["regions"])
        return LABELLED_AS[measure] in row["complete"]

    bounds = dict(FLOORS["pages"][measure])
    rows = map(json.loads, (data / "pages/dev/index.jsonl").read_bytes().splitlines())
    chosen = list(filter(has_labels, rows))[:: bounds.pop("every")]
    (tmp_path / "pages/dev").mkdir(parents=True)
    with (tmp_path / "pages/dev/index.jsonl").open("w") as index:
        for row in chosen:
            print(json.dumps(row | {"image": str(data.resolve() / "pages/dev" / row["image"])}), file=index)
    scores = evaluate(measure, tmp_path, "dev", Methods())
    assert scores["pages"] == len(chosen) > 0
    assert not breaches(scores, bounds)


def test_real_notes(data):
    assert not breaches(evaluate("note_words", data, "dev", Methods()), FLOORS["note_words"])
