"""What the names of files and folders say about their contents."""

import posixpath
import re
from collections import Counter
from collections.abc import Iterable
from enum import IntEnum

from natsort import natsorted, ns

from detection.imaging.images import IMAGE_SUFFIXES


class FolderRole(IntEnum):
    """What a subfolder of a book holds. Of several folders of images, the lowest role gives the pages."""

    PAGES = 0
    TEXT = 1
    REDUCED = 2  # smaller or binarised copies of the pages
    PLATES = 3
    THUMBNAILS = 4


_ROLE_WORDS = {
    FolderRole.PAGES: r"images?|imgs?|pages|scans?|tiff?s?|jpe?gs?|jp2s?|pngs?|webp|masters?|orig(inals?)?|media|max"
    r"|default|full|hires|access|colou?r|gr[ae]y(scale)?|bilder|seiten|\d+dpi|pdfs?|metadata",
    FolderRole.TEXT: r"ocr|alto|hocr|page|pagexml|xml|txt|texts?|fulltext|volltext|plain|abbyy|html",
    FolderRole.REDUCED: r"small|medium|min|lowres|web|bw|bin|binari[sz]ed|bitonal|derivatives?",
    FolderRole.PLATES: r"plates?|illustrations?|illus|fig(ure)?s?|maps?|covers?|extras?|inserts?|foldouts?|targets?"
    r"|pictures|tafeln|abbildungen|planches",
    FolderRole.THUMBNAILS: r"thumb(nail)?s?|previews?",
}
_THUMBNAIL = re.compile(r"(?<![a-z])thumb(nail)?s?(?![a-z])|^folder$|itemimage$")
_ACCESSORY = re.compile(r"(?<![a-z])(cover|front|back|spine|logo|fig(ure)?|plate|illus(tration)?|map)s?(?![a-z])")
_ABOUT_THE_BOOK = re.compile(
    r"read.?me|licen[cs]e|copying|checksum|md5|sha\d|full.?text|volltext|bagit|bag-info|manifest|metadata|_djvu$"
    r"|^(meta|notes?|thumbs|log|list|files|info)$"
)
_UNNUMBERED_PAGE = re.compile(
    r"[ivxlc]+|(half.?)?title.*|cover|front.*|back.*|preface|contents|toc|index|errata|dedication|colophon|appendix"
)
_FORMAT_MARK = re.compile(r"([._-](alto|hocr|page|ocr|djvu|abbyy|gt)|\.(tiff?|jp2|png|jpe?g|webp))+$")
_NUMBER = re.compile(r"\d{1,18}")


def suffix_of(name: str) -> str:
    return posixpath.splitext(name)[1].lower()


def stem_of(name: str) -> str:
    """Return a file's name without its folder and suffix, in lower case."""
    return posixpath.splitext(posixpath.basename(name.replace("\\", "/")))[0].lower()


def page_stem(name: str) -> str:
    """Return the stem of the image to which a text belongs: `0001` for `0001.alto.xml` or `0001.tif.txt`."""
    return _FORMAT_MARK.sub("", stem_of(name))


def pattern_of(name: str) -> str:
    """Return the stem with # for each number, which the files of one series have in common."""
    return _NUMBER.sub("#", stem_of(name))


def last_number(name: str) -> int | None:
    found = _NUMBER.findall(page_stem(name))
    return int(found[-1]) if found else None


def in_page_order(names: Iterable[str]) -> list[str]:
    """Sort by stem, with numbers by their value: 2 comes before 10."""
    return natsorted(names, key=lambda name: posixpath.splitext(name)[0], alg=ns.IGNORECASE)


def is_series(names: Iterable[str]) -> bool:
    """Whether at least two of the files are numbered alike, other than as covers or figures."""
    patterns = Counter(pattern_of(name) for name in names if not is_accessory(name))
    return any("#" in pattern and count > 1 for pattern, count in patterns.items())


def is_image(name: str) -> bool:
    return suffix_of(name) in IMAGE_SUFFIXES


def is_thumbnail(name: str) -> bool:
    # "tom_thumb_0001" is a page of a book about him, while "0001_thumb" is not a page.
    found = _THUMBNAIL.search(stem_of(name))
    return bool(found and (found.end() == len(found.string) or not found.string[: found.start()].strip("_")))


def is_accessory(name: str) -> bool:
    """Whether an image is named as a cover or a figure, which may lie beside the pages without being all of them."""
    found = _ACCESSORY.search(stem_of(name))
    return bool(found and not re.search(r"\d{3}", found.string[found.end() :]))


def is_about_the_book(name: str) -> bool:
    """Whether a text file is named as a read-me, a licence, a list or the like."""
    return bool(_ABOUT_THE_BOOK.search(stem_of(name)))


def is_unnumbered_page(name: str) -> bool:
    return bool(_UNNUMBERED_PAGE.fullmatch(re.sub(r"^(page|p)[ _-]", "", stem_of(name))))


def is_system_file(name: str) -> bool:
    base = posixpath.basename(name).lower()
    return base.startswith((".", "~$")) or base in ("__macosx", "@eadir", "thumbs.db", "desktop.ini", "$recycle.bin")


def split_folder_name(folder: str) -> tuple[str, FolderRole]:
    """Return the part of a folder's name that names a book, and its role: `essay` and TEXT for `Essay_alto`."""
    name = posixpath.basename(folder).lower()
    if name.startswith("ocr-d-"):
        return "", FolderRole.PAGES if name == "ocr-d-img" else FolderRole.REDUCED
    roles = [_role(word) for word in re.split(r"[ ._-]+", name.strip(" ._-"))]
    if None not in roles:
        return "", max(role for role in roles if role is not None)
    # Words parted by spaces are a title, such as "Old Maps".
    words, found = re.split(r"[._-]+", name), [FolderRole.PAGES]
    for end in (-1, 0):
        while len(words) > 1 and (role := _role(words[end])) is not None:
            found.append(role)
            del words[end]
    return "-".join(words), max(found)


def _role(word: str) -> FolderRole | None:
    return next((role for role, words in _ROLE_WORDS.items() if re.fullmatch(words, word)), None)
