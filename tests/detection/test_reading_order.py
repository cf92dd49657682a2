"""The order and the roles of lines, given what the layout model saw."""

import numpy as np
import pytest

from detection.layout.geometry import LineGeometry
from detection.layout.layout_model import CLASSES
from detection.layout.line_tracing import LayoutLine
from detection.layout.roles import arrange

PITCH = 25


def piece(left, right, row, skew=0.0, **probabilities):
    probabilities["body"] = 1 - sum(probabilities.values())
    shape = LineGeometry.through([left, right], [row * PITCH + skew * x for x in (left, right)], 10)
    return LayoutLine(shape, np.array([probabilities.get(name, 0) for name in CLASSES], np.float32))


def places(pieces):
    """Arranges the pieces from a shuffled order, and returns the left end of each line."""
    shuffled = [pieces[i] for i in np.random.default_rng(0).permutation(len(pieces))]
    return [round(line.geometry.left) for line in arrange(shuffled)]


@pytest.mark.parametrize("skew", [0, 0.03, -0.03])
def test_columns_are_read_one_after_the_other_between_lines_that_span_them(skew):
    columns = [piece(left + row, left + 290, row, skew) for left in (0, 310) for row in range(1, 7)]
    page = [piece(100, 500, 0, skew), *columns, piece(7, 600, 7, skew)]
    assert places(page) == [100, 1, 2, 3, 4, 5, 6, 311, 312, 313, 314, 315, 316, 7]


def test_contents_and_tables_are_read_row_by_row():
    contents = [part for row in range(5) for part in (piece(row, 300, row), piece(560 + row, 600, row))]
    table = [piece(left + row, left + 200, row, table=0.9) for row in range(5) for left in (0, 300)]
    assert places(contents) == [0, 560, 1, 561, 2, 562, 3, 563, 4, 564]
    assert places(table) == [0, 300, 1, 301, 2, 302, 3, 303, 4, 304]


def test_a_line_that_a_wide_space_broke_is_one_line():
    [line] = arrange([piece(0, 280, 1), piece(300, 600, 1)])
    assert (line.geometry.left, line.geometry.right) == (0, 600)


def test_two_pieces_on_the_same_figure_are_one_line():
    assert len(arrange([piece(800, 830, 0), piece(800, 830, 0)])) == 1


def test_furniture_and_notes_stand_apart_from_the_text():
    page = [
        piece(200, 400, 0, header=0.9),
        piece(0, 500, 1),
        piece(1, 500, 2),
        piece(510, 600, 1, side_note=0.9),
        piece(2, 500, 4, footnote=0.9),
        piece(450, 500, 5, catchword=0.9),
    ]
    assert places(page) == [200, 0, 1, 510, 2, 450]


def test_footnotes_are_one_block_down_to_the_foot():
    likelihoods = [0.01, 0.6, 0.01, 0.01, 0.9, 0.3, 0.9]
    lines = arrange([piece(0, 500, row, footnote=p) for row, p in enumerate(likelihoods)])
    assert [line.role for line in lines] == ["body"] * 4 + ["footnote"] * 3


def test_a_note_under_one_column_leaves_the_other_column_text():
    left = [piece(0, 290, row, footnote=0.95 * (row > 5)) for row in range(8)]
    lines = arrange(left + [piece(310, 600, row) for row in range(8)])
    expected = [(0, "body")] * 6 + [(310, "body")] * 8 + [(0, "footnote")] * 2
    assert [(line.geometry.left, line.role) for line in lines] == expected
