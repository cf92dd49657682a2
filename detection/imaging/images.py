"""Decoding and resizing page images."""

import struct
import warnings
from contextlib import suppress
from io import BytesIO
from typing import TypeVar

import cv2
import numpy as np
import PIL.Image
import PIL.ImageOps
from numpy.typing import NDArray

from detection import MAX_PIXELS
from detection.errors import UnreadableError
from detection.records import Box

Image = NDArray[np.uint8]
Pixel = TypeVar("Pixel", bound=np.generic)
# Best first, for a page that comes in several.
IMAGE_SUFFIXES = (
    *(".tif", ".tiff", ".jp2", ".jpx", ".jpf", ".j2k", ".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".webp", ".avif"),
    *(".gif", ".bmp", ".ppm", ".pgm", ".pbm", ".pnm"),
)
_EXIF_ORIENTATION = 0x0112
_TOO_LARGE = f"the image is damaged or larger than {MAX_PIXELS:,} pixels"
_PILLOW_ERRORS = (OSError, KeyError, SyntaxError, ValueError, EOFError, struct.error, PIL.Image.DecompressionBombError)
PIL.Image.MAX_IMAGE_PIXELS = MAX_PIXELS
# Pillow warns of damaged tags, which we either do not need or report ourselves.
warnings.filterwarnings("ignore", module=r"PIL\.")


def decode_image(data: bytes, *, colour: bool = False) -> Image:
    """Return grey levels (height × width), or BGR (height × width × 3) where `colour` is set and the file has any.

    The image is turned as its EXIF orientation says, and transparency becomes white paper.
    """
    if not data:
        raise UnreadableError("the image is empty")
    if data.lstrip()[:1] in (b"<", b"{"):
        raise UnreadableError("a web page or other text came in place of the image")
    if data.startswith(b"\xff\xd8") and data.rfind(b"\xff\xd9") < data.rfind(b"\xff\xda"):
        raise UnreadableError("the JPEG image is cut short")
    header = _header(data)
    if header and header.width * header.height > MAX_PIXELS:
        raise UnreadableError(_TOO_LARGE)
    if header and header.has_transparency_data:
        image = _on_paper(header)
        return image if colour else to_grey(image)
    try:
        decoded = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_ANYCOLOR if colour else cv2.IMREAD_GRAYSCALE)
    except cv2.error as error:
        raise UnreadableError(_TOO_LARGE) from error
    if decoded is not None:
        return np.asarray(decoded, np.uint8)
    # OpenCV lacks some of the compressions and colour spaces of TIFF.
    if header and header.format == "TIFF":
        image = _on_paper(header)
        return image if colour else to_grey(image)
    raise UnreadableError("the image is damaged, or not in a known format")


def exif_orientation(data: bytes) -> int:
    """Return the EXIF orientation, from 1 to 8, by which `decode_image` turns the pixels of this file."""
    header = _header(data)
    # Asked for EXIF that it has not met yet, Pillow would decode the whole of a PNG.
    if header and (header.format == "TIFF" or "exif" in header.info):
        with suppress(*_PILLOW_ERRORS):
            return next((n for n in range(2, 9) if n == header.getexif().get(_EXIF_ORIENTATION)), 1)
    return 1


def _header(data: bytes) -> PIL.Image.Image | None:
    """Open an image without decoding it."""
    with suppress(*_PILLOW_ERRORS):
        return PIL.Image.open(BytesIO(data), formats=("JPEG", "PNG", "TIFF", "WEBP", "JPEG2000", "GIF", "BMP", "AVIF"))
    return None


def _on_paper(opened: PIL.Image.Image) -> Image:
    """Decode with Pillow, and return BGR composited on white."""
    try:
        image = PIL.ImageOps.exif_transpose(opened).convert("RGBA")
    except _PILLOW_ERRORS as error:
        raise UnreadableError("the image is damaged, or not in a known format") from error
    paper = PIL.Image.new("RGB", image.size, "white")
    paper.paste(image, mask=image)
    return np.asarray(cv2.cvtColor(np.asarray(paper), cv2.COLOR_RGB2BGR), np.uint8)


def encode_image(image: Image, suffix: str = ".jpg") -> bytes:
    options = [cv2.IMWRITE_JPEG_QUALITY, 88] if suffix == ".jpg" else []
    return cv2.imencode(suffix, image, options)[1].tobytes()


def to_grey(image: Image) -> Image:
    return image if image.ndim == 2 else np.asarray(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), np.uint8)


def resize(image: Image, width: int, height: int) -> Image:
    if image.shape[:2] == (height, width):
        return image
    method = cv2.INTER_AREA if width < image.shape[1] else cv2.INTER_CUBIC
    return np.asarray(cv2.resize(image, (max(1, width), max(1, height)), interpolation=method), np.uint8)


def rescale(image: Image, factor: float) -> Image:
    return resize(image, round(image.shape[1] * factor), round(image.shape[0] * factor))


def crop(image: NDArray[Pixel], box: Box) -> NDArray[Pixel]:
    x, y, w, h = box.clipped(image.shape[1], image.shape[0])
    return image[y : y + h, x : x + w]


def turn_image(image: Image, degrees: int) -> Image:
    """Turn an image clockwise by 0, 90, 180 or 270 degrees."""
    return np.ascontiguousarray(np.rot90(image, -degrees // 90)) if degrees else image
