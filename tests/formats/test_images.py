import io

import cv2
import numpy as np
import PIL.Image
import pytest

from detection.errors import UnreadableError
from detection.imaging.images import decode_image
from detection.imaging.tiff import extract_page, tiff_pages
from tests.ingest.sources import saved

NOISE = np.random.default_rng(0).integers(0, 255, (120, 80), np.uint8)


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif", ".webp", ".jp2", ".bmp", ".pgm"])
def test_whole_images_are_read_and_halves_refused(suffix):
    content = cv2.imencode(suffix, NOISE)[1].tobytes()
    assert decode_image(content).shape == (120, 80)
    with pytest.raises(UnreadableError):
        decode_image(content[: len(content) // 2])


def test_transparency_is_paper():
    image = np.zeros((4, 4, 4), np.uint8)
    image[0, 0, 3] = 255
    grey = decode_image(cv2.imencode(".png", image)[1].tobytes())
    assert (grey[0, 0], grey[1, 1]) == (0, 255)


def test_sixteen_bits_become_eight():
    assert decode_image(cv2.imencode(".tif", np.full((4, 4), 0x8080, np.uint16))[1].tobytes())[0, 0] == 128


@pytest.mark.parametrize(("content", "cause"), [(b"", "empty"), (b" <html>", "web page"), (b"12345", "known format")])
def test_refusals_name_the_cause(content, cause):
    with pytest.raises(UnreadableError, match=cause):
        decode_image(content)


@pytest.mark.parametrize(
    ("kind", "mode"), [("TIFF", "RGBA"), ("TIFF", "LA"), ("PNG", "P"), ("GIF", "P"), ("JPEG2000", "RGBA")]
)
def test_transparency_in_every_format(kind, mode):
    ink = np.eye(40, dtype=np.uint8)
    if mode == "P":
        image = PIL.Image.fromarray(ink).convert("P")
        image.putpalette([0, 0, 0, 1, 1, 1])
        content = saved(image, kind=kind, transparency=0)
    else:
        content = saved(PIL.Image.fromarray(np.dstack([0 * ink, 255 * ink])).convert(mode), kind=kind)
    assert np.array_equal(decode_image(content) < 128, ink)


@pytest.mark.parametrize(
    ("mode", "options"),
    [("1", {"compression": "group4"}), ("RGB", {"compression": "jpeg"}), ("P", {}), ("L", {"big_tiff": True})],
)
def test_each_page_of_a_tiff_comes_out_as_it_went_in(mode, options):
    frames = [PIL.Image.fromarray(NOISE[n:]).convert(mode) for n in range(3)]
    file = io.BytesIO(saved(*frames, **options))
    pages = [decode_image(extract_page(file, *at)) for at in tiff_pages(file)]
    assert len(pages) == 3
    assert all(np.array_equal(p, decode_image(saved(frame, **options))) for p, frame in zip(pages, frames, strict=True))


def test_a_tiffs_preview_is_no_page_and_a_page_that_was_cut_off_fails():
    preview = PIL.Image.fromarray(NOISE[:9, :9])
    preview.encoderinfo = {"tiffinfo": {254: 1}}
    content = saved(NOISE, preview, NOISE)
    assert [index for index, _ in tiff_pages(io.BytesIO(content))] == [0, 2]
    file = io.BytesIO(content[:-2000])
    with pytest.raises(UnreadableError, match="cut short"):
        extract_page(file, *tiff_pages(file)[-1])
