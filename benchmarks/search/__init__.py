"""Search at scale: `python -m benchmarks.search --help`."""
