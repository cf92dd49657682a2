"""Reads numbers from environment variables."""

import math
import os

from detection.errors import PeritextError


def positive_number(name: str, default: float, *, or_zero: bool = False) -> float:
    """Returns the variable's value or `default`, and refuses a value that is not a number above 0."""
    setting = os.environ.get(name) or str(default)
    try:
        number = float(setting)
    except ValueError:
        number = math.nan
    if not (0 < number < 1e12 or (or_zero and number == 0)):
        raise PeritextError(f"{name} must be a number above 0{', or 0' if or_zero else ''}, not “{setting}”.")
    return number
