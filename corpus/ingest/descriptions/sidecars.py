"""Finds the files beside a book's pages that describe it."""

import posixpath
from collections.abc import Sequence
from contextlib import suppress

from corpus.ingest.descriptions import catalogue
from corpus.ingest.descriptions.book_json import BookJson, read_book_json
from corpus.ingest.descriptions.fields import Fields, describe
from corpus.ingest.naming import last_number, pattern_of, suffix_of
from corpus.ingest.packages import Package
from corpus.ingest.records import Description, read_file
from corpus.ingest.report import FileReport, summarise_names
from detection.errors import UnreadableError
from detection.formats.decoding import decode_text
from detection.formats.markup import parse_xml
from detection.formats.ocr_files import markup_format
from detection.limits import MAX_MANIFEST_BYTES, MAX_TEXT_BYTES

_MOST_RECORDS = 10  # XML files are tried until one describes the book, but a folder may have thousands


def book_json_of(package: Package) -> tuple[str | None, BookJson]:
    """Return the name and content of the package's uppermost book.json, if it has one."""
    names = [] if package.named else [name for name in package.names if _is_called(name, "book.json")]
    if (name := min(names, key=lambda name: name.count("/"), default=None)) is None:
        return None, BookJson()
    try:
        return name, read_book_json(read_file(package.container, name, MAX_TEXT_BYTES))
    except UnreadableError as error:
        raise UnreadableError(f"its book.json cannot be read: {error}") from error


def describe_book(
    package: Package, report: FileReport, title: str, stated: Sequence[tuple[str, Fields]] = (), *, alone: bool = True
) -> Description:
    """Describe a book by its book.json, then by what its own format `stated` in a file, then by a record beside it.

    A book that is not `alone` in its package takes nothing from beside it. `title` is the last resort.
    """
    name, book_json = book_json_of(package) if alone else (None, BookJson())
    records = [(name, book_json.fields)] if name else []
    records += [(source, fields) for source, fields in stated if any(map(any, fields.values()))]
    if alone and not package.named and not any(any(fields.get("title", ())) for _, fields in records):
        records += _first_record(package)
    package.used.update(source for source, _ in records)
    report.description = ", ".join(source for source, _ in records) or "none, so the title is the name"
    if book_json.unknown_keys:
        report.notes.append(f"Not understood in {name}: {summarise_names(book_json.unknown_keys)}")
    description = describe(*(fields for _, fields in records), fallback_title=title)
    if book_json.fields.get("language") and not description.languages:
        report.notes.append(f"The language “{book_json.fields['language'][0][:40]}” in {name} is not known")
    description.synthetic = book_json.synthetic
    return description


def _is_called(name: str, base: str) -> bool:
    return posixpath.basename(name).lower() == base


def _first_record(package: Package) -> list[tuple[str, Fields]]:
    for name in package.unused:
        if _is_called(name, "metadata.json"):
            with suppress(UnreadableError):
                fields = read_book_json(read_file(package.container, name, MAX_TEXT_BYTES)).fields
                if fields["title"]:
                    return [(name, fields)]
    # One of each series is enough: the others are the same thing for other pages.
    series = {pattern_of(name): name for name in package.unused if suffix_of(name) in (".xml", ".mods", ".mets")}
    for name in sorted(series.values(), key=lambda name: last_number(name) is not None)[:_MOST_RECORDS]:
        if catalogue.SIGNATURE.search(head := package.head(name)) and not markup_format(head):
            try:
                root = parse_xml(decode_text(read_file(package.container, name, MAX_MANIFEST_BYTES)))
            except UnreadableError as error:
                package.pass_over([name], str(error))
                continue
            if fields := catalogue.read_record(root):
                return [(name, fields)]
    return []
