"""Lays people's verdicts over what the machine found on a page, whichever run found it."""

from dataclasses import replace

from corpus.corrections.line_assignment import LineAssignment, set_like
from corpus.corrections.verdicts import Verdict
from corpus.models import Standing
from detection.layout.neighbours import lines_beside
from detection.records import Line, Page, Region, Role


def overlaid(
    page: Page, found: dict[str, Region], verdicts: dict[str, Verdict], is_complete: bool
) -> tuple[tuple[Line, ...], dict[str, Region]]:
    """The page's lines and its regions by key. Where a person has seen that `is_complete`, the machine adds none."""
    about = {key: [k for k, region in found.items() if _is_about(key, v, k, region)] for key, v in verdicts.items()}
    superseded = set(found) if is_complete else {k for keys in about.values() for k in keys}
    left = {key: region for key, region in found.items() if key not in superseded}
    galley = LineAssignment(page.lines, left)

    upheld = {key: v for key, v in verdicts.items() if v.standing != Standing.REJECTED}
    still_written = {k for key, v in upheld.items() if v.region.type == Role.HANDWRITTEN for k in about[key]}
    no_longer = {found[key].box for key in superseded - still_written}
    galley.insert(line for region in page.regions if region.box in no_longer for line in region.displaced)

    for key in sorted(verdicts, key=lambda key: key in upheld):
        _claim(galley, key if key in upheld else None, verdicts[key], found.get(key), page.width is not None)
    judged = {key: _judged(galley, key, verdict, [found[k] for k in about[key]]) for key, verdict in upheld.items()}

    now = Page(galley.lines)
    regions = {key: own for key, region in left.items() if (own := _remainder(now, region, galley.lines_of(key), page))}
    for key, region in judged.items():
        own = now.region_of(region.type, galley.lines_of(key), 1)
        regions[key] = replace(region, lines=own.lines, text=own.text or region.text)
    return now.lines, _linked(regions, galley)


def _is_about(key: str, verdict: Verdict, found_key: str, found: Region) -> bool:
    if found_key == key or found_key in verdict.spared:
        return found_key == key
    return any(_is_the_same(found, own) for own in (verdict.region, verdict.found) if own)


def _is_the_same(found: Region, judged: Region) -> bool:
    """A larger region of print is not the same: it only loses the lines that the person spoke of."""
    if not (found.box and judged.box):
        return found.text == judged.text
    inside, around = found.box.share_inside(judged.box) > 0.5, judged.box.share_inside(found.box) > 0.5
    if found.type != judged.type:
        return inside and around
    return inside or (around and found.type == Role.HANDWRITTEN)


def _claim(galley: LineAssignment, key: str | None, verdict: Verdict, same: Region | None, has_boxes: bool) -> None:
    box, found = verdict.region.box, verdict.found
    # The box of a note that the machine found may take in print, which it has told from the writing already.
    sifted = found.box if found and found.type == verdict.region.type == Role.HANDWRITTEN else None
    if same and found and box == found.box and found.type != Role.HANDWRITTEN:
        galley.claim_lines(same.lines, key)
    elif box and has_boxes:
        galley.claim_words(
            lambda word: box.holds_centre_of(word) and not (sifted and sifted.holds_centre_of(word)), key
        )
    else:
        galley.claim_texts(verdict.covers, min(verdict.region.lines, default=0), key)


def _judged(galley: LineAssignment, key: str, verdict: Verdict, found: list[Region]) -> Region:
    """What the person settled is theirs. The rest is from the machine's latest run, if that still has the region."""
    own = verdict.region
    latest = [region for region in found if verdict.found and region.type == verdict.found.type]
    region = (
        replace(latest[0], type=own.type, box=own.box, mark=own.mark) if len(latest) == 1 else replace(own, anchor=None)
    )
    if own.type != Role.FOOTNOTE:
        region = replace(region, mark=None, anchor=None, runs_on=False, is_continuation=False)
    if own.type != Role.HANDWRITTEN:
        if verdict.text_is_checked:
            galley.reword(key, own.text, own.box)
        text = own.text if verdict.text_is_checked else region.text
        return replace(region, text=text, word_boxes=(), reading_confidence=None, beside=())
    misread = "\n".join(galley.lines[i].text for i in galley.lines_of(key))
    galley.remove(key)
    if not verdict.text_is_checked:
        return replace(region, text=region.text or misread)
    words = tuple(box for line in set_like(own.text, region.written_lines, own.box) for box in line.word_boxes)
    return replace(region, text=own.text, word_boxes=words, reading_confidence=None)


def _remainder(now: Page, region: Region, lines: tuple[int, ...], before: Page) -> Region | None:
    """A finding of the machine's, less what people have taken from it."""
    if [now.lines[i] for i in lines] == [before.lines[i] for i in region.lines]:
        return replace(region, lines=lines)
    rest = now.region_of(region.type, lines, region.confidence)
    return replace(region, box=rest.box, text=rest.text, lines=lines) if lines else None


def _linked(regions: dict[str, Region], galley: LineAssignment) -> dict[str, Region]:
    """In the page's order, each pointing to the lines as they now are."""
    boxes, linked = [line.box for line in galley.lines], {}
    for key, region in sorted(regions.items(), key=lambda pair: pair[1].place):
        if region.type == Role.HANDWRITTEN and region.box:
            region = replace(region, beside=lines_beside(region.box, boxes, list(regions.values())))
        linked[key] = replace(region, anchor=galley.moved(region.anchor))
    return linked
