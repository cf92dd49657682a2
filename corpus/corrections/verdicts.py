"""What is stored of corrected pages, as JSON: a new field needs a default, and none may be renamed."""

from dataclasses import dataclass, replace

from pydantic import TypeAdapter

from corpus.models import Standing
from detection.records import Chapter, Region, SectionLabel
from detection.rotation import Rotation


@dataclass(frozen=True)
class Verdict:
    """An editor's decision on one region, with all that is needed to find the region again after reprocessing."""

    standing: Standing
    region: Region  # as they left it
    found: Region | None  # as the machine had it, unless they added it
    size: tuple[int, int] | None  # of the image on which the boxes lie
    text_is_checked: bool = False
    spared: tuple[str, ...] = ()  # the machine's other findings then, of which it says nothing
    covers: tuple[str, ...] = ()  # its lines, by which it is known on a page without an image

    def on_image(self, width: int | None, height: int | None) -> "Verdict":
        """Returns the verdict scaled to an image of this size, which changes when a library adds or withdraws OCR."""
        if not (self.size and width and height) or self.size == (width, height):
            return self
        scale = width / self.size[0], height / self.size[1]

        def scaled(region: Region) -> Region:
            words = tuple(box.scaled(*scale) for box in region.word_boxes)
            polygon = tuple((round(x * scale[0]), round(y * scale[1])) for x, y in region.polygon)
            return replace(region, box=region.box and region.box.scaled(*scale), polygon=polygon, word_boxes=words)

        return replace(self, region=scaled(self.region), found=self.found and scaled(self.found), size=(width, height))

    def turned(self, turn: Rotation) -> "Verdict":
        return replace(self, region=turn.region(self.region), found=self.found and turn.region(self.found))


@dataclass(frozen=True)
class Detected:
    """What the detectors found on a page, before any correction."""

    regions: dict[str, Region]  # by key
    section: SectionLabel
    footnote_probability: float
    printed_number: str
    chapters: tuple[Chapter, ...] = ()


VERDICT, DETECTED = TypeAdapter(Verdict), TypeAdapter(Detected)
