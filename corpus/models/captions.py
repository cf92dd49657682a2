"""Decides which picture or table each caption on a page belongs to."""

from collections.abc import Sequence

from corpus.models.geometry import gap_between
from corpus.models.pages import Finding
from corpus.regions import FACETS, NOTE_ROLES
from detection.records import Role

# The region types that are shown as a crop of the scan, and can have a caption.
PICTURED_ROLES = tuple(region_type.role for region_type in FACETS.values() if region_type.role not in NOTE_ROLES)


def captions_by_key(findings: Sequence[Finding]) -> dict[str, list[Finding]]:
    """Returns the captions of one page under the key of the nearest region that each could describe.

    An ornament has a caption only where the page has nothing else for it, since a rule or a flower often stands
    between a picture and its caption.
    """
    pictured = [(finding, box) for finding in findings if finding.type in PICTURED_ROLES and (box := finding.box)]
    captions: dict[str, list[Finding]] = {}
    for caption in findings:
        if caption.type == Role.CAPTION and pictured and (place := caption.box):
            ranked = (
                (finding.type == Role.ORNAMENT, gap_between(box, place), finding.key) for finding, box in pictured
            )
            captions.setdefault(min(ranked)[-1], []).append(caption)
    return captions


def caption_texts(findings: Sequence[Finding]) -> dict[str, str]:
    """Returns each pictured region's captions as one line of text, by its key."""
    return {
        key: " ".join(word for caption in captions for word in caption.text.split())
        for key, captions in captions_by_key(findings).items()
    }
