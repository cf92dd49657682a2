"""Peritext's settings, routes and command line, and its Python API, which docs/python.md describes.

The API is imported on first use, so that the command line starts without NumPy, OpenCV or any model.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from detection.errors import PeritextError

__all__ = ["PageRecord", "PeritextError", "Transcription", "analyze", "transcribe"]

if TYPE_CHECKING:
    from peritext.api import analyze, transcribe
    from peritext.api_types import PageRecord, Transcription
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'peritext' has no attribute {name!r}")
        return getattr(import_module("peritext.api"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
