import os

import pytest


def missing(what):
    """On a newcomer's machine a missing service skips its tests. In CI it fails them."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(what)
