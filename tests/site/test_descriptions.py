"""Staff set descriptions in the site and from spreadsheets; what nothing gives is inferred."""

import csv
import io
import json
from datetime import datetime

import openpyxl
import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from lxml import html

from corpus.descriptions.describing import describe_from
from corpus.exports import tables
from corpus.models import Book
from detection.errors import PeritextError
from peritext.cli import describe
from tests.support.books import add, store_book, text_folder
from tests.support.processes import Installation

pytestmark = pytest.mark.django_db
TITLE_PAGE = "A\nTREATISE\nOF BEES.\nLONDON:\nPrinted for J. Noon.\nM.DCC.XXIX."
PROSE = "It was not long before the whole of the town had heard\nwhat the old man had said to his neighbours."


@pytest.fixture
def book():
    record = [["Autor", "Anon."], ["Erscheinungsjahr", "[1700?]"], ["Shelfmark", "B 12"]]
    found = store_book("of bees", title="scan_01", authors=["Anon."], year=1700, date="[1700?]", metadata=record)
    Book.objects.update(location="/scans/Bienen/scan_01.pdf")
    return found


@pytest.fixture
def sheet(tmp_path):
    def apply(content, name="books.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return describe_from(tmp_path / name)

    return apply


def described(*names):
    return Book.objects.values_list(*names).get()


def export():
    return "".join(tables.table(tables.book_rows(Book.objects.all()), tables.BOOK_COLUMNS, "csv"))


def opened_form(client, book):
    return dict(html.fromstring(client.get(f"/books/{book.pk}/description/").text).forms[0].form_values())


def save(client, book, form=None, **changes):
    return client.post(f"/books/{book.pk}/description/", (form or opened_form(client, book)) | changes)


def test_an_edit_reaches_search_and_iiif_at_once(admin_client, book, engine, django_capture_on_commit_callbacks):
    admin_client.get(f"/iiif/3/books/{book.pk}/manifest")
    with django_capture_on_commit_callbacks(execute=True):
        save(admin_client, book, title="Of Bees", year="1729", authors="Warder, J.; the elder\r\nNoon, J.")
    for query in ("q=title:bees", "q=author:warder", "q=bees&year_from=1729&year_to=1729", "author=Noon, J."):
        assert admin_client.get(f"/api/search/?{query}").json()["count"] == 1, query
    assert admin_client.get("/api/search/?year_to=1700").json()["count"] == 0
    assert admin_client.get(f"/iiif/3/books/{book.pk}/manifest").json()["label"] == {"none": ["Of Bees"]}
    assert [
        tuple(pair.values()) for pair in admin_client.get(f"/iiif/2/books/{book.pk}/manifest").json()["metadata"]
    ] == [
        ("Author", "Warder, J.; the elder\nNoon, J."),
        ("Date", "1729"),
        ("Shelfmark", "B 12"),
    ]


def test_the_form_saves_only_what_its_user_changed_and_can_go_back(admin_client, book):
    earlier = opened_form(admin_client, book)
    save(admin_client, book, date="18th century")
    save(admin_client, book, earlier, place="London", authors="")
    assert described("year", "earliest", "latest", "place", "authors") == (None, 1701, 1800, "London", [])
    refused = save(admin_client, book, year="17299", languages="Elvish", title="Typed with care")
    assert refused.status_code == 400
    assert all(words in refused.text for words in ("is no year", "“Elvish” is no language", "Typed with care"))
    save(admin_client, book, revert=["date", "authors"])
    assert described("title", "year", "date", "place", "authors") == ("scan_01", 1700, "[1700?]", "London", ["Anon."])


def test_a_person_outranks_the_source_and_the_source_an_inference(client, sheet, tmp_path):
    book = add(text_folder(tmp_path / "bees", TITLE_PAGE, PROSE))
    shown = client.get(f"/api/books/{book.pk}/").json()
    assert (shown["year"], shown["languages"], shown["inferred"]) == (1729, ["en"], ["year", "languages"])
    assert client.get("/api/search/?year_from=1729&language=en").json()["count"] == 2
    assert client.get(book.get_absolute_url()).text.count(">Inferred<") == 2
    assert "1729 (inferred)" in client.get(f"/iiif/3/books/{book.pk}/manifest").text
    assert add(tmp_path / "bees").revision == book.revision
    assert sheet(export()).changed == 0

    sheet("source,title,language\nbees,Of Bees,English")
    again = add(text_folder(tmp_path / "bees", TITLE_PAGE, PROSE, title="Bees", year=1730, language="la", place="Bath"))
    assert (again.title, again.year, again.languages, again.place) == ("Of Bees", 1730, ["en"], "Bath")
    assert again.inferred_fields == []


@pytest.mark.parametrize(
    "content",
    [
        'id,title,year,authors\n{id},"Über Bienen, 2",1729,"Müller, A.; Noon"\n',
        "Our books;;\r\n;;\r\n ID ;TITLE;Year;Author(s)\r\n{id}.0;Über Bienen, 2;1.729,00;Müller, A. | Noon\r\n;;;\r\n",
        'sep=|\nFile|Titel|Jahr|Autor|Place\nbienen\\SCAN_01.pdf|Über Bienen, 2|MDCCXXIX|"Müller, A.\nNoon"|n/a',
        "book\tsource\ttitle\tyear\tauthor\r{id}\t/scans/Bienen/scan_01.pdf\tÜber Bienen, 2\t[1729]\tMüller, A.;Noon",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_csv_file_as_people_save_it(book, sheet, content, encoding):
    report = sheet(content.format(id=book.pk).encode(encoding))
    assert (report.changed, report.unmatched, report.unused_columns) == (1, [], [])
    assert described("title", "year", "authors", "place") == ("Über Bienen, 2", 1729, ["Müller, A.", "Noon"], "")


def test_a_workbook(book, sheet):
    workbook, file = openpyxl.Workbook(), io.BytesIO()
    workbook.active.append(["Notes for the cataloguer"])
    books = workbook.create_sheet("Books")
    for row in (["Our books"], [], [None, "Id", "Title", "Year", "Shelf"], [None, book.pk, 1984, datetime(1949, 6, 8)]):
        books.append(row)
    books.append([None, book.pk + 1, "Lost"])
    workbook.save(file)
    report = sheet(file.getvalue(), "books.xlsx")
    assert described("title", "year") == ("1984", 1949)
    assert report.unmatched == [f"Row 5 of “Books” was left out: there is no book {book.pk + 1}."]
    assert report.unused_columns == ["Shelf"]
    with pytest.raises(PeritextError, match="damaged"):
        sheet(file.getvalue()[:-200], "books.xlsx")


@pytest.mark.parametrize(("column", "cell", "result"), [("year", "1729", ""), ("date", "c. 1729", "c. 1729")])
def test_an_export_goes_back_in_and_only_the_changed_cell_counts(book, sheet, client, column, cell, result):
    Book.objects.update(title="=1+1", authors=["Hill; the elder"], languages=["und"], attribution="Two\nlines")
    [row] = csv.DictReader(io.StringIO(export().removeprefix("\ufeff")))
    report = sheet(export())
    assert (report.matched, report.changed, report.unmatched) == (1, 0, [])
    edited = "".join(tables.table([row | {"title": "=1+1", column: cell}], tables.BOOK_COLUMNS, "csv"))
    assert [sheet(edited).changed for _ in range(2)] == [1, 0]
    assert described("year", "date") == (1729, result) and list(Book.objects.get().edited_description) == [column]
    assert b"/scans/" not in client.get(f"/books/{book.pk}/summary.csv").getvalue()


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("{other},Wasps,soon", "Row 3, year: “soon” is no year"),
        ("{other},Wasps,29", "Row 3, year: “29” is no year"),
        ("{other},Wasps, and Hornets,1730", "Row 3 has more cells"),
        ('{other},"Wasps,1730\n{other},Hornets,1731', "quotation mark in line 3"),
        ("{other},#REF!,1730", "formula's error"),
        ("{id},Wasps,1729", "Row 3, title: row 2 gives the same book another"),
    ],
)
def test_a_faulty_file_changes_nothing(book, sheet, rest, message):
    with pytest.raises(PeritextError, match=message):
        sheet(("id,title,year\n{id},Bees,1729\n" + rest).format(id=book.pk, other=store_book("wasps").pk))
    assert not Book.objects.exclude(edited_description={}).exists()


def test_the_command_reports_rows_that_match_no_book(book, tmp_path, monkeypatch):
    monkeypatch.setattr(describe, "open_home", lambda: None)  # the test's database is open already
    other = store_book("wasps")
    Book.objects.filter(pk=other.pk).update(location="/scans/Wespen/scan_01.pdf")
    rows = [f"{book.pk},,1729", ",scan_01.pdf,1730", f"{book.pk},Wespen/scan_01.pdf,1731", ",lost.pdf,1732"]
    (tmp_path / "b.csv").write_text("\n".join(["id,source,year", *rows]))
    result = CliRunner().invoke(describe.describe, [str(tmp_path / "b.csv")])
    assert result.exit_code == 3 and list(Book.objects.values_list("year", flat=True)) == [1729, None]
    for words in ("Row 3 was left out: 2 books", "Row 4 was left out: book", "“lost.pdf”", "3 rows matched no book"):
        assert words in result.stderr


@settings(max_examples=60, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    start=st.sampled_from(["", "PK\x03\x04", "id,year,title\n{id},", "source;language\n"]), rest=st.binary() | st.text()
)
def test_any_file_is_applied_or_refused_in_words(book, sheet, start, rest):
    try:
        report = sheet(start.format(id=book.pk).encode() + (rest if isinstance(rest, bytes) else rest.encode()))
    except PeritextError as error:
        assert "books.csv" in str(error)
    else:
        assert report.changed <= report.matched <= 1


def test_an_edited_export_survives_a_backup_and_adding_again(installation, tmp_path):
    folder, sheet = text_folder(tmp_path / "bees", "of bees", title="Scan 1", year=1700), tmp_path / "books.csv"
    installation.run("add", folder, "--workers", 1)
    installation.run("export", "books", "--out", sheet)
    sheet.write_bytes(sheet.read_bytes().replace(b"1700", b"1729", 1))
    assert installation.run("describe", sheet).stderr == "Changed 1 of the 1 book named.\n"
    installation.run("backup", tmp_path / "backup")
    with Installation(tmp_path / "second home") as restored:
        restored.run("restore", tmp_path / "backup")
        restored.run("add", text_folder(folder, "of bees", title="Of Bees", year=1700), "--workers", 1)
        found = json.loads(restored.run("export", "search", "--filter", "year_from=1729", "--format", "jsonl").stdout)
    assert (found["title"], found["year"]) == ("Of Bees", 1729)
