"""The address of a page's image, or of a part of it, for documents that are read away from the site."""

from corpus.iiif.image_urls import crop_of, image_of, whole_url
from corpus.models import Page
from detection.records import Box


def facsimile_url(page: Page, box: Box | None, base: str) -> str | None:
    """Returns the URL of the whole image or of a box on it. If the server cuts no crops, a fragment names it."""
    if not (image := image_of(page, base)):
        return None
    if not (box and page.size):
        return whole_url(image)
    crop = crop_of(page, box, base, width=max(page.size))
    if crop and crop.standalone_url:
        return crop.standalone_url
    width, height = page.size
    return "{}#xywh=percent:{},{},{},{}".format(
        whole_url(image), *box.scaled(100 / width, 100 / height).clipped(100, 100)
    )
