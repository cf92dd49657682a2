"""PostgreSQL, Redis and an S3 server, each started on loopback for the tests alone."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path

import httpx
import psycopg

from tests.support.needs import missing, need
from tests.support.opensearch import free_port
from tests.support.processes import eventually


class Service:
    """A server on a free port, which runs inside a `with` block. A subclass gives its `command`."""

    stop_with = signal.SIGKILL
    options = {}

    def __init__(self):
        need("server")
        self.port = free_port()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self._process = subprocess.Popen(list(map(str, self.command())), **quiet, **self.options)
        eventually(self.answers)

    def stop(self):
        self._process.send_signal(self.stop_with)
        self._process.wait(60)

    def answers(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class Redis(Service):
    def command(self):
        server = shutil.which("redis-server") or missing("Redis is not installed")
        return [server, "--bind", "127.0.0.1", "--port", self.port, "--save", ""]

    @property
    def url(self):
        return f"redis://127.0.0.1:{self.port}/0"


class Postgres(Service):
    stop_with = signal.SIGQUIT  # as abrupt as a power cut

    def __enter__(self):
        on_path = [Path(path).resolve()] if (path := shutil.which("initdb")) else []
        found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or on_path
        self.tools = (found or missing("PostgreSQL is not installed"))[-1].parent
        self._folder = tempfile.mkdtemp(prefix="peritext-postgres-")
        self.options = {"cwd": self._folder}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            shutil.chown(self._folder, "nobody")
            self.options |= {"user": "nobody"}
        create = [self.tools / "initdb", "--no-sync", "-A", "trust", "-U", "peritext", "-E", "UTF8", "--locale=C", "."]
        subprocess.run(create, check=True, capture_output=True, **self.options)
        return super().__enter__()

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._folder)

    def command(self):
        return [self.tools / "postgres", "-D", ".", "-h", "127.0.0.1", "-p", self.port, "-k", "", "-F"]

    def answers(self):
        try:
            psycopg.connect(self._url("postgres")).close()
        except psycopg.OperationalError:
            return False
        return True

    def new_database(self):
        name = f"test_{uuid.uuid4().hex[:8]}"
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self._url(name)

    def _url(self, name):
        return f"postgres://peritext@127.0.0.1:{self.port}/{name}"


class S3(Service):
    """moto's server, which speaks the protocol over HTTP."""

    def command(self):
        return [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", self.port]

    def new_bucket(self):
        name = f"test-{uuid.uuid4().hex[:8]}"
        signed = {"Authorization": "AWS4-HMAC-SHA256 Credential=key/20260101/us-east-1/s3/aws4_request"}
        httpx.put(f"http://127.0.0.1:{self.port}/{name}", headers=signed, trust_env=False).raise_for_status()
        return f"http://key:secret@127.0.0.1:{self.port}/{name}/site"
