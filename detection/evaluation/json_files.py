"""Reads JSON files into typed records, and says where a faulty one is at fault."""

import re
from pathlib import Path
from typing import TypeVar

from pydantic import TypeAdapter, ValidationError

from detection.errors import PeritextError
from detection.formats.decoding import decode_text

Shape = TypeVar("Shape")
_LINE_END = re.compile(r"\r\n?|\n")  # `splitlines` would also cut at separators that JSON allows inside a string


def read_json(path: Path, shape: type[Shape]) -> Shape:
    """Reads a JSON file as a record of the given type, and names the field at fault if it is not one."""
    return _parsed(decode_text(path.read_bytes()), TypeAdapter(shape), str(path))


def read_json_lines(path: Path, shape: type[Shape]) -> list[Shape]:
    """Reads each line of a file as a JSON record of the given type, and names the line at fault."""
    adapter, lines = TypeAdapter(shape), _LINE_END.split(decode_text(path.read_bytes()))
    return [_parsed(line, adapter, f"line {n} of {path}") for n, line in enumerate(lines, 1) if line.strip()]


def _parsed(text: str, adapter: TypeAdapter[Shape], place: str) -> Shape:
    try:
        return adapter.validate_json(text)
    except ValidationError as error:
        fault = error.errors()[0]
        field = ".".join(map(str, fault["loc"]))
        raise PeritextError(f"Cannot read {place}: {field}{': ' if field else ''}{fault['msg'].lower()}.") from error
