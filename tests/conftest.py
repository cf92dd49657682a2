"""Fixtures that all tests share, and the markers that decide which of them `make test` runs."""

import os
import uuid
from importlib.util import find_spec
from pathlib import Path

import httpx
import pytest

import peritext.celery  # noqa: F401  (gives the tasks our broker)
from corpus.http import rate_limits
from detection.synthetic.specimen import write_specimen
from tests.support import needs, opensearch
from tests.support.editors import Editor
from tests.support.library import Library
from tests.support.processes import Installation

_MARKER_OF_FOLDER = {"browser": "browser", "training": "training"}
_MARKER_OF_FIXTURE = {
    "data": "data",
    "browser": "browser",
    **dict.fromkeys(("opensearch_node", "postgres", "redis", "s3"), "server"),
    **dict.fromkeys(("installation", "machine"), "slow"),  # each process takes over a second to start
}


def pytest_configure(config):
    for name, meaning in needs.MARKERS.items():
        config.addinivalue_line("markers", f"{name}: {meaning}")
    config.addinivalue_line("markers", "smoke: is part of `make test`, although it runs the real command")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Marks each test by its folder and its fixtures, and keeps those that share a slow server in one process."""
    for item in items:
        fixtures = set(item.fixturenames)
        if hasattr(item, "callspec") and item.callspec.params.get("engine") == "opensearch":
            fixtures.add("opensearch_node")
        markers = {_MARKER_OF_FOLDER.get(item.path.parent.name), *map(_MARKER_OF_FIXTURE.get, fixtures)} - {None}
        for marker in markers - {"slow"} if item.get_closest_marker("smoke") else markers:
            item.add_marker(marker)
        if "browser" in markers:
            item.add_marker(pytest.mark.xdist_group("browser"))
        elif "opensearch_node" in fixtures or "opensearch" in item.name:
            item.add_marker(pytest.mark.xdist_group("opensearch"))
    # The longest go first, so that no process is left alone with one at the end.
    items.sort(key=lambda item: not (item.get_closest_marker("training") or item.get_closest_marker("data")))


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    needs.declare(marker.name for marker in item.iter_markers())
    if item.get_closest_marker("training") and not find_spec("torch"):
        needs.missing("training networks needs the [train] extra")


@pytest.fixture(autouse=True)
def empty_home(settings, tmp_path):
    """Gives each test a home of its own, and new counts of requests."""
    settings.HOME = tmp_path / "a home"
    settings.MEDIA_ROOT = settings.HOME / "files"
    settings.HOME.mkdir()
    rate_limits._own.storage.reset()


@pytest.fixture
def editor(db):
    return Editor("eve")


@pytest.fixture(scope="session")
def data():
    """Returns the folder of labelled data and real samples, which are not part of the project."""
    needs.need("data")
    folder = Path(os.environ.get("PERITEXT_DATA") or Path(__file__).parents[2] / "shared" / "data")
    if not folder.is_dir():
        needs.missing("the sample data is not here; name its folder in PERITEXT_DATA")
    return folder


@pytest.fixture(scope="session")
def specimen(tmp_path_factory):
    """Returns the folder of the synthetic specimen book, whose scans are 01.jpg to 11.jpg."""
    folder = tmp_path_factory.mktemp("specimen")
    write_specimen(folder)
    return folder


@pytest.fixture
def library(monkeypatch):
    """Returns a IIIF server on loopback, from which Peritext may fetch at full speed."""
    monkeypatch.setenv("PERITEXT_ALLOW_HOSTS", "127.0.0.1")
    monkeypatch.setenv("PERITEXT_HOST_RATE", "1000")
    server = Library()
    yield server
    server.close()


@pytest.fixture
def installation(tmp_path):
    """Runs the real command, in processes of its own, with a new home."""
    with Installation(tmp_path / "home") as command:
        yield command


@pytest.fixture(scope="session")
def opensearch_node(tmp_path_factory):
    needs.need("server")
    if not opensearch.can_run():
        needs.missing("OpenSearch needs a JDK and Maven")
    node = opensearch.Node(tmp_path_factory.mktemp("opensearch"))
    node.start()
    yield node
    node.stop()


@pytest.fixture
def opensearch_url(opensearch_node):
    """Returns the URL of an index that only this test uses."""
    name = f"test-{uuid.uuid4().hex[:8]}"
    yield f"{opensearch_node.url}/{name}"
    httpx.delete(f"{opensearch_node.url}/{name}*", trust_env=False)


@pytest.fixture(params=["embedded", "opensearch"])
def engine(request, settings, db):
    """Runs a test once on each engine."""
    if request.param == "opensearch":
        settings.OPENSEARCH_URL = request.getfixturevalue("opensearch_url")
    return request.param
