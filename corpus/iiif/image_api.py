"""Image API 3 and 2.1, at level 2, for the images that we keep ourselves."""

import re
import threading

import numpy as np

from corpus.iiif.edition import Json
from corpus.ingest.records import read_file
from corpus.storage.book_files import BookFiles
from detection.imaging.images import Image, crop, decode_image, encode_image, resize, to_grey
from detection.limits import MAX_FILE_BYTES
from detection.records import Box

MEDIA_TYPES = {"jpg": "image/jpeg", "png": "image/png"}
_TILE = 1024
_NUMBER = r"\d{1,9}(?:\.\d{1,12})?"
# A viewer asks for many tiles of one page at once; the first request decodes it for all.
_decoding = threading.Lock()
_decoded: dict[tuple[int, str], Image] = {}  # the last page used is last, and is kept whatever its size
_DECODED_BYTES = 12_000_000


class BadImageRequest(Exception):
    def __init__(self, message: str, status: int = 400) -> None:
        super().__init__(message)
        self.status = status


def pixels(book_id: int, name: str) -> Image:
    """Returns a stored image as a (height, width, 3) array, from a small cache of those last decoded."""
    with _decoding:
        if (image := _decoded.pop((book_id, name), None)) is None:
            image = decode_image(read_file(BookFiles(book_id), name, MAX_FILE_BYTES), colour=True)
        while _decoded and image.nbytes + sum(kept.nbytes for kept in _decoded.values()) > _DECODED_BYTES:
            del _decoded[next(iter(_decoded))]
        _decoded[book_id, name] = image
        return image


def info(url: str, version: int, width: int, height: int) -> Json:
    """Returns the image's info.json."""
    factors = [2**i for i in range(12) if i == 0 or max(width, height) > _TILE * 2 ** (i - 1)]
    shared = {
        "@context": f"http://iiif.io/api/image/{version}/context.json",
        "protocol": "http://iiif.io/api/image",
        "width": width,
        "height": height,
        "tiles": [{"width": _TILE, "scaleFactors": factors}],
    }
    qualities = ["color", "gray", "bitonal"]
    if version == 3:
        extra = {"extraQualities": qualities, "extraFeatures": ["mirroring"]}
        return shared | {"id": url, "type": "ImageService3", "profile": "level2", **extra}
    features = {"qualities": qualities, "supports": ["mirroring", "regionSquare"]}
    return shared | {"@id": url, "profile": ["http://iiif.io/api/image/2/level2.json", features]}


def render(image: Image, version: int, region: str, size: str, rotation: str, quality: str, suffix: str) -> bytes:
    """Returns the file that an image request asks for. The arguments are the parts of its URL."""
    if suffix not in MEDIA_TYPES:
        raise BadImageRequest("The format must be jpg or png.")
    if quality not in ("default", "color", "gray", "bitonal"):
        raise BadImageRequest("The quality must be default, color, gray or bitonal.")
    if not (turn := re.fullmatch(r"(!?)(0|90|180|270|360)(?:\.0+)?", rotation)):
        raise BadImageRequest("The rotation must be a multiple of 90.")
    image = crop(image, _region(region, image.shape[1], image.shape[0]))
    image = resize(image, *_size(size, version, image.shape[1], image.shape[0]))
    image = np.ascontiguousarray(np.rot90(image[:, ::-1] if turn[1] else image, -int(turn[2]) // 90))
    if quality in ("gray", "bitonal"):
        image = to_grey(image)
    if quality == "bitonal":
        image = np.where(image < 128, 0, 255).astype(np.uint8)
    return encode_image(image, f".{suffix}")


def _region(text: str, width: int, height: int) -> Box:
    if text == "full":
        return Box(0, 0, width, height)
    if text == "square":
        side = min(width, height)
        return Box((width - side) // 2, (height - side) // 2, side, side)
    if re.fullmatch(r"(\d{1,9},){3}\d{1,9}", text):
        box = Box(*map(int, text.split(",")))
    elif re.fullmatch(rf"pct:({_NUMBER},){{3}}{_NUMBER}", text):
        x, y, w, h = (float(value) / 100 for value in text[4:].split(","))
        box = Box.from_corners(x * width, y * height, (x + w) * width, (y + h) * height)
    else:
        raise BadImageRequest("The region must be full, square, x,y,w,h or pct:x,y,w,h.")
    if not box.area or box.x >= width or box.y >= height:
        raise BadImageRequest("The region lies outside the image.")
    return box


def _size(text: str, version: int, width: int, height: int) -> tuple[int, int]:
    if text.startswith("^") and version == 3:
        raise BadImageRequest("Images are not enlarged.", 501)
    if text == "max" or (text == "full" and version == 2):
        return width, height
    if re.fullmatch(f"pct:{_NUMBER}", text):
        w, h = (side * float(text[4:]) / 100 for side in (width, height))
    elif within := re.fullmatch(r"!(\d{1,9}),(\d{1,9})", text):
        scale = min(int(within[1]) / width, int(within[2]) / height)
        # In version 3, a frame that is larger both ways asks for an enlargement: so the IIIF validator reads it.
        w, h = (side * (scale if version == 3 else min(1, scale)) for side in (width, height))
    elif (given := re.fullmatch(r"(\d{0,9}),(\d{0,9})", text)) and text != ",":
        w = int(given[1]) if given[1] else width * int(given[2]) / height
        h = int(given[2]) if given[2] else height * w / width
    else:
        raise BadImageRequest("The size must be max, “w,”, “,h”, “w,h”, “!w,h” or pct:n.")
    if not (0 < w < width + 0.5 and 0 < h < height + 0.5):
        raise BadImageRequest(f"The size must be at least one pixel, and at most {width} by {height}.")
    return max(1, round(w)), max(1, round(h))
