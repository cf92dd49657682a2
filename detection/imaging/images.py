"""Decoding and resizing page images."""

from typing import TypeVar

import cv2
import numpy as np
from numpy.typing import NDArray

from detection import MAX_PIXELS
from detection.errors import UnreadableError
from detection.records import Box

Image = NDArray[np.uint8]
Pixel = TypeVar("Pixel", bound=np.generic)
# Best first, for a page that comes in several.
IMAGE_SUFFIXES = (
    ".tif",
    ".tiff",
    ".jp2",
    ".png",
    ".jpg",
    ".jpeg",
    ".webp",
    ".avif",
    ".gif",
    ".bmp",
    ".pgm",
    ".pbm",
)


def decode_image(data: bytes, *, colour: bool = False) -> Image:
    """Grey levels, or BGR where `colour` is set and the file has any. Transparency becomes paper."""
    if not data:
        raise UnreadableError("the image is empty")
    if data.lstrip()[:1] in (b"<", b"{"):
        raise UnreadableError("a web page or other text came in place of the image")
    if data.startswith(b"\xff\xd8") and data.rfind(b"\xff\xd9") < data.rfind(b"\xff\xda"):
        raise UnreadableError("the JPEG image is cut short")
    buffer = np.frombuffer(data, np.uint8)
    try:
        if _has_alpha(data):
            image = _on_paper(cv2.imdecode(buffer, cv2.IMREAD_UNCHANGED), colour)
        else:
            image = cv2.imdecode(buffer, cv2.IMREAD_ANYCOLOR if colour else cv2.IMREAD_GRAYSCALE)
    except cv2.error as error:
        raise UnreadableError(f"the image is damaged or larger than {MAX_PIXELS:,} pixels") from error
    if image is None:
        raise UnreadableError("the image is damaged, or not in a known format")
    return np.asarray(image, np.uint8)


def _has_alpha(data: bytes) -> bool:
    if data.startswith(b"\x89PNG"):
        return data[25:26] in (b"\x04", b"\x06")
    return data[8:16] == b"WEBPVP8X" and len(data) > 20 and bool(data[20] & 0x10)


def _on_paper(image: cv2.typing.MatLike | None, colour: bool) -> cv2.typing.MatLike | None:
    if image is None:
        return None
    pixels = cv2.convertScaleAbs(image, alpha=255 / 65535) if image.dtype == np.uint16 else image
    if pixels.ndim == 3 and pixels.shape[2] == 4:
        alpha = cv2.merge([pixels[:, :, 3]] * 3)
        pixels = cv2.bitwise_not(cv2.multiply(cv2.bitwise_not(pixels[:, :, :3]), alpha, scale=1 / 255))
    return pixels if colour else to_grey(np.asarray(pixels, np.uint8))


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
