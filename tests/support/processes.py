"""Runs the `peritext` command as a user would."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import httpx

from tests.support.opensearch import free_port

COMMAND = str(Path(sys.executable).with_name("peritext"))


def eventually(condition, seconds=60):
    """Calls a function until its result is true, and returns that result."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        if result := condition():
            return result
        time.sleep(0.1)
    raise AssertionError(f"not so after {seconds} seconds")


class Installation:
    """One home with its settings. Leaving the `with` block stops the processes that were started in it."""

    def __init__(self, home: Path) -> None:
        self.home = home
        self.settings = {}
        self.running = []
        self._log = tempfile.TemporaryFile("a+b")  # noqa: SIM115  (closed on exit)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.running:
            process.terminate()
            process.wait(30)
        print(self.log, file=sys.stderr)
        self._log.close()

    @property
    def log(self):
        """Returns what the commands in the background have written to stderr."""
        self._log.seek(0)
        return self._log.read().decode()

    @property
    def environment(self):
        # With the sample data at hand, a test of `train` would learn from all of it.
        inherited = {name: value for name, value in os.environ.items() if name != "PERITEXT_DATA"}
        return {**inherited, "PERITEXT_HOME": str(self.home), **self.settings}

    def run(self, *arguments, status=0):
        """Runs a command to its end, and checks its exit code and that it printed no traceback."""
        done = subprocess.run(
            [COMMAND, *map(str, arguments)], env=self.environment, capture_output=True, encoding="utf-8", timeout=900
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stderr + done.stdout[-2000:]
        return done

    def records(self, *arguments, status=0):
        """Runs a command, and returns its JSON lines."""
        return [json.loads(line) for line in self.run(*arguments, status=status).stdout.splitlines()]

    def start(self, *arguments):
        """Starts a command in the background, and returns its process."""
        command = [COMMAND, *map(str, arguments)]
        self.running.append(subprocess.Popen(command, env=self.environment, stderr=self._log))
        return self.running[-1]

    def serve(self, workers=1):
        """Starts the site on a free port, and returns a client for it once it answers."""
        port = free_port()
        self.start("serve", "--port", port, "--workers", workers)
        client = httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False)

        def answers():
            try:
                return client.get("/").is_success
            except httpx.TransportError:
                return False

        eventually(answers)
        return client
