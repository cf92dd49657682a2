from detection.evaluation.evaluate import SCORERS
from detection.evaluation.metrics import PageOutcome, character_error, confusion, macro_f, region_scores, union_iou
from detection.methods import MEASURES
from detection.records import Box, Section

A, B = Box(0, 0, 10, 10), Box(0, 10, 10, 10)


def test_iou_compares_unions():
    assert union_iou([A, B], [Box(0, 0, 10, 20)]) == 1
    assert union_iou([A, A], [A, B]) == 0.5


def test_regions_are_scored_by_page_and_a_miss_has_no_overlap():
    pages = [PageOutcome([A], [A]), PageOutcome([A], []), PageOutcome([], [A]), *[PageOutcome([], [])] * 3]
    assert region_scores(pages) == {"pages": 6, "precision": 0.5, "recall": 0.5, "false_alarms": 0.25, "iou": 0.5}


def test_macro_f_is_over_all_ten_labels():
    assert macro_f(confusion([(Section.TEXT, Section.TEXT)] * 9 + [(Section.TOC, Section.TEXT)])) == round(
        18 / 19 / 10, 4
    )


def test_character_error_is_pooled_and_forgives_only_long_s_spacing_and_composition():
    assert character_error([("ſo  é", "so e\u0301"), ("Abcdef", "abcde")]) == 0.2


def test_every_declared_measure_has_a_scorer():
    assert SCORERS.keys() == MEASURES.keys()
