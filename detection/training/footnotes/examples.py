"""Makes the examples on which every footnote method is trained: real pages, collages of them, and synthetic pages."""

import re
import zlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from random import Random

import numpy as np
from numpy.typing import NDArray

from detection.baselines.footnotes.abuelwafa_inputs import line_histograms, line_spectrum
from detection.baselines.footnotes.abuelwafa_rules import rule_features
from detection.evaluation.datasets import LabelledPage
from detection.footnotes import mark_reader
from detection.imaging.images import Image, decode_image, encode_image, rescale
from detection.layout import page_model
from detection.layout.page_model import CELL, PARTS
from detection.layout.row_metrics import measure_rows
from detection.layout.scan import Scan
from detection.records import Box, Role
from detection.synthetic import degradation
from detection.synthetic.collage import Collage
from detection.synthetic.marginalia import add_marginalia
from detection.synthetic.pages import compose_page
from detection.synthetic.sheet import LabelledBoxes

_HELD_OUT_SHARE = 0.2


@dataclass
class Example:
    picture: bytes  # the page model's input, as PNG
    boxes: LabelledBoxes  # in the pixels of that picture
    complete: frozenset[str]
    is_real: bool = False
    is_held_out: bool = False
    # Only some examples have these, which take longer to work out:
    features: dict[str, NDArray[np.float32]] = field(default_factory=dict)
    glyphs: NDArray[np.uint8] | None = None
    signs: NDArray[np.int64] | None = None

    @property
    def image(self) -> Image:
        return decode_image(self.picture)

    def has(self, part: str) -> bool:
        return any(name == part for name, _ in self.boxes)


@dataclass(frozen=True)
class Materials:
    """What pages are synthesised from: running words by language, and handwritten lines by writer."""

    texts: Mapping[str, Sequence[str]]
    hands: Sequence[Sequence[Image]]


def printable_words(text: str) -> list[str]:
    """Split text into words, without the signs that our fonts lack or reference marks that would go unlabelled."""
    return re.sub(r"[^A-Za-zÀ-ÿ0-9.,;:!?()'’&\s-]", "", text.replace("ſ", "s")).split()


def held_out_books(pages: Sequence[LabelledPage]) -> set[str]:
    """Choose a fifth of the books with footnotes, of those with side-notes, and of the rest, for validation."""
    strata = defaultdict(list)
    for book in sorted({page.book for page in pages}, key=lambda name: zlib.crc32(name.encode())):
        kinds = {kind for page in pages if page.book == book for kind, _ in page.regions}
        strata[next((kind for kind in (Role.FOOTNOTE, Role.SIDE_NOTE) if kind in kinds), None)].append(book)
    return {book for books in strata.values() for book in books[: round(_HELD_OUT_SHARE * len(books))]}


def synthetic_page(materials: Materials, rng: Random) -> tuple[Image, LabelledBoxes, LabelledBoxes]:
    """Return a degraded synthetic page, its regions and its reference marks."""
    sheet = compose_page(materials.texts, rng)
    grey, regions = _maybe_add_marginalia(degradation.simulate_printing(sheet.ink, rng), sheet.regions, materials, rng)
    grey, (regions, signs) = degradation.simulate_camera(grey, [regions, sheet.marks], rng)
    return degradation.simulate_microfilm(grey, rng), regions, signs


def real_copy(page: LabelledPage, scan: Scan, materials: Materials, rng: Random) -> tuple[Image, LabelledBoxes]:
    """Return a degraded copy of a real page, with its regions. If the page has no notes, the copy mostly gets some."""
    grey, regions = (
        rescale(scan.grey, scan.ink.scale),
        [(name, scan.ink.from_source(box)) for name, box in page.regions],
    )
    is_plain = not any(page.boxes(kind) for kind in (Role.FOOTNOTE, Role.HANDWRITTEN, "other"))
    if is_plain and rng.random() < 0.8 and (collage := Collage(scan, list(page.regions), rng)).is_possible:
        collage.reset_foot(as_notes=rng.random() < 0.65)
        if rng.random() < 0.4:
            collage.add_side_notes()
        grey, regions = collage.page, collage.regions
    grey, regions = _maybe_add_marginalia(grey, regions, materials, rng)
    if rng.random() < 0.6:
        grey, (regions,) = degradation.simulate_camera(grey, [regions], rng)
    return degradation.simulate_microfilm(grey, rng), regions


