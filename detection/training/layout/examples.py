"""The pages from which the layout model learns: real ones, real ones given footnotes, and synthetic ones."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from random import Random

from detection.imaging.images import Image, decode_image, encode_image
from detection.layout.layout_model import reduced, usual_scale
from detection.records import Role
from detection.synthetic import degradation
from detection.synthetic.pages import compose_page
from detection.training.alignment.records import AlignedLine, AlignedPage, PageLabels
from detection.training.alignment.roles import one_of
from detection.training.layout.collages import with_footnotes

ZOOM = 1.2  # pages are kept larger than the model sees them, to be distorted without loss
_OLD = 1800
# How much more often a page is shown for having a region of this kind.
_RARITY = {
    Role.FOOTNOTE: 1.2,
    Role.SIDE_NOTE: 1.5,
    Role.TABLE: 2,
    Role.ILLUSTRATION: 1.5,
    Role.CAPTION: 1,
    Role.HANDWRITTEN: 8,
}
_SYNTHETIC_ROLES = {"": one_of(Role.BODY), "display": one_of(Role.BODY, Role.HEADING)}


@dataclass(frozen=True)
class Example:
    picture: bytes  # as PNG
    labels: PageLabels  # in the pixels of the picture
    weight: float = 1

    @property
    def image(self) -> Image:
        return decode_image(self.picture)


def _example(grey: Image, labels: PageLabels, weight: float) -> Example:
    image = reduced(grey, ZOOM * usual_scale(grey))
    sx, sy = image.shape[1] / grey.shape[1], image.shape[0] / grey.shape[0]
    scaled = replace(
        labels,
        lines=[AlignedLine(line.geometry.moved(sx, sy), line.roles) for line in labels.lines],
        regions=[(roles, box.scaled(sx, sy)) for roles, box in labels.regions],
        unknown=[box.scaled(sx, sy) for box in labels.unknown],
    )
    return Example(encode_image(image, ".png"), scaled, weight)


def real_examples(pages: Sequence[AlignedPage]) -> Iterator[Example]:
    """A long book counts for the square root of its length. Some pages without notes come a second time, with some."""
    lengths = Counter(page.book for page in pages)
    for page in pages:
        labels, rng, is_old = page.labels, Random(f"{page.book}{page.path.name}"), (page.year or 0) < _OLD
        weight = max(12, lengths[page.book]) ** -0.5 * (1.3 if is_old else 1)
        grey = page.grey()
        yield _example(grey, labels, weight * (1 + sum(more for role, more in _RARITY.items() if labels.has(role))))
        if rng.random() < (0.3 if is_old else 0.06) and (noted := with_footnotes(grey, labels, rng)):
            yield _example(*noted, 1.5 * weight)


def synthetic_example(texts: Mapping[str, Sequence[str]], rng: Random) -> Example:
    sheet = compose_page(texts, rng)
    grey = degradation.simulate_microfilm(degradation.simulate_printing(sheet.ink, rng), rng)
    lines = [AlignedLine(line, _SYNTHETIC_ROLES.get(label) or one_of(label)) for label, line in sheet.lines]
    return _example(grey, PageLabels(lines), 1)
