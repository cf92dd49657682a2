"""The TEI header: the book's description, and how much of its text a person has checked."""

from importlib.metadata import version

from django.db.models import Avg, Count, Q

from corpus.exports.tei.markup import EDITOR, MACHINE, READER, Element, element, language_tags
from corpus.models import Book, Finding
from corpus.models.display_names import language_name

_RESPONSIBILITY = (
    "Unless resp says otherwise, the text and its structure are a machine’s and can be wrong. Where resp is "
    f"“#{MACHINE} #{EDITOR}”, a person has checked the kind and the extent of a part, but not its words. Where it is "
    f"“#{EDITOR}”, a person has checked its words too. Paragraphs, verse, cells, chapters and citations are always the "
    "machine’s. A number in cert is the machine’s confidence: on add in its reading, and elsewhere in the part’s kind."
)
_HYPHENATION = (
    "A word that is broken over the end of a line or a page is made whole where it begins. It keeps its hyphen if the "
    "book writes it so elsewhere."
)
_MARKS = "The mark of a note is in its n, and is taken out of the text wherever it was read as such."
_REFERENCES = "A cRef is a passage of the Bible as OSIS writes it, such as John.3.16."


def header(book: Book, base: str) -> Element:
    title_statement = element(
        "titleStmt",
        element("title", book.title),
        *(element("author", name) for name in book.authors),
        _responsible(MACHINE, "Automatic transcription and encoding", "Peritext"),
        _responsible(EDITOR, "Checking and correction, where marked", "The editors of the site"),
    )
    return element(
        "teiHeader",
        element("fileDesc", title_statement, _publication(book, base), _source(book)),
        _encoding(book),
        _profile(book),
        element("revisionDesc", element("change", "Last changed.", when=book.changed_at.date().isoformat())),
    )


def _responsible(key: str, work: str, name: str) -> Element:
    return element("respStmt", element("resp", work), element("name", name), id=key)


def _publication(book: Book, base: str) -> Element:
    terms = [element("licence", book.rights)] if book.rights else []
    terms += [element("p", book.attribution)] if book.attribution else []
    return element(
        "publicationStmt",
        element("distributor", base or "Peritext"),
        element("idno", base + book.get_absolute_url(), type="URI") if base else None,
        element("availability", *terms) if terms else None,
    )


def _source(book: Book) -> Element:
    """Describes the printed book. Its `location` is left out, since that can be a path on the server."""
    holders = (provider["label"] for provider in book.providers if provider.get("label"))
    description = element(
        "bibl",
        element("title", book.title),
        *(element("author", name) for name in book.authors),
        element("pubPlace", book.place) if book.place else None,
        element("publisher", book.publisher) if book.publisher else None,
        _date(book),
        element("extent", element("measure", unit="scans", quantity=book.page_count)),
        *(element("distributor", name) for name in holders),
        element("idno", book.manifest_id, type="IIIF") if book.manifest_id else None,
        element("idno", book.homepage, type="URI") if book.homepage else None,
        element("note", "This book is synthetic: a program made its pages.") if book.synthetic else None,
        *(element("note", value, type="catalogue", n=label) for label, value in book.metadata),
    )
    return element("sourceDesc", description)


def _date(book: Book) -> Element | None:
    def year(number: int | None) -> str | None:
        return f"{number:04}" if number and 0 < number < 10_000 else None

    if not (book.display_date or book.earliest or book.latest):
        return None
    is_exact = book.year and (book.earliest or book.year) == (book.latest or book.year)
    dating = (
        {"when": year(book.year)} if is_exact else {"notBefore": year(book.earliest), "notAfter": year(book.latest)}
    )
    return element("date", book.display_date, **dating, resp=_if_inferred(book, "year"))


def _if_inferred(book: Book, field: str) -> str | None:
    return f"#{MACHINE}" if field in book.inferred_fields else None


def _encoding(book: Book) -> Element:
    declaration = element(
        "editorialDecl",
        element("correction", element("p", _progress(book))),
        element("hyphenation", element("p", _HYPHENATION), eol="hard"),
        element("interpretation", element("p", _RESPONSIBILITY), element("p", _MARKS)),
    )
    application = element("application", element("label", "Peritext"), ident="peritext", version=version("peritext"))
    return element(
        "encodingDesc", element("appInfo", application), declaration, element("refsDecl", element("p", _REFERENCES))
    )


def _progress(book: Book) -> str:
    pages = book.pages.aggregate(
        read=Count("pk", filter=Q(record__isnull=False)), checked=Count("checked_at"), error=Avg("word_error")
    )
    regions = Finding.objects.filter(page__book=book).aggregate(
        all=Count("pk"), checked=Count("checked_at"), words=Count("pk", filter=Q(text_is_checked=True))
    )
    estimate = (
        f" By the machine’s estimate, {pages['error']:.1%} of a page’s words are misread." if pages["error"] else ""
    )
    return (
        f"Scans: {book.page_count}; read: {pages['read']}; with their layout checked by a person: {pages['checked']}. "
        f"Notes and other regions: {regions['all']}; checked by a person: {regions['checked']}; with their words "
        f"checked too: {regions['words']}.{estimate}"
    )


def _profile(book: Book) -> Element:
    resp = _if_inferred(book, "languages")
    languages = [element("language", language_name(tag), ident=tag, resp=resp) for tag in language_tags(book.languages)]
    subjects = [element("term", subject) for subject in book.subjects]
    return element(
        "profileDesc",
        element("langUsage", *languages) if languages else None,
        element("textClass", element("keywords", *subjects)) if subjects else None,
        element(
            "handNotes", element("handNote", "Anyone who wrote in this copy. Hands are not told apart.", id=READER)
        ),
    )
