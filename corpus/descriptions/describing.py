"""Sets the descriptions of many books from a spreadsheet. The whole file is checked before anything is changed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from corpus.descriptions.editing import edit_descriptions
from corpus.descriptions.matching import BookFinder, NoSuchBookError
from corpus.descriptions.spreadsheets import Table, read_tables
from corpus.descriptions.values import as_text, parse_field, whole_number
from corpus.ingest.dates import read_date
from corpus.models import Book
from corpus.models.descriptions import EDITABLE_FIELDS, Values, field_of_label
from detection.errors import PeritextError

_ID, _SOURCE, _INFERRED = "id", "source", "inferred"
_COLUMNS = {
    **{name: name for name in (*EDITABLE_FIELDS, _INFERRED)},
    **dict.fromkeys(("id", "book", "book id"), _ID),
    **dict.fromkeys(("source", "file", "file name", "filename", "path", "url", "manifest"), _SOURCE),
    "lang": "languages",
}
_NO_VALUE = re.compile(r"[-–—?]+|#?n/a|null|nan|\[?(?:n\. ?d|s\. ?[ad]|o\. ?j)\.?\]?", re.I)
_NO_YEAR = ("unknown", "undated", "none", "na")
_SPREADSHEET_ERROR = re.compile(r"#(?:REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")
_FORMULA_GUARD = re.compile(r"^'(?=\s*[=+\-@])")  # which our exports put before text that looks like a formula
_MOST_FAULTS_SHOWN = 20


@dataclass
class Report:
    matched: int = 0  # books
    changed: int = 0
    unmatched: list[str] = field(default_factory=list)  # a sentence for each such row
    unused_columns: list[str] = field(default_factory=list)


def describe_from(path: Path) -> Report:
    """Applies a CSV or XLSX file. Raises PeritextError, having changed nothing, if it has any fault."""
    try:
        tables = read_tables(path, _is_header)
    except PeritextError as error:
        raise PeritextError(f"Cannot read {path.name}: {error}. Nothing was changed.") from error
    if not tables:
        raise PeritextError(
            f"{path.name} has no header row. It needs a column called id or source, and at least one of "
            f"{', '.join(EDITABLE_FIELDS)}."
        )
    plan = _Plan(BookFinder(path.parent))
    for table in tables:
        plan.add_table(table)
    if faults := plan.faults:
        rest = [f"There are {len(faults) - _MOST_FAULTS_SHOWN:,} more faults."] if faults[_MOST_FAULTS_SHOWN:] else []
        raise PeritextError(
            "\n".join([f"Nothing was changed, because {path.name} has faults:", *faults[:_MOST_FAULTS_SHOWN], *rest])
        )
    plan.report.matched = len(plan.edits)
    plan.report.changed = len(edit_descriptions({book: values for book, values in plan.edits.items() if values}))
    return plan.report


def _label(cell: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", cell.casefold()))


def _column(cell: str) -> str | None:
    """Returns what a column holds, by our own names or by those that catalogues use."""
    return _COLUMNS.get(_label(cell)) or field_of_label(cell)


def _is_header(cells: Sequence[str]) -> bool:
    columns = set(map(_column, cells))
    return bool(columns & {_ID, _SOURCE} and columns & EDITABLE_FIELDS.keys())


class _Plan:
    """Gathers the edits that a file asks for, and its faults."""

    def __init__(self, books: BookFinder) -> None:
        self._books = books
        self._first_seen: dict[tuple[int, str], tuple[str, str]] = {}  # by book and field, the row and its text
        self.edits: dict[int, Values] = {}
        self.faults: list[str] = []
        self.report = Report()

    def add_table(self, table: Table) -> None:
        columns = self._columns(table.header)
        for number, cells in table.rows:
            row = f"Row {number}" + (f" of “{table.sheet}”" if table.sheet else "")
            if any(cells[len(table.header) :]):
                self.faults.append(f"{row} has more cells than the header; put quotation marks around any separator.")
                continue
            given = {name: _FORMULA_GUARD.sub("", cells[i]) for name, i in columns.items() if i < len(cells)}
            given = {name: text for name, text in given.items() if text and not _is_placeholder(name, text)}
            try:
                book_id = self._books.find(given.get(_ID, ""), given.get(_SOURCE, ""))
            except NoSuchBookError as error:
                self.report.unmatched.append(f"{row} was left out: {error}.")
            else:
                self._add_row(row, Book.objects.defer("ranges", "metadata").get(pk=book_id), given)

    def _columns(self, header: Sequence[str]) -> dict[str, int]:
        """Returns the index of each column that is used. Of two for one field, that under our own name is taken."""
        columns: dict[str, int] = {}
        for index, cell in sorted(enumerate(header), key=lambda pair: _label(pair[1]) != _column(pair[1])):
            name = _column(cell)
            if name and name not in columns:
                columns[name] = index
            elif name and _label(cell) == _label(header[columns[name]]):
                self.faults.append(f"Two columns are called “{cell}”; keep one, and put | between several values.")
            elif cell:
                self.report.unused_columns.append(cell)
        return columns

    def _add_row(self, row: str, book: Book, given: dict[str, str]) -> None:
        edits = self.edits.setdefault(book.pk, {})
        given.pop(_outdated_cell(book, given), None)
        # To repeat an inferred value confirms it, except in an export, which only shows it.
        to_confirm = [name for name in book.inferred_fields if name not in given.get(_INFERRED, "").casefold()]
        for name in (name for name in reversed(EDITABLE_FIELDS) if name in given):  # `date` outranks `year`'s wording
            text, current = given[name], getattr(book, name)
            earlier_row, earlier_text = self._first_seen.setdefault((book.pk, name), (row, text))
            try:
                if text != earlier_text:
                    raise PeritextError(f"{earlier_row.replace('Row', 'row', 1)} gives the same book another")
                if _SPREADSHEET_ERROR.fullmatch(text):
                    raise PeritextError(f"“{text}” is a formula's error")
                values = {name: current} if text.split() == as_text(current).split() else parse_field(name, text)
            except PeritextError as error:
                self.faults.append(f"{row}, {name}: {error}.")
                continue
            if name in to_confirm or any(value != getattr(book, key) for key, value in values.items()):
                edits |= values


def _outdated_cell(book: Book, given: dict[str, str]) -> str:
    """Returns "date" or "year" if the two disagree and that one was only left as an export had it, and else ""."""
    year, dating = whole_number(given.get("year", "")), read_date(given.get("date", ""))
    if not (year and dating) or dating.earliest <= year <= dating.latest:
        return ""
    layers = book.description_layers
    # The source is asked first, so that applying a sheet a second time gives the same result.
    for known in (replace(layers, edited={}).values(), layers.values()):
        if given["date"] == known["date"] or year == known["year"]:
            return "date" if given["date"] == known["date"] else "year"
    return ""


def _is_placeholder(name: str, text: str) -> bool:
    """Returns whether a cell only says that its value is not known."""
    return bool(_NO_VALUE.fullmatch(text)) or (name in ("year", "date") and text.casefold() in _NO_YEAR)
