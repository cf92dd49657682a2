"""The form in which all readers of descriptions meet."""

from collections.abc import Mapping

from corpus.ingest.dates import read_date
from corpus.ingest.languages import language_codes
from corpus.ingest.records import Description
from detection.formats.decoding import clean_text

# Values by meaning: title, author, date, place, publisher, language, subject, rights, attribution and homepage.
Fields = dict[str, list[str]]


def describe(*records: Mapping[str, list[str]], fallback_title: str) -> Description:
    """Return a description that has each field from the first of the records that gives it."""

    def texts(meaning: str) -> list[str]:
        values = (list(filter(None, map(clean_text, record.get(meaning, [])))) for record in records)
        return list(dict.fromkeys(next(filter(None, values), [])))

    def text(meaning: str) -> str:
        return next(iter(texts(meaning)), "")

    date = next(filter(read_date, texts("date")), text("date"))
    dating = read_date(date)
    return Description(
        title=text("title") or clean_text(fallback_title),
        authors=texts("author"),
        date=date,
        year=dating.year if dating else None,
        earliest=dating.earliest if dating else None,
        latest=dating.latest if dating else None,
        place=text("place"),
        publisher=text("publisher"),
        languages=language_codes(texts("language")),
        subjects=texts("subject"),
        rights=text("rights"),
        attribution=text("attribution"),
        homepage=text("homepage") if text("homepage").startswith(("http://", "https://")) else "",
    )