def synthetic_example(seed: int, materials: Materials) -> Example:
    rng = Random(seed)
    grey, regions, signs = synthetic_page(materials, rng)
    scan = Scan(grey)
    example = _example(scan, regions, frozenset(PARTS), with_features=seed % 3 == 0)
    example.is_held_out = seed % 20 == 0
    if signs and seed % 3 != 1:
        _add_glyphs(example, scan, signs, rng)
    return example


def mark_example(seed: int, materials: Materials) -> Example:
    """Make a page that is crowded with marks. It is not realistic, so only its glyphs are kept."""
    rng = Random(f"marks {seed}")
    sheet = compose_page(materials.texts, rng, spare_marks=50)
    grey, (signs,) = degradation.simulate_camera(degradation.simulate_printing(sheet.ink, rng), [sheet.marks], rng)
    example = Example(b"", [], frozenset())
    _add_glyphs(example, Scan(degradation.simulate_microfilm(grey, rng)), signs, rng)
    return example


def real_examples(page: LabelledPage, copies: int, is_held_out: bool, materials: Materials) -> list[Example]:
    rng, scan = Random(page.path.name + page.book), Scan(page.grey())
    examples = [_example(scan, list(page.regions), page.complete, with_features=True)]
    examples[0].is_real = True
    for copy in range(copies):
        grey, regions = real_copy(page, scan, materials, rng)
        examples.append(_example(Scan(grey), regions, page.complete, with_features=copy < 2))
    for example in examples:
        example.is_held_out = is_held_out
    return examples


def _maybe_add_marginalia(
    grey: Image, regions: LabelledBoxes, materials: Materials, rng: Random
) -> tuple[Image, LabelledBoxes]:
    if not materials.hands or rng.random() > 0.35:
        return grey, regions
    grey, writing = add_marginalia(grey, rng.choice(materials.hands), rng, rng.choice([2, 4, 7]))
    return grey, [*regions, *((Role.HANDWRITTEN, box) for box in writing.notes)]


def _example(scan: Scan, regions: LabelledBoxes, complete: frozenset[str], *, with_features: bool) -> Example:
    height, width = scan.grey.shape
    boxes = [(name, box.scaled(page_model.WIDTH / width, page_model.HEIGHT / height)) for name, box in regions]
    example = Example(encode_image(page_model.resize_to_input(scan.flat), ".png"), boxes, complete)
    if with_features:
        rows = measure_rows(scan)
        example.features = {
            "rules": rule_features(rows),
            "spectrum": line_spectrum(scan.ink, rows),
            "histograms": line_histograms(scan.ink, rows),
        }
    return example


def _add_glyphs(example: Example, scan: Scan, signs: LabelledBoxes, rng: Random) -> None:
    truth = [(sign, scan.ink.from_source(box).padded(2)) for sign, box in signs]
    chosen = []
    for glyph in mark_reader.candidate_glyphs(scan):
        touched = [(sign, box) for sign, box in truth if glyph.box.share_inside(box) > 0.15]
        is_raised = glyph.box.bottom < glyph.baseline - 0.2 * glyph.x_height
        if not touched and rng.random() < (0.5 if is_raised else 0.08):
            chosen.append((glyph, 0))
        # A piece of a broken mark, or one that has run into a letter, is neither one thing nor the other.
        for sign, box in touched:
            if glyph.box.share_inside(box) > 0.85 and glyph.box.h >= 0.6 * (box.h - 4):
                chosen.append((glyph, mark_reader.SIGNS.index(sign)))
    example.glyphs = mark_reader.glyph_images(scan.ink, [glyph for glyph, _ in chosen])
    example.signs = np.array([sign for _, sign in chosen], np.int64)


def cell_box(box: Box) -> Box:
    return box.padded(1).scaled(1 / CELL, 1 / CELL)
