"""The IIIF consortium's validator, on our own Image API."""

import random

import numpy as np
from iiif_validator import validator

from detection.imaging.images import encode_image

CLAIMED_FEATURES = {"rot_mirror", "rot_mirror_180", "region_square"}


def test_level_2_of_both_versions(installation, tmp_path):
    # The validator's image is a grid of 100-pixel squares, whose colours it lists by column.
    squares = np.array(validator.ValidationInfo().colorInfo, np.uint8).transpose(1, 0, 2)[..., ::-1]
    (tmp_path / "grid.png").write_bytes(encode_image(squares.repeat(100, 0).repeat(100, 1), ".png"))
    installation.run("add", tmp_path / "grid.png")
    server, suite = (
        installation.serve(workers=0).base_url.netloc.decode(),
        validator.TestSuite(validator.ValidationInfo()),
    )
    random.seed(0)
    failures = {}
    for version in ("2.0", "3.0"):
        names = [
            name for name, test in suite.list_tests(version).items() if test["level"] <= 2 or name in CLAIMED_FEATURES
        ]
        assert len(names) > 30
        for name in names:
            result = validator.ImageAPI("1", server, f"iiif/{version[0]}/images", version=version, debug=False)
            suite.run_test(name, result)
            if error := result.exception:
                failures[version, name] = (error.type, error.got, error.expected, result.urls[-1])
    assert failures == {}
