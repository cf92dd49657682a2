from contextlib import ExitStack

import pytest

from tests.support.processes import Installation
from tests.support.services import S3, Postgres, Redis


@pytest.fixture(scope="package")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(scope="package")
def s3():
    with S3() as server:
        yield server


@pytest.fixture
def redis():
    with Redis() as server:
        yield server


@pytest.fixture
def machine(tmp_path):
    """Makes installations that have each a home of their own."""
    with ExitStack() as stack:

        def make(name, settings=()):
            installation = stack.enter_context(Installation(tmp_path / name))
            installation.settings |= settings
            return installation

        yield make


@pytest.fixture
def cluster(postgres, redis, s3, opensearch_url):
    """The settings of a site that keeps nothing in its home."""
    return {
        "PERITEXT_DATABASE_URL": postgres.new_database(),
        "PERITEXT_BROKER_URL": redis.url,
        "PERITEXT_OPENSEARCH_URL": opensearch_url,
        "PERITEXT_STORAGE_URL": s3.new_bucket(),
        "PERITEXT_SECRET_KEY": "the same on every machine of these tests, and long enough for Django",
        "AWS_EC2_METADATA_DISABLED": "true",
    }
