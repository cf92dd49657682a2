import cv2
import numpy as np
import pytest

from detection.imaging.images import decode_image
from tests.support.books import add, hocr


@pytest.fixture
def service(db, tmp_path):
    """An image of 400 by 200 whose top left quarter is red."""
    folder = tmp_path / "book"
    folder.mkdir()
    image = np.full((200, 400, 3), 255, np.uint8)
    image[:100, :200] = (0, 0, 255)
    cv2.imwrite(str(folder / "1.tif"), image)
    (folder / "1.hocr").write_bytes(hocr("word"))
    page = add(folder).pages.get()
    (folder / "1.tif").unlink()
    return f"/iiif/3/images/{page.pk}"


def test_info(client, service):
    info = client.get(service, follow=True).json()
    assert (info["id"], info["profile"], info["width"], info["height"]) == (
        f"http://testserver{service}",
        "level2",
        400,
        200,
    )
    assert client.get(service.replace("/3/", "/2/", 1) + "/info.json").json()["profile"][0].endswith("2/level2.json")


@pytest.mark.parametrize(
    ("request_", "size", "corner"),
    [
        ("full/max/0/default.png", (400, 200), (0, 0, 255)),
        ("square/50,/0/color.png", (50, 50), (0, 0, 255)),
        ("300,100,500,500/max/0/default.png", (100, 100), (255, 255, 255)),
        ("pct:0,0,50,50/,25/0/default.png", (50, 25), (0, 0, 255)),
        ("full/!100,100/90/default.png", (50, 100), (255, 255, 255)),
        ("full/!900,200/!0/default.png", (400, 200), (255, 255, 255)),
        ("full/pct:10/0/gray.png", (40, 20), 76),
        ("full/30,30/0/bitonal.png", (30, 30), 0),
    ],
)
def test_region_size_rotation_and_quality(client, service, request_, size, corner):
    image = decode_image(client.get(f"{service}/{request_}").content, colour=True)
    assert image.shape[1::-1] == size
    assert np.array_equal(image[0, 0], corner)


@pytest.mark.parametrize(
    "request_",
    [
        "400,0,9,9/max/0/default.jpg",
        "0,0,0,0/max/0/default.jpg",
        "full/401,/0/default.jpg",
        "full/!900,900/0/default.jpg",
        "full/0,/0/default.jpg",
        "full/full/0/default.jpg",
        "full/max/45/default.jpg",
        "full/max/0/best.jpg",
        "full/max/0/default.gif",
    ],
)
def test_bad_requests(client, service, request_):
    assert client.get(f"{service}/{request_}").status_code == 400
