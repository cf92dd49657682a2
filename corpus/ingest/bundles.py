"""A folder or a zip that is one book: page images with optional OCR beside them, or text pages."""

import re
from collections import defaultdict
from pathlib import Path, PurePosixPath
from typing import Any

from natsort import natsorted, ns

from corpus.ingest.containers import Folder, Zip
from corpus.ingest.dates import read_date
from corpus.ingest.languages import language_codes
from corpus.ingest.records import BookSource, Description, Files, PageSource, read_file
from detection.errors import UnreadableError
from detection.formats.decoding import as_list, clean_text, decode_text, parse_json
from detection.imaging.images import IMAGE_SUFFIXES
from detection.limits import MAX_PAGES, MAX_TEXT_BYTES

# The first that a page has is the one used.
TEXT_SUFFIXES = (".alto", ".hocr", ".xml", ".html", ".htm", ".xhtml", ".json", ".txt")
_FORMAT_MARK = re.compile(r"[._-](alto|hocr|page|ocr|djvu)$|\.(tiff?|jp2|png|jpe?g|webp)$")
_NOT_PAGES = re.compile(r"(read ?me|licen[cs]e|copying|checksums?|md5sums?|manifest|meta|metadata|notes?|thumbs)$")


def read_bundle(path: Path) -> BookSource:
    files = Folder(path) if path.is_dir() else Zip(path)
    paths = [p for p in map(PurePosixPath, files.names()) if not any(map(_is_system_file, p.parts))]
    pages = _image_pages(paths) or _text_pages(paths)
    if not pages:
        raise UnreadableError("it holds no page images and no .txt pages")
    if len(pages) > MAX_PAGES:
        raise UnreadableError(f"it has {len(pages):,} pages, and the limit is {MAX_PAGES:,}")
    notes = sorted((p for p in paths if p.name.lower() == "book.json"), key=lambda p: len(p.parts))
    fields = _book_json(files, str(notes[0])) if notes else {}
    title = path.name if path.is_dir() else path.stem
    return BookSource(str(path), describe_local(fields, title), pages, files=files)


def _is_system_file(name: str) -> bool:
    return name.startswith((".", "~$")) or name in ("__MACOSX", "@eaDir")


def _main_folder(paths: list[PurePosixPath]) -> list[PurePosixPath]:
    """The files of the folder that has the pages: not a stray cover above it, nor thumbnails beside it."""
    folders = defaultdict(list)
    for path in paths:
        folders[path.parent].append(path)
    if not folders:
        return []
    main = min(folders, key=lambda f: ("thumb" in f.name.lower(), -len(folders[f]), len(f.parts), f))
    rivals = [f for f in folders if f != main and f.parent == main.parent and f.parts and main.parts]
    if rivals := [f for f in rivals if len(folders[f]) > 1 and "thumb" not in f.name.lower()]:
        raise UnreadableError(f"it has pages in both {main} and {rivals[0]}; add each folder by itself")
    return folders[main]


def _by_stem(paths: list[PurePosixPath], suffixes: tuple[str, ...]) -> dict[str, PurePosixPath]:
    chosen: dict[str, PurePosixPath] = {}
    for path in sorted(paths, key=lambda p: (suffixes.index(p.suffix.lower()), p)):
        chosen.setdefault(path.stem.lower(), path)
    return chosen


def _image_pages(paths: list[PurePosixPath]) -> list[PageSource]:
    images = _main_folder([p for p in paths if p.suffix.lower() in IMAGE_SUFFIXES])
    if not images:
        return []
    beside = [p for p in paths if p.parent == images[0].parent and p.name.lower() != "book.json"]
    texts = _by_stem([p for p in beside if p.suffix.lower() in TEXT_SUFFIXES], TEXT_SUFFIXES)
    pages = _by_stem(images, IMAGE_SUFFIXES)
    for stem in [stem for stem in texts if stem not in pages]:
        if (bare := _FORMAT_MARK.sub("", stem)) in pages and texts.get(bare, PurePosixPath("_.txt")).suffix == ".txt":
            texts[bare] = texts.pop(stem)
    # A numbered text whose image is missing is still a page.
    orphans = {s: p for s, p in texts.items() if s not in pages and s.isdecimal() and p.suffix.lower() == ".txt"}
    return [
        PageSource(
            key=(pages.get(stem) or orphans[stem]).name,
            image_file=str(pages[stem]) if stem in pages else None,
            text_file=str(texts[stem]) if stem in texts else None,
        )
        for stem in natsorted([*pages, *orphans], alg=ns.IGNORECASE)
    ]


def _text_pages(paths: list[PurePosixPath]) -> list[PageSource]:
    texts = _main_folder([p for p in paths if p.suffix.lower() == ".txt" and not _NOT_PAGES.match(p.stem.lower())])
    ordered = natsorted(texts, key=lambda path: path.stem, alg=ns.IGNORECASE)
    return [PageSource(key=path.name, text_file=str(path)) for path in ordered]


def _book_json(files: Files, name: str) -> dict[str, Any]:
    try:
        fields = parse_json(decode_text(read_file(files, name, MAX_TEXT_BYTES)))
    except UnreadableError as error:
        raise UnreadableError(f"its book.json cannot be read: {error}") from error
    if not isinstance(fields, dict):
        raise UnreadableError("its book.json must be one JSON object")
    return {key.strip().lower(): value for key, value in fields.items()}


def describe_local(fields: dict[str, Any], fallback_title: str) -> Description:
    def texts(*keys: str) -> list[str]:
        values = (value for key in keys for value in as_list(fields.get(key)))
        return [text for value in values if isinstance(value, str | int | float) and (text := clean_text(str(value)))]

    def text(*keys: str) -> str:
        return next(iter(texts(*keys)), "")

    date = text("year", "date").removesuffix(".0")
    dating = read_date(date)
    return Description(
        title=text("title") or clean_text(fallback_title),
        authors=texts("author", "authors"),
        date=date,
        year=dating.year if dating else None,
        earliest=dating.earliest if dating else None,
        latest=dating.latest if dating else None,
        place=text("place"),
        publisher=text("publisher"),
        languages=language_codes(texts("language", "languages")),
        subjects=texts("subjects", "subject"),
        rights=text("rights", "licence", "license"),
        attribution=text("attribution"),
        synthetic=fields.get("synthetic") is True,
    )
