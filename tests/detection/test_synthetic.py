"""The synthetic pages on which models are trained, and their labels."""

from collections import Counter
from random import Random

import numpy as np

from detection.imaging.images import crop
from detection.records import Box
from detection.synthetic import degradation
from detection.synthetic.pages import compose_page

TEXTS = {
    language: ["reason", "is", "and", "ought", "only", "to", "be,", "the", "slave."] * 400 for language in ("en", "de")
}


def test_pages_have_every_kind_of_region_each_around_ink():
    kinds = Counter()
    for seed in range(60):
        sheet = compose_page(TEXTS, Random(seed))
        kinds.update({name for name, _ in sheet.regions})
        assert all(crop(sheet.ink, box).any() for _, box in sheet.regions + sheet.marks if box.w > 2), seed
    assert kinds.keys() == {
        "footnote",
        "side_note",
        "header",
        "page_number",
        "signature",
        "catchword",
        "other",
        "heading",
    }
    assert 15 < kinds["footnote"] < 45


def test_a_seed_gives_the_same_page():
    first, second = (degradation.simulate_printing(compose_page(TEXTS, Random(1)).ink, Random(2)) for _ in range(2))
    assert np.array_equal(first, second)


def test_labels_move_with_the_page():
    for seed in range(20):
        page = np.full((1600, 1000), 255, np.uint8)
        box = Box(300, 1200, 200, 40)
        crop(page, box)[:] = 0
        moved, [[(_, moved_box)]] = degradation.simulate_camera(page, [[("footnote", box)]], Random(seed))
        assert crop(moved, moved_box).mean() < 60, seed
