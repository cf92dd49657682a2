"""Gives each page the OCR or text that belongs to it, from a file of its own or from one for the whole book."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from corpus.ingest.containers import SourceFiles
from corpus.ingest.naming import is_about_the_book, last_number, page_stem, pattern_of, stem_of, suffix_of
from corpus.ingest.packages import Package
from corpus.ingest.records import TEXT_SUFFIXES, BookSource, PageSource, read_file
from corpus.ingest.report import counted, folders_of
from detection.errors import UnreadableError
from detection.formats.book_ocr import SplitBook, split_book
from detection.formats.decoding import decode_text
from detection.formats.document import MarkupFormat
from detection.formats.ocr_files import MARKUP_FORMATS, markup_format, read_ocr
from detection.limits import MAX_PAGES, MAX_TEXT_BYTES

# How PAGE, ALTO and hOCR name the image of their page.
_NAMED_IMAGE = re.compile(r"""(?:imageFilename=["']|fileName>|title=["']image (?:["']|&quot;)?)([^"'<>;&]+)""")
_SAMPLES = 3  # the pages of a set that are read to see whether it has text: any one may be blank
_MOST_WHOLE_BOOKS = 6  # the Internet Archive gives a book's OCR in five forms


def format_of(files: SourceFiles, name: str) -> MarkupFormat | None:
    """Return the format of a file that is OCR markup."""
    is_markup = suffix_of(name) in TEXT_SUFFIXES and suffix_of(name) not in (".txt", ".json")
    return markup_format(decode_text(files.head(name))) if is_markup else None


def text_rank(files: SourceFiles, names: Sequence[str]) -> tuple[bool, int]:
    """Sort sets of per-page files: those with text before bare layout, then the richest format first."""
    middle = len(names) // 2
    has_text = any(_has_text(files, name) for name in [*names[middle:], *names[:middle]][:_SAMPLES])
    if markup := format_of(files, names[middle]):
        return not has_text, MARKUP_FORMATS.index(markup)
    return not has_text, len(MARKUP_FORMATS) + (suffix_of(names[middle]) == ".txt")


def _has_text(files: SourceFiles, name: str) -> bool:
    with suppress(UnreadableError):
        return any(page.lines for page in read_ocr(read_file(files, name, MAX_TEXT_BYTES)).pages)
    return False


def attach_text(package: Package, book: BookSource, files: SourceFiles, candidates: Sequence[str]) -> None:
    """Give the pages that lack text theirs from among the `candidates`, and say so in the book's report."""
    attach_page_files(package, book, files, candidates)
    if not any(page.text_file or page.links for page in book.pages):
        attach_whole_book(package, book, files, [name for name in candidates if name not in package.used])


def attach_page_files(package: Package, book: BookSource, files: SourceFiles, candidates: Sequence[str]) -> None:
    sets: dict[tuple[str, str], list[str]] = defaultdict(list)
    for name in candidates:
        if suffix_of(name) in TEXT_SUFFIXES and posixpath.basename(name).lower() != "book.json":
            ending = posixpath.basename(name).lower().removeprefix(page_stem(name))
            sets[posixpath.dirname(name), ending].append(name)
    matches = [match for names in sets.values() if (match := _match(book.pages, names, files))]
    if len(matches) > 1:
        matches.sort(key=lambda match: text_rank(files, list(match.values())))
    for match in matches:
        for index, name in match.items():
            if book.pages[index].text_file:
                package.pass_over([name], "the same pages have other text")
            else:
                book.pages[index] = replace(book.pages[index], text_file=name)
                package.used.add(name)
    book.report.text = describe_text(book.pages, files)


def _match(pages: Sequence[PageSource], names: list[str], files: SourceFiles) -> dict[int, str]:
    """Return the files of one set by the index of their page: by stem, by the image that they name, or by number."""
    images = {index: _whole_file(page) for index, page in enumerate(pages)}
    by_stem = {key(name): name for key in (page_stem, stem_of) for name in names}
    if match := {i: by_stem[stem_of(image)] for i, image in images.items() if image and stem_of(image) in by_stem}:
        return match
    markup = [name for name in names if format_of(files, name)]
    by_image = {stem_of(named): name for name in markup if (named := _named_image(files, name))}
    if len(by_image) == len(markup) > 1 and (
        match := {i: by_image[stem_of(image)] for i, image in images.items() if image and stem_of(image) in by_image}
    ):
        return match
    plain = [name for name in names if suffix_of(name) == ".txt" and not is_about_the_book(name)]
    series = [name for name in markup or plain if "#" in pattern_of(name) and "chap" not in stem_of(name)]
    numbers = {
        last_number(page.key.replace(".", " ") if "#" in page.key else page.key): i for i, page in enumerate(pages)
    }
    is_unique = len({last_number(name) for name in series}) == len(series) and len(numbers) >= len(pages) - 2
    if is_unique and 2 * len(series) > len(pages) and all(last_number(name) in numbers for name in series):
        return {numbers[last_number(name)]: name for name in series}
    return {}


def _whole_file(page: PageSource) -> str | None:
    """Return a page's image file, unless the page is only one of several in a TIFF."""
    return page.image_file if page.image_file and posixpath.basename(page.image_file) == page.key else None


def _named_image(files: SourceFiles, name: str) -> str:
    found = _NAMED_IMAGE.search(decode_text(files.head(name)))
    return found[1].strip() if found else ""


def describe_text(pages: Sequence[PageSource], files: SourceFiles) -> str:
    """Say for a report where the pages' text comes from."""
    names = [page.text_file for page in pages if page.text_file]
    linked = sum(bool(page.links and not page.text_file) for page in pages)
    unread = sum(page.has_image and not (page.text_file or page.links) for page in pages)
    parts = [f"OCR on the library's server for {counted(linked, 'page')}"] * bool(linked)
    if names:
        markup = format_of(files, names[len(names) // 2])
        parts.insert(0, counted(len(names), f"{markup.title if markup else 'text'} file") + folders_of(names))
    if unread:
        parts.append(f"our OCR for {counted(unread, 'page')}" if parts else "our OCR")
    return ", and ".join(parts)


def whole_book_candidates(files: SourceFiles, names: Sequence[str]) -> list[str]:
    """Return the files that may hold the OCR of a whole book, the best first."""

    def rank(name: str) -> int | None:
        if markup := format_of(files, name):
            return MARKUP_FORMATS.index(markup)
        if suffix_of(name) == ".gz" and any(word in stem_of(name) for word in ("abbyy", ".xml", "hocr.htm")):
            return len(MARKUP_FORMATS)
        return len(MARKUP_FORMATS) + 1 if suffix_of(name) == ".txt" and b"\f" in files.head(name) else None

    ranked = sorted((found, -files.size(name), name) for name in names if (found := rank(name)) is not None)
    return [name for *_, name in ranked[:_MOST_WHOLE_BOOKS]]


def attach_whole_book(
    package: Package, book: BookSource, files: SourceFiles, names: Sequence[str], with_unshown: Sequence[str] = ()
) -> None:
    """Take the pages' text from the first file whose pages can be matched with the book's.

    `with_unshown` are the keys of all leaves, where the scanner left some out of the book, which OCR may still have.
    """
    keys = [page.key for page in book.pages]
    candidates = whole_book_candidates(files, names)
    for name in candidates:
        try:
            parts, title = split_into_files(files, name, book.description.languages)
        except UnreadableError as error:
            package.pass_over([name], str(error))
            continue
        if not (match := _match_parts(keys, parts) or _match_parts(with_unshown, parts)):
            reason = f"text of {counted(len(parts), 'page')} that cannot be matched with the book's {len(keys):,}"
            package.pass_over([name], reason if len(parts) > 1 else "OCR that is named like none of the images")
            continue
        book.pages = [replace(page, text_file=match.get(page.key)) for page in book.pages]
        unread = sum(key not in match for key in keys)
        book.report.text = f"{title} in {name}" + f", and our OCR for {counted(unread, 'page')}" * bool(unread)
        package.used.add(name)
        package.pass_over(candidates, "the same pages have other text")
        return


def split_into_files(files: SourceFiles, name: str, languages: Sequence[str]) -> tuple[dict[str, str], str]:
    """Make each page of a whole book's text a file. Return the image named by each file, and the format's title."""
    if suffix_of(name) == ".txt":
        texts = decode_text(read_file(files, name, MAX_TEXT_BYTES), languages).rstrip(" \r\n").removesuffix("\f")
        pages = enumerate(texts.split("\f", MAX_PAGES), 1)
        return {
            files.add_part(name, n, ".txt", partial(text.encode, errors="replace")): "" for n, text in pages
        }, "text"
    with files.open(name) as file:
        split = split_book(file, languages)
    return add_parts(files, name, split), split.format.title


def add_parts(files: SourceFiles, name: str, split: SplitBook) -> dict[str, str]:
    return {files.add_part(name, n, ".xml", page.content): page.image_name for n, page in enumerate(split.pages, 1)}


def _match_parts(keys: Sequence[str], parts: dict[str, str]) -> dict[str, str]:
    """Return the parts by page key: by the images that they name, or else in order, if the counts agree."""
    by_stem = {stem_of(image): part for part, image in parts.items() if image}
    stems = {stem_of(key): key for key in keys}
    is_named = len(by_stem) == len(parts) and len(stems) == len(keys)
    if is_named and (by_stem.keys() <= stems.keys() or stems.keys() <= by_stem.keys()):
        return {key: by_stem[stem] for stem, key in stems.items() if stem in by_stem}
    return dict(zip(keys, parts, strict=True)) if len(keys) == len(parts) else {}
