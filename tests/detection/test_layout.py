"""The shared geometry of a page, against slower and plainer ways to the same numbers."""

import cv2
import numpy as np
import pytest

from detection.imaging.components import find_components
from detection.imaging.images import decode_image, rescale
from detection.layout.scan import Scan


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (40, 1), (61, 83)])
@pytest.mark.parametrize("share", [0, 0.2, 0.6, 1])
def test_components_have_the_measures_that_opencv_gives(shape, share):
    mask = np.random.default_rng(0).random(shape) < share
    _, labels, stats, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8))
    own_labels, components = find_components(mask)
    assert np.array_equal(own_labels, labels) and np.array_equal(components[1:], stats[1:])


@pytest.mark.parametrize("degrees", [0, 1.5])
def test_each_run_has_its_own_box_size_and_slope(specimen, degrees):
    page = decode_image((specimen / "05.jpg").read_bytes())
    turn = cv2.getRotationMatrix2D((600, 900), -degrees, 1)
    scan = Scan(cv2.warpAffine(page, turn, page.shape[::-1], borderMode=cv2.BORDER_REPLICATE))
    for run in scan.text_lines:
        assert run.box == scan.ink.box_of(run.components)
        assert run.x_height == pytest.approx(np.percentile(scan.ink.components[run.components, 3], 30))
    lines = [run for run in scan.text_lines if len(run.components) >= 30]
    assert len(lines) > 15 and all(run.is_print for run in lines)
    assert [run.slope for run in lines] == pytest.approx([np.tan(np.radians(degrees))] * len(lines), abs=0.01)


def test_a_very_large_scan_has_the_same_working_copy(specimen):
    page = decode_image((specimen / "05.jpg").read_bytes())
    assert cv2.absdiff(Scan(rescale(page, 3.77)).flat, Scan(page).flat).mean() < 2
