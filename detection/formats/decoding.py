"""The one place where bytes from outside become text."""

import codecs
import json
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

from detection.errors import UnreadableError
from detection.formats.code_pages import decode_legacy
from detection.limits import MAX_NESTING, MAX_PARTS

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""<(?:\?xml[^>]*encoding|meta[^>]*charset)\s*=\s*["']?([\w-]+)""", re.IGNORECASE)
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u2060\ud800-\udfff\ufeff\ufffe\uffff]")
_TOO_DEEP = f"it is JSON that is nested too deeply, more than {MAX_NESTING} levels"


def _stray_as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("as-windows", _stray_as_windows)


def decode_text(data: bytes, languages: Sequence[str] = ()) -> str:
    """Return the text of a file in any usual encoding. Its `languages`, as BCP 47 codes, choose among code pages."""
    text = _as_written(data, languages)
    # UTF-8 that some tool took for Windows text and encoded again. No other text survives this round trip.
    if "Ã" in text:
        with suppress(UnicodeError):
            return text.encode("cp1252").decode("utf-8")
    return text


def _as_written(data: bytes, languages: Sequence[str]) -> str:
    """Decode by the byte-order mark, else as UTF-8, else as declared, else as the likeliest code page."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    head = data[:2000]
    if head.count(0) > len(head) / 4:
        big_endian = head[0::2].count(0) > head[1::2].count(0)
        return data.decode("utf-16-be" if big_endian else "utf-16-le", errors="replace")
    as_utf8 = data.decode("utf-8", errors="replace")
    damaged = as_utf8.count("\ufffd")
    # Code pages almost never yield valid UTF-8 sequences, so a few bad bytes among many good were pasted in.
    if not damaged or len(as_utf8) - len(as_utf8.encode("ascii", errors="ignore")) > 3 * damaged:
        return data.decode("utf-8", errors="as-windows")
    return _as_declared(data) or decode_legacy(data, languages)


def _as_declared(data: bytes) -> str | None:
    if not (declared := _DECLARED.search(data[:2000])):
        return None
    try:
        name = codecs.lookup(declared[1].decode()).name
        # Files labelled Latin-1 are, in practice, in its Windows superset.
        return None if name.startswith("utf") else data.decode("cp1252" if name == "iso8859-1" else name)
    except (LookupError, UnicodeError):
        return None


def clean_text(text: str) -> str:
    """Return the text with composed characters, single spaces, and nothing that a database or XML cannot hold."""
    return unicodedata.normalize("NFC", " ".join(_CONTROL.sub("", " ".join(text.split())).split()))


def parse_json(text: str) -> Any:
    """Return the value of a JSON text within the limits of size and depth, or raise UnreadableError."""
    # Counted first: parsed, a value takes fifty times the memory of its comma or bracket.
    if sum(map(text.count, ",[{")) > MAX_PARTS:
        raise UnreadableError(f"it is JSON of more than {MAX_PARTS:,} values")
    try:
        value = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise UnreadableError(
            f"it is not valid JSON ({error.msg.lower()}: line {error.lineno}, column {error.colno})"
        ) from error
    except RecursionError as error:
        raise UnreadableError(_TOO_DEEP) from error
    except ValueError as error:
        raise UnreadableError("it is JSON that holds an endless number") from error
    level = [value]
    for _ in range(MAX_NESTING + 1):
        nodes = [node.values() if isinstance(node, dict) else node for node in level if isinstance(node, dict | list)]
        if not nodes:
            return value
        level = list(chain.from_iterable(nodes))
    raise UnreadableError(_TOO_DEEP)


def as_list(value: Any) -> list[Any]:
    """Return a JSON value as a list, since JSON-LD allows one value wherever it allows several."""
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def json_objects(value: Any) -> list[dict[str, Any]]:
    """Return the objects among one or several JSON values."""
    return [item for item in as_list(value) if isinstance(item, dict)]
