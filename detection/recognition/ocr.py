"""Our own OCR. The line reader reads the layout model's lines, and Tesseract the scripts that it does not know."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from langcodes import Language

from detection.errors import PeritextError
from detection.layout.scan import Scan
from detection.methods import Methods
from detection.recognition.print_reader import METHOD, PrintReader
from detection.recognition.scripts import foreign_script, has_latin_script
from detection.recognition.tessdata import has_tessdata, is_supplied_by_user, tessdata_names
from detection.records import OUR_READER, TESSERACT, Line

# A page whose lines are read with less confidence than this, and are many, is in no script that the reader knows.
_UNREADABLE, _MANY_LETTERS = 0.3, 120


@dataclass(frozen=True)
class PageText:
    lines: Sequence[Line]
    source: str
    word_error: float | None = None
    warning: str | None = None


def recognise(scan: Scan, languages: Sequence[str], year: int | None, methods: Methods) -> PageText:
    """Reads an upright page with the chosen print method."""
    if methods.name("print") != METHOD or is_supplied_by_user(languages, year):
        return _with_tesseract(scan, languages, year, methods)
    reader: PrintReader = methods.load("print")
    foreign = [language for language in languages if not has_latin_script(language)]
    if any(has_tessdata(language, year) for language in foreign):
        return _with_tesseract(scan, languages, year, methods)
    sample = reader.sample(scan)
    if script := foreign_script(reading.text for reading in sample):
        if not foreign and has_tessdata(script.language, year):
            return _with_tesseract(scan, [script.language], year, methods)
        return _unread(f"is in {script.name} script", foreign or [script.language], is_stated=bool(foreign))
    letters = sum(len(reading.text) for reading in sample)
    if letters >= _MANY_LETTERS and all(reading.confidence < _UNREADABLE for reading in sample):
        return _unread("is illegible, or in a script that we cannot read", foreign, is_stated=bool(foreign))
    readings = reader.read_page(scan)
    lines = [reading.as_line().clipped(*scan.grey.shape[::-1]) for reading in readings]
    return PageText(lines, OUR_READER, reader.word_error(readings))


def _with_tesseract(scan: Scan, languages: Sequence[str], year: int | None, methods: Methods) -> PageText:
    try:
        from detection.recognition.tesseract_pages import recognise_area, recognise_page
    except ImportError as error:
        raise PeritextError("it needs Tesseract, and the tesserocr package is not installed") from error
    scan.read_area = partial(recognise_area, scan.grey, languages, year, methods=methods)
    lines, read_by = recognise_page(scan.grey, languages, year, methods)
    return PageText(lines, f"{TESSERACT}:{read_by}")


def _unread(fault: str, languages: Sequence[str], *, is_stated: bool) -> PageText:
    """No text at all, since what the reader makes of a foreign script would be rubbish in the index."""
    remedy = "state the book's language, and install Tesseract's data for it"
    if languages and (names := tessdata_names(languages[0], None)):
        name = Language.get(languages[0]).display_name()
        package = f"tesseract-ocr-{names[0].replace('_', '-')}"
        remedy = f"install Tesseract's {name} data ({names[0]}.traineddata, in Debian's {package})"
        remedy += "" if is_stated else ", or state the book's language and install the data for that"
    return PageText(
        [], OUR_READER, warning=f"its text was not read, since it {fault}: {remedy}, then reprocess the book"
    )
