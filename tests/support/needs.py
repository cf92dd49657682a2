"""What a test needs besides Python and the `test` extra, and what happens when that is missing.

A test that has none of the markers below is part of `make test`, which must run on any newcomer's machine.
"""

import os

import pytest

MARKERS = {
    "server": "starts OpenSearch, PostgreSQL, Redis or an S3 server",
    "browser": "drives Chromium, or fetches a viewer or a schema from a registry",
    "training": "needs torch, from the `train` extra",
    "data": "reads the sample data, which is not part of the project",
    "slow": "needs nothing more, but takes over five seconds or so",
}
_declared = set(MARKERS)  # outside pytest, as in a benchmark, anything may be used


def declare(markers):
    """Notes the markers of the test that is about to run."""
    _declared.clear()
    _declared.update(markers)


def need(marker):
    """Fails a test that uses something without saying so, since `make test` would then run it."""
    if marker not in _declared:
        pytest.fail(f"This test {MARKERS[marker]}: give it @pytest.mark.{marker}.")


def missing(what):
    """Skips the test on a developer's machine, and fails it in CI, where nothing may be missing."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(what)
