"""Gets a page image at the size that analysis needs, from servers that each allow something else."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from corpus.ingest.presentation.values import size_of
from corpus.ingest.records import ImageService, PageSource, RemoteImage
from corpus.ingest.web.fetcher import Fetcher, FetchError
from detection.errors import PeritextError, UnreadableError
from detection.formats.decoding import decode_text, json_objects, parse_json
from detection.imaging.images import Image, decode_image
from detection.limits import MAX_TEXT_BYTES

_TOLERANCE = 0.15  # a ready-made size this near to the one wanted spares the server from scaling
_USUAL_ASPECT = 0.7  # a page's width over its height, where the manifest gives no size


class ImageDownloader:
    """Serves one book, and remembers which kind of request its server accepts."""

    def __init__(self, fetcher: Fetcher) -> None:
        self._fetcher = fetcher
        self._preferred: str | None = None

    def download(self, page: PageSource, image: RemoteImage, long_side: int) -> tuple[bytes, Image]:
        """Returns the image's file and its pixels in grey, trying each kind of request until one is granted."""
        first_error: PeritextError | None = None
        tried: set[str | None] = {None}
        builders = self._url_builders(page, image, long_side)
        for kind in sorted(builders, key=lambda kind: kind != self._preferred):
            if (url := builders[kind]()) in tried or url is None:
                continue
            tried.add(url)
            try:
                # 403, 404 and 500 all serve as "not at that size", so only the first request is repeated.
                fetched = self._fetcher.get(url, attempts=1) if first_error else self._fetcher.get(url)
                grey = decode_image(fetched.content)
            except (FetchError, UnreadableError) as error:
                if isinstance(error, FetchError) and error.concerns_host:
                    raise
                first_error = first_error or error
                continue
            # The image's own address often gives a thumbnail: a last resort, never a habit.
            if first_error and kind != "direct":
                self._preferred = kind
            return fetched.content, grey
        raise first_error or UnreadableError("the canvas gives no address for its image")

    def _url_builders(
        self, page: PageSource, image: RemoteImage, long_side: int
    ) -> dict[str, Callable[[], str | None]]:
        builders: dict[str, Callable[[], str | None]] = {}
        if service := image.service:
            # The size stated for the image itself is often a thumbnail's; the canvas is the better hint.
            width, height = service.size or max(page.canvas_size or (0, 0), image.size or (0, 0))
            wanted = round(long_side * (width / max(width, height) if width else _USUAL_ASPECT))
            from_info = partial(self._from_info, service, wanted)
            if not width or width > (1 + _TOLERANCE) * wanted:
                builders["scaled"] = partial(service.url, f"{wanted},") if service.level else from_info
            builders["whole"] = partial(service.url, service.whole)
            builders["other whole"] = partial(service.url, "full" if service.version == 3 else "max")
            builders["listed"] = partial(from_info, or_smaller=True)
        builders["direct"] = lambda: image.url
        return builders

    def _from_info(self, service: ImageService, wanted: int, or_smaller: bool = False) -> str | None:
        """Returns the URL of the smallest size in info.json that is wide enough, or with `or_smaller` its largest."""
        with suppress(FetchError, UnreadableError):
            content = self._fetcher.get(service.info_url, attempts=1, most_bytes=MAX_TEXT_BYTES).content
            for info in json_objects(parse_json(decode_text(content))):
                sizes = sorted(filter(None, map(size_of, json_objects(info.get("sizes")))))
                if service.level and (largest := _largest_allowed(info)):
                    return service.url(f"{min(wanted, largest)},")
                enough = [size for size in sizes if size[0] >= (1 - _TOLERANCE) * wanted]
                for width, height in enough[:1] or (sizes[-1:] if or_smaller else []):
                    return service.url(f"{width},{height}" if service.version == 3 else f"{width},")
        return None


def _largest_allowed(info: dict[str, object]) -> int | None:
    if not (size := size_of(info)):
        return None
    width, height = size
    scale = 1.0
    for limits in [info, *json_objects(info.get("profile"))]:
        most = {key: value for key, value in limits.items() if isinstance(value, int) and value > 0}
        widest = most.get("maxWidth", width)
        tallest = most.get("maxHeight", most.get("maxWidth", height))
        area = most.get("maxArea", width * height)
        scale = min(scale, widest / width, tallest / height, (area / (width * height)) ** 0.5)
    return max(1, int(width * scale))
