"""Finds what surrounds the text of a page. A plain library: no Django, no network."""

import os

MAX_PIXELS = 250_000_000

# Native libraries read these as they load. Pages run in parallel, so threads within one would only
# compete; OpenCV's own messages would repeat our errors, less clearly.
os.environ.setdefault("OMP_THREAD_LIMIT", "1")
# torch hangs, waiting for threads that never come, if it plans for more than the limit.
os.environ["OMP_NUM_THREADS"] = os.environ["OMP_THREAD_LIMIT"]
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OPENCV_FOR_THREADS_NUM", "1")
os.environ.setdefault("OPENCV_IO_MAX_IMAGE_PIXELS", str(MAX_PIXELS))
os.environ.setdefault("OPENCV_LOG_LEVEL", "SILENT")
