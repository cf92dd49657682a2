"""Canvases whose image must be composed, fetched from a real server."""

import numpy as np
import pytest

from corpus.ingest.loading import PageLoader
from corpus.ingest.readers.iiif import manifest_address
from corpus.ingest.sources import iter_books
from corpus.ingest.web.fetcher import Fetcher
from tests.ingest.sources import saved

QUARTERS = np.kron(np.array([[0, 60], [120, 180]], np.uint8), np.ones((20, 20), np.uint8))


def composed(library, size, *annotations):
    library.put("/quarters.png", saved(QUARTERS, kind="PNG"))
    library.put("/grey.png", saved(np.full((40, 40), 99, np.uint8), kind="PNG"))
    canvas = {"id": "c", "width": size[0], "height": size[1], "items": [{"items": list(annotations)}]}
    library.put("/manifest", {"type": "Manifest", "items": [canvas]})
    fetcher = Fetcher(also_allowed=["127.0.0.1"])
    [book] = iter_books(f"https://viewer.example/?manifest={library.url}/manifest", fetcher)
    assert book.location == f"{library.url}/manifest"
    return PageLoader(fetcher, None, 1, (), None).load(book.pages[0])


def painted(name, place="", **selector):
    body = {"type": "SpecificResource", "source": {"id": name}, "selector": selector} if selector else {"id": name}
    return {"body": body, "target": "c" + f"#xywh={place}" * bool(place)}


def tones(page):
    return page.input.grey[10::20, 10::20].tolist()


@pytest.mark.parametrize("place", ["400,0,400,400", "percent:50,0,50,100"])
def test_two_leaves_side_by_side(library, place):
    page = composed(library, (800, 400), painted("quarters.png", "0,0,400,400"), painted("grey.png", place))
    assert tones(page) == [[0, 60, 99, 99], [120, 180, 99, 99]]
    assert page.rendering.shape == (40, 80, 3)


def test_a_detail_lies_on_its_page_and_a_second_view_does_not(library):
    detail, whole = painted("grey.png", "20,20,20,20"), painted("quarters.png")
    assert tones(composed(library, (40, 40), detail, whole)) == [[0, 60], [120, 99]]
    page = composed(library, (40, 40), whole, painted("grey.png", "0,0,40,40"))
    assert (tones(page), page.rendering) == ([[0, 60], [120, 180]], None)


@pytest.mark.parametrize(
    ("selector", "expected"),
    [
        ({"region": "20,0,20,40"}, [[60], [180]]),
        ({"region": "pct:0,50,100,50"}, [[120, 180]]),
        ({"value": "xywh=0,0,40,20"}, [[0, 60]]),
        ({"rotation": "90"}, [[120, 0], [180, 60]]),
        ({"rotation": "!0"}, [[60, 0], [180, 120]]),
        ({"region": "20,0,20,40", "rotation": 270}, [[60, 180]]),
    ],
)
def test_selectors(library, selector, expected):
    assert tones(composed(library, (40, 40), painted("quarters.png", **selector))) == expected


def test_a_server_that_can_cut_the_region_is_asked_to(library):
    library.put("/service/0,0,900,900/max/0/default.jpg", saved(QUARTERS, kind="PNG"))
    annotation = painted("grey.png", region="0,0,900,900")
    annotation["body"]["source"]["service"] = [{"id": "service", "type": "ImageService3", "profile": "level1"}]
    assert tones(composed(library, (40, 40), annotation)) == [[0, 60], [120, 180]]


@pytest.mark.parametrize(
    "address",
    [
        "https://viewer.example/?canvas=3&manifest=https%3A%2F%2Flibrary.example%2Fa+b%3Fv%3D2",
        "https://viewer.example/uv.html#?c=0&manifest=https://library.example/a+b?v=2&cv=4",
        "https://viewer.example/?iiif-content=https://library.example/a+b?v=2",
        "https://library.example/a+b?v=2",
    ],
)
def test_the_address_of_a_viewer_stands_for_its_manifest(address):
    assert manifest_address(address) == "https://library.example/a+b?v=2"
