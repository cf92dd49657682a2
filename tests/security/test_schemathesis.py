"""Requests generated from our own OpenAPI schema, sound and unsound, sent to a running site."""

import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.support.services import Postgres
from tests.support.whole import scanned_folder


@pytest.mark.slow
@pytest.mark.parametrize("database", ["sqlite", pytest.param("postgres", marks=pytest.mark.server)])
def test_no_request_gives_a_500(installation, tmp_path, database):
    with ExitStack() as stack:
        if database == "postgres":
            installation.settings["PERITEXT_DATABASE_URL"] = stack.enter_context(Postgres()).new_database()
        installation.run("add", scanned_folder(tmp_path / "book", 2), "--workers", 1)
        token = installation.run("manage", "drf_create_token", "admin").stdout.split()[2]
        site = installation.serve(workers=0)
        command = [Path(sys.executable).with_name("schemathesis"), "run", str(site.base_url.join("/api/schema/"))]
        command += ["--checks", "not_a_server_error,response_schema_conformance", "--seed", "1", "--max-examples", "25"]
        command += ["--phases", "coverage,fuzzing", "--header", f"Authorization: Token {token}"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, env=os.environ | {"NO_PROXY": "*"})
        assert done.returncode == 0, done.stdout[-6000:] + done.stderr
        assert site.get("/api/runs/", headers={"Authorization": f"Token {token}"}).json()["count"] > 0
        assert "Traceback" not in installation.log
