"""Reads a table from a CSV or XLSX file as people save one: in any encoding, with any separator, under a title."""

import csv
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from io import BytesIO, StringIO
from itertools import islice
from pathlib import Path

from detection.errors import PeritextError
from detection.formats.decoding import clean_text, decode_text
from detection.limits import MAX_COLLECTION_SIZE, MAX_FILE_BYTES

MAX_SHEET_BYTES = 150_000_000  # an export of 200,000 books takes less than half of that
_MAX_COLUMNS = 500
_HEADER_WITHIN = 50  # rows; a title and some notes may stand above it
_SEPARATORS = ",;\t|"
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SAVE_AS = "save it as CSV or XLSX"

IsHeader = Callable[[Sequence[str]], bool]


@dataclass(frozen=True)
class Table:
    """A header, and the rows under it that are not empty, each with its number as a spreadsheet shows it."""

    header: list[str]
    rows: list[tuple[int, list[str]]]
    sheet: str = ""  # the name, in a workbook that has several


def read_tables(path: Path, is_header: IsHeader) -> list[Table]:
    """Returns the table of a CSV file, or that of each visible sheet of a workbook, if it has a header row."""
    with path.open("rb") as file:
        data = file.read(MAX_SHEET_BYTES + 1)
    if len(data) > MAX_SHEET_BYTES:
        raise PeritextError(f"it is over {MAX_SHEET_BYTES // 10**6} MB")
    if data.startswith(_OLD_EXCEL):
        raise PeritextError(f"it is in Excel's old format or has a password; {_SAVE_AS}")
    return _workbook_tables(data, is_header) if data.startswith(_ZIP) else _csv_tables(decode_text(data), is_header)


def _table(rows: Iterable[Iterable[object]], is_header: IsHeader, sheet: str = "") -> Table | None:
    numbered = ((number, [_text(cell) for cell in row]) for number, row in enumerate(rows, 1))
    header = next((cells for _, cells in islice(numbered, _HEADER_WITHIN) if is_header(cells)), None)
    if header is None:
        return None
    table = Table(header, [], sheet)
    for number, cells in numbered:
        if number > 2 * MAX_COLLECTION_SIZE:  # a formatted sheet can have Excel's full million rows, most of them empty
            raise PeritextError(f"it has more than {2 * MAX_COLLECTION_SIZE:,} rows")
        if any(cells) and cells != header:
            table.rows.append((number, cells))
    return table


def _text(cell: object) -> str:
    if cell is None:
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, date):
        return cell.isoformat()[:10]
    return "\n".join(filter(None, map(clean_text, str(cell).splitlines())))


def _csv_tables(text: str, is_header: IsHeader) -> list[Table]:
    """Takes as the separator the one with which a header appears."""
    for separator in _SEPARATORS:
        if _has_header(text, separator, is_header):
            table = _table(_csv_rows(text, separator), is_header)
            return [table] if table else []
    return []


def _has_header(text: str, separator: str, is_header: IsHeader) -> bool:
    rows = csv.reader(StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    try:
        return _table(islice(rows, _HEADER_WITHIN), is_header) is not None
    except csv.Error:
        return False


def _csv_rows(text: str, separator: str) -> Iterator[list[str]]:
    """Yields the rows. A quotation mark that is left open would swallow the rows after it, so that is refused."""
    lines = StringIO(text, newline=None).readlines()
    rows, start = csv.reader(lines, delimiter=separator, skipinitialspace=True), 0
    try:
        for row in rows:
            record = lines[start : rows.line_num]
            if len(record) > 1 or "".join(row).endswith("\n"):
                list(csv.reader(record, delimiter=separator, skipinitialspace=True, strict=True))
            yield row
            start = rows.line_num
    except csv.Error as error:
        raise PeritextError(f"a quotation mark in line {start + 1} is not closed where its cell ends") from error


def _workbook_tables(data: bytes, is_header: IsHeader) -> list[Table]:
    import openpyxl

    try:
        with zipfile.ZipFile(BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise PeritextError(f"it unpacks to over {MAX_FILE_BYTES // 10**6} MB")
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which are not read anyway
            workbook = openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=True)
            sheets = [sheet for sheet in workbook.worksheets if sheet.sheet_state == "visible"]
            tables = []
            for sheet in sheets:
                sheet.reset_dimensions()  # some programs state a size that leaves rows out
                rows = (row[:_MAX_COLUMNS] for row in sheet.iter_rows(values_only=True))
                tables.append(_table(rows, is_header, sheet.title if len(sheets) > 1 else ""))
    except PeritextError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise PeritextError(f"it is damaged, or is no XLSX workbook; {_SAVE_AS}") from error
    return [table for table in tables if table]
