"""Scans whose lines have their true text and role, and the JSON Lines files that hold them."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from detection.imaging.images import Image, decode_image
from detection.layout.geometry import LineGeometry
from detection.records import Box

Roles = frozenset[str]  # a partial label: the truth is one of these


@dataclass(frozen=True)
class AlignedLine:
    """`texts` holds the spellings of which one is printed there, and is empty where the text is not sure."""

    geometry: LineGeometry
    roles: Roles
    texts: tuple[str, ...] = ()
    was_misread: bool = False  # by the reader that aligned it


@dataclass
class PageLabels:
    """What is known of a page.

    `regions` are pictures, handwriting, and text whose lines are not known. Nothing is known of the `unknown` boxes.
    Unless the page `has_all_lines`, ink outside its lines may be text too. `unlabelled` names the kinds of region
    that the page may have although they are not among its `regions`.
    """

    lines: list[AlignedLine] = field(default_factory=list)
    regions: list[tuple[Roles, Box]] = field(default_factory=list)
    unknown: list[Box] = field(default_factory=list)
    has_all_lines: bool = True
    unlabelled: Roles = frozenset()

    def has(self, role: str) -> bool:
        return any(line.roles == {role} for line in self.lines) or any(roles == {role} for roles, _ in self.regions)

    def may_have(self, role: str) -> bool:
        candidates = [self.unlabelled, *(line.roles for line in self.lines), *(roles for roles, _ in self.regions)]
        return any(role in roles for roles in candidates)


@dataclass(frozen=True)
class AlignedPage:
    path: Path
    book: str
    year: int | None
    labels: PageLabels

    def grey(self) -> Image:
        return decode_image(self.path.read_bytes())


def save_pages(pages: Iterable[AlignedPage], path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(json.dumps(_as_json(page)) + "\n" for page in pages), encoding="utf-8")


def load_pages(folder: Path) -> Iterator[AlignedPage]:
    for path in sorted(folder.glob("*.jsonl")):
        for row in map(json.loads, path.read_bytes().splitlines()):
            lines = [
                AlignedLine(
                    LineGeometry(line["left"], line["right"], tuple(line["centre"]), line["x_height"]),
                    frozenset(line["roles"]),
                    tuple(line["texts"]),
                    line["was_misread"],
                )
                for line in row["lines"]
            ]
            regions = [(frozenset(region["roles"]), Box(*region["box"])) for region in row["regions"]]
            unknown = [Box(*box) for box in row["unknown"]]
            labels = PageLabels(lines, regions, unknown, row["has_all_lines"], frozenset(row["unlabelled"]))
            yield AlignedPage(Path(row["image"]), row["book"], row["year"], labels)


def _as_json(page: AlignedPage) -> dict[str, object]:
    labels = page.labels
    lines = [
        {
            "left": round(line.geometry.left, 1),
            "right": round(line.geometry.right, 1),
            "centre": [round(y, 1) for y in line.geometry.centre],
            "x_height": round(line.geometry.x_height, 2),
            "roles": sorted(line.roles),
            "texts": line.texts,
            "was_misread": line.was_misread,
        }
        for line in labels.lines
    ]
    return {
        "image": str(page.path.resolve()),
        "book": page.book,
        "year": page.year,
        "lines": lines,
        "regions": [{"roles": sorted(roles), "box": box} for roles, box in labels.regions],
        "unknown": labels.unknown,
        "has_all_lines": labels.has_all_lines,
        "unlabelled": sorted(labels.unlabelled),
    }
