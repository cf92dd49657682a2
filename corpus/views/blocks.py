"""Sets out a page's text by role, with its pictures where they are read."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from corpus.corrections.line_assignment import reading_position
from corpus.iiif.image_urls import Crop, crop_of
from corpus.models import Finding, Page
from corpus.models.captions import PICTURED_ROLES, caption_texts, captions_by_key
from corpus.regions import FIGURE_ROLES, NOTE_ROLES
from corpus.search.passages import PageText, Place, Segment
from detection.records import Box, Role

_BESIDE = 0.015  # of the page's width: more than the gap beside an initial, and less than that between columns
_LEAST_PICTURE_WIDTH = 14  # per cent of the column, so that a small ornament can still be made out


class Word(NamedTuple):
    text: str
    is_hit: bool
    note: Finding | None  # the footnote that is anchored to it


class DisplayLine(NamedTuple):
    words: list[Word]
    number: int | None  # among the page's lines, from 1
    beside: str  # the keys of the handwritten notes that stand beside it


class Picture(NamedTuple):
    crop: Crop
    width: int  # per cent of the page's
    label: str  # for those who cannot see it


@dataclass(frozen=True)
class Block:
    """A finding, or a run of body lines."""

    finding: Finding | None
    lines: list[DisplayLine]
    picture: Picture | None = None

    @property
    def role(self) -> str:
        return self.finding.type if self.finding else Role.BODY

    @property
    def is_figure(self) -> bool:
        return self.role in FIGURE_ROLES

    @property
    def has_hits(self) -> bool:
        return any(word.is_hit for line in self.lines for word in line.words)


def blocks(text: PageText, hits: list[Place]) -> Iterator[Block]:
    """Yields the page's blocks in reading order. Notes in the margins would break up the text, so they come last."""
    hit_words = {(place.segment.line, place.segment.text, place.word) for place in hits}
    anchored = {(note.anchor["line"], note.anchor["index"]): note for note in text.findings if note.anchor}
    captions = caption_texts(text.findings)

    def display_line(segment: Segment) -> DisplayLine:
        words = [
            Word(word, (segment.line, segment.text, i) in hit_words, anchored.get((segment.line, i)))
            for i, word in enumerate(segment.text.split(" "))
        ]
        beside = " ".join(note.key for note in text.findings if segment.line in note.beside)
        return DisplayLine(words, None if segment.line is None else segment.line + 1, beside)

    in_order = _in_reading_order(text)
    for finding, run in groupby(in_order, lambda item: item if isinstance(item, Finding) else None):
        if isinstance(finding, Finding):
            lines = [display_line(segment) for segment in text.finding_segments(finding)]
            yield Block(finding, lines, _picture(text.page, finding, captions.get(finding.key, "")))
        else:
            indexes = [index for index in run if isinstance(index, int)]
            yield Block(None, [display_line(segment) for segment in text.line_segments(indexes)])


def _in_reading_order(text: PageText) -> Iterator[Finding | int]:
    """Yields each finding once, and the index of each line that belongs to none."""
    page, turn = text.page, text.page.upright
    count = len(page.content.lines)
    boxes = ((box := page.content.line_box(i)) and turn.box(box) for i in range(count))
    middles = [box and box._replace(y=box.y + box.h // 2, h=0) for box in boxes]
    captions = captions_by_key(text.findings)
    before = defaultdict[int, list[Finding]](list)  # by the index of the line that they begin at or precede
    # Pictures go first, so that each precedes a caption that begins at the same line.
    for finding in sorted(text.findings, key=lambda finding: finding.type not in FIGURE_ROLES):
        is_in_margin = finding.type in NOTE_ROLES and finding.type != Role.FOOTNOTE
        if finding.lines and not is_in_margin:
            position = min(finding.lines)
        elif finding.type in PICTURED_ROLES and finding.box:
            # By its top edge, widened a little, so that an initial precedes the lines that are set around it.
            x, y, width, _ = turn.box(finding.box)
            position = reading_position(Box(x, y, width, 0).padded(round(_BESIDE * turn.size[0])), middles)
            caption_lines = [line for caption in captions.get(finding.key, ()) for line in caption.lines]
            if caption_lines and not min(caption_lines) <= position <= max(caption_lines) + 1:
                position = min(caption_lines)
        else:
            position = count + 1
        before[position].append(finding)
    in_findings = {line for finding in text.findings for line in finding.lines}
    for position in range(count + 2):
        yield from before[position]
        if position < count and position not in in_findings:
            yield position


def _picture(page: Page, finding: Finding, caption: str) -> Picture | None:
    if not (finding.type in PICTURED_ROLES and finding.box and (crop := crop_of(page, finding.box))):
        return None
    width = round(100 * page.upright.box(crop.view).w / page.upright.size[0])
    return Picture(
        crop, max(width, _LEAST_PICTURE_WIDTH), ": ".join(filter(None, (finding.get_type_display(), caption)))
    )
