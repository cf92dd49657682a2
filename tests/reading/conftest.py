from types import SimpleNamespace

import pytest

from corpus.tasks import operations


@pytest.fixture
def unindexed(monkeypatch):
    """Stores books without indexing them, which takes most of the time of a test that stores many."""
    monkeypatch.setattr(operations, "INDEX", SimpleNamespace(take=lambda pk: None))
