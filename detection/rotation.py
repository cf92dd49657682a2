"""Turns boxes between a page's image, in whose pixels all are stored, and the page as it is read."""

from dataclasses import dataclass, replace

from detection.records import Box, Line, Page, Region


@dataclass(frozen=True)
class Rotation:
    """A turn by so many `degrees` clockwise, of an image of this size."""

    degrees: int
    width: int
    height: int

    @classmethod
    def upright(cls, page: Page) -> "Rotation":
        """The turn from the stored image to the one on which the text is upright."""
        return cls(page.rotation, page.width or 0, page.height or 0)

    @property
    def size(self) -> tuple[int, int]:
        """The width and height after the turn."""
        return (self.height, self.width) if self.degrees % 180 else (self.width, self.height)

    @property
    def inverse(self) -> "Rotation":
        return Rotation(-self.degrees % 360, *self.size)

    def point(self, x: int, y: int) -> tuple[int, int]:
        from_right, from_bottom = self.width - x, self.height - y
        return ((x, y), (from_bottom, x), (from_right, from_bottom), (y, from_right))[self.degrees // 90]

    def box(self, box: Box) -> Box:
        if not self.degrees:
            return box
        return Box.from_corners(*self.point(box.x, box.y), *self.point(box.right, box.bottom))

    def line(self, line: Line) -> Line:
        if not self.degrees:
            return line
        return Line(line.text, line.box and self.box(line.box), tuple(map(self.box, line.word_boxes)))

    def region(self, region: Region) -> Region:
        if not self.degrees:
            return region
        anchor = region.anchor
        return replace(
            region,
            box=region.box and self.box(region.box),
            anchor=anchor and replace(anchor, box=anchor.box and self.box(anchor.box)),
            word_boxes=tuple(map(self.box, region.word_boxes)),
            displaced=tuple(map(self.line, region.displaced)),
            polygon=tuple(self.point(*point) for point in region.polygon),
        )

    def page(self, page: Page) -> Page:
        if not self.degrees:
            return page
        lines, regions = tuple(map(self.line, page.lines)), tuple(map(self.region, page.regions))
        return replace(page, lines=lines, regions=regions, width=self.size[0], height=self.size[1])
