"""Ends with one sentence on a Python or a system for which Peritext's dependencies have no wheels.

The Makefile runs this before it installs anything, so it must also run on an old Python. ONNX Runtime sets most of the
limits. `requires-python` in pyproject.toml and the README state the same ones.
"""

import platform
import sys

OLDEST_PYTHON, NEWEST_PYTHON = (3, 11), (3, 14)
OLDEST_GLIBC, OLDEST_MACOS = (2, 28), (14,)


def refusal(python: str, system: str, version: str, machine: str) -> str:
    """Returns what is wrong, or nothing. `version` is that of macOS, or on Linux that of glibc, if it has one."""
    if not OLDEST_PYTHON <= _numbers(python) <= NEWEST_PYTHON:
        return f"Peritext needs Python 3.11 to 3.14, and this is {python}: name another with PYTHON=python3.13."
    if system == "Linux" and machine in ("x86_64", "aarch64") and _numbers(version) >= OLDEST_GLIBC:
        return ""
    if system == "Darwin" and machine == "arm64" and _numbers(version) >= OLDEST_MACOS:
        return ""
    return (
        "Peritext needs Linux with glibc 2.28 or later on x86-64 or ARM64, or macOS 14 or later on Apple silicon; "
        "on any other system, use a Linux virtual machine."
    )


def _numbers(version: str) -> "tuple[int, ...]":
    return tuple(int(part) for part in version.split(".")[:2] if part.isdigit())


if __name__ == "__main__":
    libc, libc_version = platform.libc_ver()
    system_version = libc_version if libc == "glibc" else platform.mac_ver()[0]
    sys.exit(refusal(platform.python_version(), platform.system(), system_version, platform.machine()) or None)
