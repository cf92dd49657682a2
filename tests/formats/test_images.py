import cv2
import numpy as np
import pytest

from detection.errors import UnreadableError
from detection.imaging.images import decode_image

NOISE = np.random.default_rng(0).integers(0, 255, (120, 80), np.uint8)


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif", ".webp", ".jp2", ".bmp"])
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
