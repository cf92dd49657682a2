"""Pages of odd sizes and contents, which must not break detection."""

import numpy as np
import pytest

from detection.errors import PeritextError
from detection.methods import Methods
from detection.pipeline import PageInput, analyze_book, analyze_page
from detection.records import Page


@pytest.mark.parametrize("shape", [(1, 1), (3, 5000), (5000, 3), (900, 600)])
@pytest.mark.parametrize("tone", [0, 255])
def test_a_page_with_nothing_on_it_has_no_findings(shape, tone):
    page = analyze_page(PageInput(np.full(shape, tone, np.uint8)), Methods())
    [findings] = analyze_book([page], Methods())
    assert (page.height, page.width, page.lines, findings.regions) == (*shape, (), ())


def test_a_book_may_be_empty_or_blank():
    assert analyze_book([], Methods()) == []
    assert [findings.printed_number for findings in analyze_book([Page()] * 3, Methods())] == [None] * 3


def test_unknown_tasks_and_methods_are_refused_with_the_choices():
    with pytest.raises(PeritextError, match="rules-svm"):
        Methods({"footnotes": "magic"})
    with pytest.raises(PeritextError, match="the tasks are footnotes"):
        Methods({"tables": "x"})
