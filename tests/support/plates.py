"""A page with a heading, a picture and its caption, a table and an ornament, which can be stored on its side."""

from dataclasses import replace

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from detection.records import Box, Region, Role
from detection.rotation import Rotation
from tests.support.books import HEIGHT, WIDTH, blank_image, line_at, page, store_book

PICTURE, ORNAMENT = Box(50, 130, 400, 200), Box(200, 600, 100, 40)
OUTLINE = ((50, 130), (450, 130), (450, 330), (250, 330), (250, 230), (50, 230))
_LINES = {0: "OF BEES", 1: "above the hive", 8: "beside it", 11: "Fig. 1. A hive", 13: "below", 15: "June 12"}


def plate(rotation=0, **fields):
    """Returns what `store_book` takes. `rotation` is the turn that sets the stored image upright."""
    record, findings = page(printed=fields.pop("printed", None))
    record = replace(record, lines=tuple(line_at(*pair) for pair in _LINES.items()))
    regions = (
        record.region_of(Role.HEADING, [0], 0.9),
        Region(Role.ILLUSTRATION, PICTURE, "", 0.9, polygon=OUTLINE),
        record.region_of(Role.CAPTION, [3], 0.9),
        record.region_of(Role.TABLE, [5], 0.9),
        Region(Role.ORNAMENT, ORNAMENT, "", 0.9),
    )
    turn = Rotation(-rotation % 360, WIDTH, HEIGHT)
    (width, height), lines = turn.size, tuple(map(turn.line, record.lines))
    stored = replace(record, lines=lines, width=width, height=height, rotation=rotation, **fields)
    return stored, replace(findings, regions=tuple(map(turn.region, regions)))


def shelve_turned():
    book = store_book(plate(90, word_error=0.05), title="Plates")
    default_storage.save(f"books/{book.pk}/x.png", ContentFile(blank_image(HEIGHT, WIDTH)))
