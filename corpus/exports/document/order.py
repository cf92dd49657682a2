"""Puts a page's findings among its lines: pictures where they are read, and marginal notes beside their lines."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from corpus.corrections.line_assignment import reading_position
from corpus.models import Finding, Page
from corpus.models.captions import PICTURED_ROLES, captions_by_key
from corpus.regions import FIGURE_ROLES, NOTE_ROLES
from detection.layout.neighbours import lines_beside
from detection.records import Box, Region, Role

_BESIDE = 0.015  # of the page's width: more than the gap beside an initial, and less than that between columns


def is_in_margin(finding: Finding) -> bool:
    return finding.type in NOTE_ROLES and finding.type != Role.FOOTNOTE


def upright_boxes(page: Page) -> list[Box | None]:
    turn = page.upright
    return [(box := page.content.line_box(i)) and turn.box(box) for i in range(len(page.content.lines))]


def lines_by_note(page: Page, findings: Sequence[Finding]) -> dict[str, tuple[int, ...]]:
    """Returns the lines on which each marginal note comments, by its key. A note far from any line has none."""
    if not (notes := [finding for finding in findings if is_in_margin(finding)]):
        return {}
    boxes = upright_boxes(page)
    regions = [Region(Role(f.type), None, "", 1, tuple(f.lines)) for f in findings if f.type != Role.HEADING]
    return {
        note.key: tuple(line for line in note.beside if line < len(boxes))
        or (lines_beside(page.upright.box(note.box), boxes, regions) if note.box else ())
        for note in notes
    }


def in_reading_order(
    page: Page, findings: Sequence[Finding], beside: dict[str, tuple[int, ...]]
) -> Iterator[tuple[int, Finding | None]]:
    """Yields the index of each line that is in no finding with None, and each finding with the line that it precedes.

    `beside` is from `lines_by_note`. A marginal note comes just before the first line on which it comments.
    """
    turn, boxes = page.upright, upright_boxes(page)
    middles = [box and box._replace(y=box.y + box.h // 2, h=0) for box in boxes]
    captions = captions_by_key(findings)
    before = defaultdict[int, list[Finding]](list)
    # At one line, a picture precedes its caption, and a note precedes the heading or footnote that it stands beside.
    for finding in sorted(findings, key=lambda finding: (finding.type not in FIGURE_ROLES, not is_in_margin(finding))):
        if beside.get(finding.key):
            position = min(beside[finding.key])
        elif finding.lines:
            position = min(finding.lines)
        elif finding.type in PICTURED_ROLES and finding.box:
            # By its top edge, widened a little, so that an initial precedes the lines that are set around it.
            x, y, width, _ = turn.box(finding.box)
            position = reading_position(Box(x, y, width, 0).padded(round(_BESIDE * turn.size[0])), middles)
            caption_lines = [line for caption in captions.get(finding.key, ()) for line in caption.lines]
            if caption_lines and not min(caption_lines) <= position <= max(caption_lines) + 1:
                position = min(caption_lines)
        else:
            position = reading_position(finding.box and turn.box(finding.box), middles)
        before[position].append(finding)
    in_findings = {line for finding in findings for line in finding.lines}
    for position in range(len(boxes) + 1):
        yield from ((position, finding) for finding in before[position])
        if position < len(boxes) and position not in in_findings:
            yield position, None
