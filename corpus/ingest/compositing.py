"""Composes the image of a canvas that shows several images, or a cut or turned part of one."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress

import cv2
import numpy as np
import PIL.Image

from corpus.ingest.records import RemoteImage
from detection.errors import PeritextError, UnreadableError
from detection.formats.document import numbers
from detection.imaging.images import Image, crop, decode_image, resize
from detection.records import Box

# Gets an image's file, given the long side in pixels that would be enough.
Download = Callable[[RemoteImage, int], bytes]

_FULL_SIZE = 100_000  # a long side that no server's image has
_LARGEST_SIDE = 4800  # of a composed page: room for two leaves, each at the size that OCR wants
_PAPER = 255


def compose(layers: Sequence[RemoteImage], canvas: tuple[int, int] | None, long_side: int, download: Download) -> Image:
    """Return the canvas as BGR (height × width × 3), with each layer painted over those before it."""
    if len(layers) == 1 and layers[0].placement is None:
        return _selected(layers[0], long_side, download)
    placed = [layer.placement for layer in layers if layer.placement]
    extent = canvas or (max(box.right for box in placed), max(box.bottom for box in placed))
    boxes = [layer.placement or Box(0, 0, *extent) for layer in layers]
    # The largest layer sets the scale. It gets the size of a page by itself, and is never enlarged.
    main = max(range(len(layers)), key=lambda index: boxes[index].area)
    main_image = _selected(layers[main], long_side, download)
    scale = min(max(main_image.shape[:2]) / max(boxes[main][2:]), _LARGEST_SIDE / max(extent))
    width, height = (max(1, round(side * scale)) for side in extent)
    page = np.full((height, width, 3), _PAPER, np.uint8)
    for index, (layer, box) in enumerate(zip(layers, boxes, strict=True)):
        x, y, w, h = box = box.scaled(scale, scale)
        if box.share_inside(Box(0, 0, width, height)) > 0.1:
            image = main_image if index == main else _selected(layer, max(w, h), download)
            shown = box.clipped(width, height)
            crop(page, shown)[:] = crop(resize(image, w, h), Box(shown.x - x, shown.y - y, shown.w, shown.h))
    return page


def _selected(layer: RemoteImage, long_side: int, download: Download) -> Image:
    image = _region(layer, long_side, download)
    image = np.asarray(cv2.cvtColor(image, cv2.COLOR_GRAY2BGR), np.uint8) if image.ndim == 2 else image
    if max(image.shape) > _LARGEST_SIDE:
        image = resize(image, *(round(side * _LARGEST_SIDE / max(image.shape)) for side in image.shape[1::-1]))
    # The Image API mirrors first, and then turns clockwise.
    mirrored = PIL.Image.fromarray(image[:, ::-1] if layer.rotation.startswith("!") else image)
    degrees = next(iter(numbers(layer.rotation)), 0)
    return np.array(mirrored.rotate(-degrees, PIL.Image.Resampling.BICUBIC, expand=True, fillcolor="white"))


def _region(layer: RemoteImage, long_side: int, download: Download) -> Image:
    if layer.region == "full":
        return decode_image(download(layer, long_side), colour=True)
    # Only the server knows for certain which pixels the numbers mean: it may shrink a whole image without a word.
    if (service := layer.service) and service.level:
        with suppress(PeritextError):
            part = RemoteImage(service.url(service.whole, layer.region))
            return decode_image(download(part, long_side), colour=True)
    whole = decode_image(download(layer, _FULL_SIZE), colour=True)
    height, width = whole.shape[:2]
    full_size = (service and service.size) or layer.size or (width, height)
    return crop(whole, _box(layer.region, *full_size).scaled(width / full_size[0], height / full_size[1]))


def _box(region: str, width: int, height: int) -> Box:
    if region == "square":
        side = min(width, height)
        return Box((width - side) // 2, (height - side) // 2, side, side)
    x, y, w, h = map(float, re.findall(r"[\d.]+", region))
    sx, sy = (width / 100, height / 100) if region.startswith("pct:") else (1, 1)
    box = Box.from_corners(x * sx, y * sy, (x + w) * sx, (y + h) * sy)
    if not box.share_inside(Box(0, 0, width, height)):
        raise UnreadableError("the region that the canvas selects lies outside its image")
    return box
