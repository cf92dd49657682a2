"""A book that is only a folder of pages: images with optional OCR, or text files. No file lists them."""

import posixpath
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from corpus.ingest import naming
from corpus.ingest.containers import SourceFiles
from corpus.ingest.descriptions.book_json import BookJson
from corpus.ingest.descriptions.sidecars import book_json_of, describe_book
from corpus.ingest.naming import FolderRole, in_page_order, is_image, is_series, pattern_of, stem_of, suffix_of
from corpus.ingest.packages import Package
from corpus.ingest.pairing import attach_page_files, attach_text, describe_text, format_of, split_into_files, text_rank
from corpus.ingest.readers.images import pages_of_image
from corpus.ingest.records import BookSource, PageSource
from corpus.ingest.report import FileReport, counted, folders_of
from detection.errors import UnreadableError
from detection.imaging.images import IMAGE_SUFFIXES

_WHOLE_TEXT = 0.8  # a file with this share of the bytes of all the others is the whole book again
_SAME_PAGES = 0.5  # two folders that share so many stems hold the same pages


def choice_of_folders(folders: Sequence[str]) -> str:
    """Return how a user says which folders make one book."""
    listed = ", ".join(f'"{folder or "."}"' for folder in folders[:3]) + ", …" * (len(folders) > 3)
    return f'put {{"page_folders": [{listed}]}} in a book.json'


def page_images(package: Package) -> list[str]:
    """Return the images of the folder that has the pages: never thumbnails, and plates only if there is no other."""
    folders: dict[str, list[str]] = defaultdict(list)
    for name in filter(is_image, package.unused):
        if package.role(name) < FolderRole.THUMBNAILS and not naming.is_thumbnail(name):
            folders[posixpath.dirname(name)].append(name)

    def rank(folder: str) -> tuple[bool, bool, int, int, int, int]:
        names, role = folders[folder], package.role(folders[folder][0])
        is_stray = all(map(naming.is_accessory, names)) or (len(names) == 1 and naming.last_number(names[0]) is None)
        quality = IMAGE_SUFFIXES.index(suffix_of(names[0]))
        return role == FolderRole.PLATES, is_stray or not is_series(names), role, depth(folder), -len(names), quality

    def depth(folder: str) -> int:
        return len(folder.split("/")) if folder else 0

    ranked = sorted(folders, key=rank)
    if len(ranked) > 1 and rank(ranked[0])[:4] == rank(ranked[1])[:4] and rank(ranked[0])[:2] == (False, False):
        first, second = ({naming.last_number(name) for name in folders[folder]} for folder in ranked[:2])
        if len(first & second) < _SAME_PAGES * len(second):
            raise UnreadableError(
                f"it has different pages in {ranked[0]} and {ranked[1]}; add each folder by itself, or, "
                f"to name those that make one book, {choice_of_folders(ranked[:2])}"
            )
    return folders[ranked[0]] if ranked else []


def page_texts(package: Package, files: SourceFiles) -> list[str]:
    """Return the best set of text or OCR files that could be a book's pages by themselves."""
    sets: dict[tuple[str, bool], list[str]] = defaultdict(list)
    for name in package.unused:
        if package.role(name) < FolderRole.PLATES and (suffix_of(name) == ".txt" or format_of(files, name)):
            sets[posixpath.dirname(name), suffix_of(name) == ".txt"].append(name)
    candidates = list(filter(None, (_without_strays(names, files) for names in sets.values())))
    most = max(map(len, candidates), default=0)
    longest = [names for names in candidates if len(names) == most]
    return min(longest, key=lambda names: text_rank(files, names)) if len(longest) > 1 else next(iter(longest), [])


def _without_strays(names: list[str], files: SourceFiles) -> list[str]:
    """Leave out read-mes, lists and the text of the whole book. A member of a numbered series always stays."""
    patterns, total = Counter(map(pattern_of, names)), sum(map(files.size, names))
    has_series = is_series(names)

    def is_page(name: str) -> bool:
        if "#" in pattern_of(name) and patterns[pattern_of(name)] > 1:
            return True
        if naming.is_about_the_book(name):
            return False
        if len(names) > 2 and files.size(name) > _WHOLE_TEXT * (total - files.size(name)) and has_series:
            return False
        return not has_series or "#" in pattern_of(name) or naming.is_unnumbered_page(name)

    return list(filter(is_page, names))


def read_page_folder(package: Package, images: list[str], texts: list[str]) -> BookSource:
    """Read the book that has these `page_images` and `page_texts`, or the folders that its book.json chooses."""
    files, report = SourceFiles(package.container), FileReport()
    json_name, settings = book_json_of(package)
    book = BookSource(package.location(), describe_book(package, report, package.title), [], files=files, report=report)
    if json_name and settings.page_folders:
        _read_chosen_folders(package, book, files, posixpath.dirname(json_name), settings)
        return book
    candidates = _text_candidates(package, files, images, posixpath.dirname(json_name or ""), settings)
    _add_pages(package, book, files, images, texts, candidates)
    return book


