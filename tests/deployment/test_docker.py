"""What can be checked of docker/ without an engine: its commands and probes are run here, outside any container."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import yaml

from tests.support.opensearch import free_port
from tests.support.processes import eventually

ROOT = Path(__file__).parents[2]
DOCKERFILE = (ROOT / "docker" / "Dockerfile").read_text()
COMPOSE = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())


def test_no_root_no_open_service_and_nothing_without_a_probe():
    services = COMPOSE["services"]
    assert re.findall(r"^USER (\S+)", DOCKERFILE, re.M) == ["10001"]
    assert [name for name, service in services.items() if "ports" in service] == ["web"]
    assert [name for name, service in services.items() if "healthcheck" not in service] == ["web"]  # it has the image's
    mounted = {volume.partition(":")[0] for service in services.values() for volume in service.get("volumes", ())}
    assert mounted == set(COMPOSE["volumes"])
    assert all(f"`{name}`" in (ROOT / "docs" / "settings.md").read_text() for name in services["web"]["environment"])


def test_no_two_services_build_the_same_tag():
    built = {name: service for name, service in COMPOSE["services"].items() if "build" in service}
    assert len({service.get("image", name) for name, service in built.items()}) == len(built) == 2


def test_the_commands_and_probes_work(installation, tmp_path):
    web, worker = COMPOSE["services"]["web"], COMPOSE["services"]["worker"]
    defaults = {name: re.fullmatch(r"\$\{\w+:-(.*)\}", value) for name, value in web["environment"].items()}
    installation.settings |= {name: default[1] for name, default in defaults.items() if default}
    port, alive = str(free_port()), str(tmp_path / "alive")
    probes = [
        [sys.executable, "-c", json.loads(re.search(r"  CMD (\[.*\])", DOCKERFILE)[1])[2].replace("8000", port)],
        ["sh", "-c", worker["healthcheck"]["test"][1].replace("/tmp/alive", shlex.quote(alive))],
    ]

    def healthy():
        return [
            subprocess.run(probe, capture_output=True, env={"PATH": os.defpath}).returncode == 0 for probe in probes
        ]

    assert healthy() == [False, False]
    installation.start(*(part.replace("0.0.0.0", "127.0.0.1") for part in web["command"]), "--port", port)
    installation.start(*(part.replace("/tmp/alive", alive) for part in worker["command"]))
    assert eventually(lambda: all(healthy()))
