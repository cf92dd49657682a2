"""The pages of a multi-page TIFF, each as a file of its own."""

import struct
from io import BytesIO
from typing import IO

import PIL.Image
from PIL.TiffImagePlugin import ImageFileDirectory_v2 as Directory
from PIL.TiffTags import LONG

from detection.errors import UnreadableError
from detection.limits import MAX_FILE_BYTES, MAX_PAGES

_SUBFILE_TYPE, _WIDTH, _HEIGHT, _COMPRESSION = 254, 256, 257, 259
_STRIPS, _TILES = (273, 279), (324, 325)  # the tags of their offsets, and of their lengths
_PREVIEW_OR_MASK = 0b101
_OLD_JPEG = 6  # a compression whose tables lie outside the strips
# The tags that say how to decode the pixels.
_KEPT = (256, 257, 258, 259, 262, 266, 274, 277, 278, 282, 283, 284, 292, 293, 296, 317, 320, 322, 323, 332, 338, 339)
_KEPT_FOR_JPEG = (347, 529, 530, 531, 532)
_DAMAGE = (OSError, SyntaxError, ValueError, TypeError, KeyError, EOFError, OverflowError, struct.error)


def tiff_pages(file: IO[bytes]) -> list[tuple[int, int]]:
    """Return the index and offset of each image that is a page, and not a preview, a mask or a pyramid's level.

    A directory that cannot be read counts as a page, so that its loss is reported. Other files have no pages.
    """
    pages: list[tuple[int, int]] = []
    try:
        offset = _directory(file, None).next
    except _DAMAGE:
        return pages
    seen: set[int] = set()
    previous = (0, 0)
    while offset and offset not in seen:
        if len(pages) > MAX_PAGES or len(seen) > 10 * MAX_PAGES:
            raise UnreadableError(f"the TIFF has too many pages: the limit is {MAX_PAGES:,}")
        try:
            directory = _directory(file, offset)
            size = (int(directory[_WIDTH]), int(directory[_HEIGHT]))
            is_halved = all(abs(2 * side - before) <= 2 for side, before in zip(size, previous, strict=True))
            is_level = is_halved and _TILES[0] in directory
            is_page = not (int(directory.get(_SUBFILE_TYPE, 0)) & _PREVIEW_OR_MASK or is_level)
        except _DAMAGE:
            return [*pages, (len(seen), offset)]
        pages += [(len(seen), offset)] * is_page
        seen.add(offset)
        previous, offset = size, directory.next
    return pages


def extract_page(file: IO[bytes], index: int, offset: int) -> bytes:
    """Return one of `tiff_pages` as a TIFF. Its compressed pixels are copied, and not decoded."""
    try:
        directory = _directory(file, offset)
        return _recompressed(file, index) if directory.get(_COMPRESSION) == _OLD_JPEG else _copied(file, directory)
    except (*_DAMAGE, PIL.Image.DecompressionBombError) as error:
        raise UnreadableError("the TIFF is damaged or cut short at this page") from error


def _directory(file: IO[bytes], offset: int | None) -> Directory:
    """Read the image file directory at `offset`; without one, return an empty directory that points to the first."""
    file.seek(0)
    header = file.read(16)
    directory = Directory(header if header[2:4] == b"+\0" else header[:8])
    if offset is not None:
        file.seek(offset)
        directory.load(file)
    return directory


def _copied(file: IO[bytes], source: Directory) -> bytes:
    offsets_tag, lengths_tag = _TILES if _TILES[0] in source else _STRIPS
    offsets, lengths = source[offsets_tag], source[lengths_tag]
    if sum(lengths) > min(MAX_FILE_BYTES, file.seek(0, 2)):
        raise ValueError("the image is longer than its file")
    pixels, starts = BytesIO(), []
    for offset, length in zip(offsets, lengths, strict=True):
        starts.append(pixels.tell())
        file.seek(offset)
        if pixels.write(file.read(length)) < length:
            raise EOFError
    copy = Directory(prefix=source.prefix)
    for tag in (*_KEPT, *_KEPT_FOR_JPEG):
        if tag in source:
            copy.tagtype[tag], copy[tag] = source.tagtype[tag], source[tag]
    copy.tagtype[offsets_tag] = copy.tagtype[lengths_tag] = LONG
    copy[offsets_tag], copy[lengths_tag] = tuple(starts), tuple(lengths)
    if offsets_tag == _TILES[0]:
        # Pillow itself moves the offsets of strips past the directory, but not those of tiles.
        end = 8 + len(copy.tobytes(8))
        copy[offsets_tag] = tuple(end + start for start in starts)
    written = BytesIO()
    copy.save(written)
    return written.getvalue() + pixels.getvalue()


def _recompressed(file: IO[bytes], index: int) -> bytes:
    file.seek(0)
    image, written = PIL.Image.open(file), BytesIO()
    image.seek(index)
    image.convert("RGB").save(written, "TIFF", compression="tiff_lzw")
    return written.getvalue()
