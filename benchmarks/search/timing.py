"""Times requests by the clock, and by the processor time of the processes that answer them. Linux only."""

import re
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np


class Timings:
    """Collects times under names. Processor time is the one to trust on a machine that has other work."""

    def __init__(self, pids: Sequence[int]) -> None:
        self._pids = pids
        self._times: dict[str, list[tuple[float, float]]] = defaultdict(list)

    @contextmanager
    def timed(self, *names: str) -> Iterator[None]:
        used, start = self._processor_seconds(), time.perf_counter()
        yield
        elapsed = time.perf_counter() - start
        used = self._processor_seconds() - used
        for name in names:
            self._times[name].append((1000 * elapsed, 1000 * used))

    def summary(self) -> dict[str, dict[str, float]]:
        """Returns the number of times under each name, and their median, 95th percentile and maximum in ms."""
        return {
            name: {"count": len(times)}
            | {
                f"{clock}_{label}": round(float(np.percentile(column, percentile)), 1)
                for clock, column in zip(("wall", "cpu"), np.array(times).T, strict=True)
                for label, percentile in (("p50", 50), ("p95", 95), ("max", 100))
            }
            for name, times in sorted(self._times.items())
        }

    def _processor_seconds(self) -> float:
        return sum(processor_seconds(pid) - _compiler_seconds(pid) for pid in self._pids)


def processor_seconds(pid: int) -> float:
    """Returns the processor time of all threads of a process, by the clock that clock_getcpuclockid(3) names."""
    return time.clock_gettime(~pid << 3 | 2)


def memory_mb(pid: int) -> dict[str, int]:
    """Returns a process's present memory without mapped files, and its peak with them."""
    sizes = dict(re.findall(r"(RssAnon|VmHWM):\s+(\d+)", Path(f"/proc/{pid}/status").read_text()))
    return {"memory_mb": int(sizes["RssAnon"]) // 1024, "with_mapped_files_mb": int(sizes["VmHWM"]) // 1024}


def _compiler_seconds(pid: int) -> float:
    """Returns the time of Java's compiler threads, which are busy in a short run and idle on a server."""
    nanoseconds = 0
    for thread in Path(f"/proc/{pid}/task").iterdir():
        with suppress(OSError):
            if "Compiler" in (thread / "comm").read_text():
                nanoseconds += int((thread / "schedstat").read_text().split()[0])
    return nanoseconds / 1e9