def _text_candidates(
    package: Package, files: SourceFiles, images: list[str], top: str, settings: BookJson
) -> list[str]:
    if settings.text_folder is not None:
        return _files_in(package, top, settings.text_folder)
    # Text in a folder of another name may be a translation or an edited transcription; OCR markup is what it seems.
    further = (name for inner in package.subpackages() if not _has_images(inner) for name in inner.walk())
    return package.unused + [name for name in further if format_of(files, name)]


def _has_images(package: Package) -> bool:
    return any(map(is_image, package.walk()))


def _files_in(package: Package, top: str, chosen: str) -> list[str]:
    folder = posixpath.normpath(posixpath.join(top, chosen.replace("\\", "/"))).lower()
    names = [name for name in package.walk() if (posixpath.dirname(name).lower() or ".") == folder]
    if not names:
        raise UnreadableError(f"its book.json names the folder “{chosen}”, which is empty or not there")
    return [name for name in names if name not in package.used]


def _read_chosen_folders(package: Package, book: BookSource, files: SourceFiles, top: str, settings: BookJson) -> None:
    pages: list[PageSource] = []
    for chosen in settings.page_folders:
        names = _files_in(package, top, chosen)
        images = [name for name in names if is_image(name) and not naming.is_thumbnail(name)]
        texts = _without_strays([name for name in names if suffix_of(name) == ".txt"], files)
        if not (images or texts):
            raise UnreadableError(f"its book.json names the folder “{chosen}”, which holds no pages")
        is_only = len(settings.page_folders) == 1
        candidates = _text_candidates(package, files, images, top, settings) if is_only or settings.text_folder else []
        _add_pages(package, book, files, images, texts, list(dict.fromkeys(names + candidates)))
        pages += book.pages if is_only else (replace(page, key=f"{chosen}/{page.key}") for page in book.pages)
    book.pages = pages
    if len(settings.page_folders) > 1:
        book.report.pages = f"{len(pages):,}{folders_of(page.file_names[0] for page in pages)}"
        book.report.text = describe_text(pages, files)


def _add_pages(
    package: Package, book: BookSource, files: SourceFiles, images: list[str], texts: list[str], candidates: list[str]
) -> None:
    best = {stem_of(name): name for name in sorted(images, key=lambda name: -IMAGE_SUFFIXES.index(suffix_of(name)))}
    book.pages = [page for name in in_page_order(best.values()) for page in pages_of_image(files, name)]
    attach_page_files(package, book, files, candidates)
    is_paired = any(page.text_file for page in book.pages)
    are_pictures = all(map(naming.is_accessory, images)) or (is_series(texts) and not is_series(images))
    are_pages = len(book.pages) > len(best) or (len(best) > 1 and not are_pictures)
    if texts and not is_paired and not are_pages and (len(texts) > 1 or not images):
        package.pass_over(images, "a cover or picture beside pages of text")
        _add_text_pages(package, book, files, texts)
        return
    package.used.update(best.values())
    package.pass_over(images, "the same pages in another format")
    book.report.pages = counted(len(book.pages), "image") + folders_of(images)
    if len(book.pages) > len(best):
        book.report.pages += f" (from {counted(len(best), 'file')})"
    if not is_paired:
        attach_text(package, book, files, candidates)
    _add_pages_without_image(
        package, book, files, [name for name in texts if name not in package.used and name not in package.reasons]
    )


def _add_text_pages(package: Package, book: BookSource, files: SourceFiles, texts: list[str]) -> None:
    book.pages = [PageSource(posixpath.basename(name), text_file=name) for name in in_page_order(texts)]
    book.report.pages, book.report.text = f"{len(texts):,} without images", describe_text(book.pages, files)
    if len(texts) == 1 and (suffix_of(texts[0]) != ".txt" or b"\f" in files.head(texts[0])):
        parts, title = split_into_files(files, texts[0], book.description.languages)
        if len(parts) > 1:
            book.pages = [PageSource(f"page {number}", text_file=part) for number, part in enumerate(parts, 1)]
            book.report.pages, book.report.text = f"{len(parts):,} without images", f"{title} in {texts[0]}"
    package.used.update(texts)


def _add_pages_without_image(package: Package, book: BookSource, files: SourceFiles, texts: list[str]) -> None:
    """A numbered text whose image is missing is still a page."""
    images = [page.image_file for page in book.pages if page.image_file]
    series = {pattern_of(name) for page in book.pages for name in page.file_names}
    orphans = [
        name for name in texts if "#" in pattern_of(name) and (pattern_of(name) in series or not is_series(images))
    ]
    if any("#" in page.key for page in book.pages) or not (orphans or is_series(texts)):
        return
    if not orphans:
        if len(texts) > len(images) and not any(page.text_file for page in book.pages):
            raise UnreadableError(
                f"it has {counted(len(images), 'image')} and {counted(len(texts), 'text file')} whose names do not "
                "match; name each text like its image, or move those that are not pages to a folder called extras"
            )
        package.pass_over(texts, "text that is named like none of the images")
        return
    pages = book.pages + [PageSource(posixpath.basename(name), text_file=name) for name in orphans]
    by_key = {page.key: page for page in pages}
    book.pages = [by_key[key] for key in in_page_order(by_key)]
    book.report.pages += f", and {counted(len(orphans), 'page')} of text without an image"
    book.report.text = describe_text(book.pages, files)
    package.used.update(orphans)
