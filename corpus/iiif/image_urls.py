"""Where a browser gets a page's image, or a part of it: from the library, or from our own Image API."""

from dataclasses import dataclass

from django.urls import reverse

from corpus.ingest.records import ImageService, RemoteImage
from corpus.models import Page
from detection.records import Box


@dataclass(frozen=True)
class Crop:
    """Show `view` of the page. The image at `url` covers `covers`; both are in the page's pixels."""

    url: str
    view: Box
    covers: Box


def image_of(page: Page, base: str = "", version: int = 3) -> RemoteImage | None:
    if page.origin.remote:
        return page.origin.remote
    if not (page.image and page.width and page.height):
        return None
    size = (page.width, page.height)
    service = ImageService(base + reverse("iiif-image", args=[version, page.pk]), version, 2, size)
    return RemoteImage(service.url(service.whole), size=size, service=service)


def whole_url(image: RemoteImage) -> str:
    # Some manifests give a web page as the image's own address.
    return image.service.url(image.service.whole) if image.service else image.url or ""


def thumbnail_url(page: Page, width: int, base: str = "") -> str | None:
    if not (image := image_of(page, base)):
        return None
    if (service := image.service) and service.level:
        return service.url(f"{min(width, service.size[0] if service.size else width)},")
    return whole_url(image)


def crop_of(page: Page, view: Box, base: str = "", width: int = 800) -> Crop | None:
    """Only the view itself where the server can cut it out; otherwise the whole page."""
    if not ((image := image_of(page, base)) and page.width and page.height):
        return None
    view, whole = view.clipped(page.width, page.height), Box(0, 0, page.width, page.height)
    service = image.service
    if service and service.level and service.size:
        x, y, w, h = view.scaled(service.size[0] / page.width, service.size[1] / page.height).clipped(*service.size)
        return Crop(service.url(f"{min(width, w)},", f"{x},{y},{w},{h}"), view, view)
    if service and service.level == 2:
        shares = (100 * value / side for value, side in zip(view, (page.width, page.height) * 2, strict=True))
        region = "pct:" + ",".join(f"{int(share * 100) / 100:g}" for share in shares)
        return Crop(service.url(f"{min(width, view.w)},", region), view, view)
    return Crop(thumbnail_url(page, min(page.width, 1200), base) or "", view, whole)


def crop_around_words(page: Page, boxes: list[Box], base: str = "") -> Crop | None:
    """A few lines of the page around the first of these words."""
    if not (boxes and page.width and page.height):
        return None
    first = boxes[0]
    near = Box.around(box for box in boxes if abs(box.y - first.y) <= 1.5 * first.h)
    width = min(page.width, max(near.w + 40, round(page.width * 0.6)))
    height = min(page.height, max(near.h + 20, round(width * 0.26)))
    return crop_of(page, near.window(width, height, page.width, page.height), base)
