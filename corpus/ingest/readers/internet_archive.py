"""An item downloaded from the Internet Archive.

Its files share a prefix: ID_jp2.zip has the images, ID_scandata.xml says which of them belong to the book,
ID_hocr.html, ID_djvu.xml and ID_abbyy.gz each have all the OCR, and ID_meta.xml has the record.
"""

import posixpath
import re
from dataclasses import replace

from lxml.etree import _Element as Element

from corpus.ingest.containers import SourceFiles
from corpus.ingest.descriptions.catalogue import read_record
from corpus.ingest.descriptions.fields import Fields
from corpus.ingest.descriptions.sidecars import describe_book
from corpus.ingest.naming import in_page_order, is_image, is_system_file, is_thumbnail, last_number, suffix_of
from corpus.ingest.packages import Package, SourceFormat
from corpus.ingest.pairing import attach_whole_book, split_into_files, whole_book_candidates
from corpus.ingest.readers.pdf import read_pdf
from corpus.ingest.records import BookSource, PageSource, read_file
from corpus.ingest.report import FileReport, counted, folders_of
from detection.errors import UnreadableError
from detection.formats.decoding import decode_text
from detection.formats.markup import parse_xml, text_at
from detection.limits import MAX_TEXT_BYTES

# The originals and raw files are the camera's, before they were cropped and turned.
_LEAD = re.compile(r"(.+?)(?<!_orig)(?<!_raw)_(jp2\.zip|meta\.xml)", re.I)
_ARCHIVES = ("jp2", "tif", "jpg", "images")  # best first
_DERIVED = (
    r"(_(orig_|raw_)?(jp2|tif|jpg|images)\.(zip|tar)|(_bw|_text|_encrypted)?\.pdf|\.(epub|djvu|gif|mobi)|_daisy\.zip"
    r"|_(c?hocr|abbyy|djvu|page_numbers|archive|events|meta|metasource|marc|dc|files|scandata|reviews|toc)[._].*)"
)


def _recognises(package: Package, name: str) -> bool:
    found = _LEAD.fullmatch(posixpath.basename(name))
    return bool(found and (suffix_of(name) == ".zip" or "<metadata" in package.head(name)))


def _read(package: Package, lead: str) -> BookSource | None:
    prefix, files = lead.rpartition("_")[0], SourceFiles(package.container)
    item = {name[len(prefix) :].lower(): name for name in package.names if name.lower().startswith(prefix.lower())}
    derived = [name for ending, name in item.items() if re.fullmatch(_DERIVED, ending)]
    # An item of several books has one record, under the item's name and not theirs.
    records = [name for name in package.names if name.lower().endswith("_meta.xml")]
    record = item.get("_meta.xml") or (records[0] if len(records) == 1 else None)
    stated = [(record, _fields(root))] if record and (root := _parsed(package, record)) is not None else []
    leaves, archive = _leaves(package, files, prefix, item)
    alone = len(records) <= 1 and sum(name.lower().endswith("_jp2.zip") for name in package.names) <= 1
    if leaves:
        report = FileReport(text="our OCR")
        description = describe_book(package, report, posixpath.basename(prefix), stated, alone=alone)
        pages = _shown_pages(package, leaves, item.get("_scandata.xml"), report)
        book = BookSource(package.location(lead), description, pages, files=files, report=report)
        attach_whole_book(package, book, files, derived, [posixpath.basename(leaf) for leaf in leaves])
        report.pages = counted(len(pages), "image") + (f" in {archive}" if archive else folders_of(leaves))
        package.used.update(filter(None, [archive, *leaves]))
    elif pdf := item.get(".pdf") or item.get("_text.pdf") or item.get("_bw.pdf"):
        book = replace(read_pdf(package, pdf, stated, alone=alone), files=files)
        attach_whole_book(package, book, files, derived)
    elif any(is_image(name) and not is_thumbnail(name) and name not in derived for name in package.walk()):
        return None
    elif text_only := _without_images(package, files, lead, derived, stated):
        book = text_only
    else:
        return None
    package.pass_over(derived, "another form of the same item")
    return book


def _parsed(package: Package, name: str) -> Element | None:
    try:
        return parse_xml(decode_text(read_file(package.container, name, MAX_TEXT_BYTES)))
    except UnreadableError as error:
        package.pass_over([name], str(error))
        return None


def _fields(record: Element) -> Fields:
    fields = read_record(record)
    if (volume := text_at(record, "volume")) and fields.get("title"):
        fields["title"] = [f"{fields['title'][0].rstrip('.')}. {'Volume ' * volume.isdecimal()}{volume}"]
    # The publisher is given as an imprint: "London : Smith".
    place, colon, publisher = text_at(record, "publisher").partition(" : ")
    if colon:
        fields |= {"place": [place.strip("[]")], "publisher": [publisher]}
    return fields | {
        "attribution": [text_at(record, "contributor")],
        "homepage": [text_at(record, "identifier-access")],
    }


def _leaves(package: Package, files: SourceFiles, prefix: str, item: dict[str, str]) -> tuple[list[str], str | None]:
    """Return the images of all leaves, and the zip that they are in unless it has been unpacked."""
    if archive := next(filter(None, (item.get(f"_{kind}.zip") for kind in _ARCHIVES)), None):
        names = [name for name in files.add_zip(archive) if not any(map(is_system_file, name.split("/")))]
    else:
        leaf = re.compile(rf"{re.escape(posixpath.basename(prefix))}_\d+\.\w+", re.I)
        names = [name for name in package.walk() if leaf.fullmatch(posixpath.basename(name))]
    images = {posixpath.splitext(posixpath.basename(name))[0]: name for name in names if is_image(name)}
    return in_page_order(images.values()), archive


def _shown_pages(package: Package, leaves: list[str], scandata: str | None, report: FileReport) -> list[PageSource]:
    """Leave out what the scanner marked as no part of the book, such as colour cards, and label the rest."""
    pages = [PageSource(posixpath.basename(name), image_file=name) for name in leaves]
    if scandata is None or (root := _parsed(package, scandata)) is None:
        return pages
    package.used.add(scandata)
    entries = {entry.get("leafNum"): entry for entry in root.iter("{*}page")}
    shown = []
    for page, name in zip(pages, leaves, strict=True):
        entry = entries.get(str(last_number(name)))
        if entry is not None and text_at(entry, "addToAccessFormats").lower() == "false":
            report.leave_out([name], "marked by the scanner as no part of the book")
        else:
            shown.append(page if entry is None else replace(page, label=text_at(entry, "pageNumber")))
    return shown


def _without_images(
    package: Package, files: SourceFiles, lead: str, derived: list[str], stated: list[tuple[str, Fields]]
) -> BookSource | None:
    for name in whole_book_candidates(files, derived)[:1]:
        report = FileReport()
        description = describe_book(package, report, posixpath.basename(lead).rpartition("_")[0], stated, alone=False)
        parts, title = split_into_files(files, name, description.languages)
        pages = [PageSource(f"page {number}", text_file=part) for number, part in enumerate(parts, 1)]
        report.pages, report.text = f"{len(pages):,} in {name}, without images", title
        package.used.add(name)
        return BookSource(package.location(lead), description, pages, files=files, report=report)
    return None


FORMAT = SourceFormat(_recognises, _read, lists_its_files=True)
