import os
import uuid
from pathlib import Path

import httpx
import pytest

import peritext.celery  # noqa: F401  (gives the tasks our broker)
from corpus.http import rate_limits
from detection.synthetic.specimen import write_specimen
from tests.support import opensearch
from tests.support.editors import Editor
from tests.support.library import Library
from tests.support.needs import missing
from tests.support.processes import Installation


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a slow server stay in one process; the others go wherever there is room."""
    for item in items:
        if "opensearch" in item.nodeid or "opensearch_node" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("opensearch"))
        elif item.path.parent.name == "browsing":
            item.add_marker(pytest.mark.xdist_group("browsing"))


@pytest.fixture(autouse=True)
def own_home(settings, tmp_path):
    settings.HOME = tmp_path / "own home"
    settings.MEDIA_ROOT = settings.HOME / "files"
    settings.HOME.mkdir()
    rate_limits._own.storage.reset()


@pytest.fixture
def editor(db):
    return Editor("eve")


@pytest.fixture(scope="session")
def data():
    """The labelled data and real samples, which are not part of the project."""
    folder = Path(os.environ.get("PERITEXT_DATA") or Path(__file__).parents[2] / "shared" / "data")
    if not folder.is_dir():
        pytest.skip("the sample data is not here; name its folder in PERITEXT_DATA")
    return folder


@pytest.fixture(scope="session")
def specimen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("specimen")
    write_specimen(folder)
    return folder


@pytest.fixture
def library(monkeypatch):
    monkeypatch.setenv("PERITEXT_ALLOW_HOSTS", "127.0.0.1")
    monkeypatch.setenv("PERITEXT_HOST_RATE", "1000")
    server = Library()
    yield server
    server.close()


@pytest.fixture
def installation(tmp_path):
    """The real command, in processes of its own, with a new home."""
    with Installation(tmp_path / "home") as own:
        yield own


@pytest.fixture(scope="session")
def opensearch_node(tmp_path_factory):
    if not opensearch.can_run():
        missing("OpenSearch needs a JDK and Maven")
    node = opensearch.Node(tmp_path_factory.mktemp("opensearch"))
    node.start()
    yield node
    node.stop()


@pytest.fixture
def opensearch_url(opensearch_node):
    name = f"test-{uuid.uuid4().hex[:8]}"
    yield f"{opensearch_node.url}/{name}"
    httpx.delete(f"{opensearch_node.url}/{name}*", trust_env=False)


@pytest.fixture(params=["embedded", "opensearch"])
def engine(request, settings, db):
    """Runs a test once on each engine."""
    if request.param == "opensearch":
        settings.OPENSEARCH_URL = request.getfixturevalue("opensearch_url")
    return request.param
