"""The results of a page as plain data, as in a line of `peritext analyze`. It imports no model."""

from dataclasses import asdict
from itertools import zip_longest
from typing import Any

from detection.records import Findings, Legibility, Page, Region, Role, line_roles


def page_record(page: Page, findings: Findings) -> dict[str, Any]:
    """Return the fields that both stages give a page. docs/interface.md explains them."""
    roles = line_roles(len(page.lines), findings.regions)
    return {
        "width": page.width,
        "height": page.height,
        "rotation": page.rotation,
        "word_error": None if page.word_error is None else round(page.word_error, 3),
        "printed_number": findings.printed_number,
        "section": {"label": findings.section.label, "confidence": round(findings.section.confidence, 3)},
        "footnote_probability": round(findings.footnote_probability, 3),
        "lines": [
            {"text": line.text, "box": line.box, "role": role} for line, role in zip(page.lines, roles, strict=True)
        ],
        "regions": [_region(region) for region in findings.regions],
        "contents_entries": [asdict(entry) for entry in findings.contents_entries],
        "index_entries": [asdict(entry) for entry in findings.index_entries],
        "chapters": [asdict(chapter) for chapter in findings.chapters],
    }


def word_records(note: Region) -> list[dict[str, Any]]:
    """Return each word of a handwritten note, with its box and its other likely readings."""
    words = zip_longest(note.text.split(), note.word_boxes)
    records: list[dict[str, Any]] = [{"text": text, "box": box, "alternatives": []} for text, box in words]
    for other in sorted(note.alternatives, key=lambda other: -other.probability):
        records[other.word]["alternatives"].append({"text": other.text, "probability": round(other.probability, 3)})
    return records


def _region(region: Region) -> dict[str, Any]:
    record: dict[str, Any] = {"type": region.type, "box": region.box, "text": region.text}
    record["confidence"] = round(region.confidence, 3)
    if region.polygon:
        record["polygon"] = region.polygon
    if region.type == Role.HANDWRITTEN:
        return record | {
            "words": word_records(region),
            "reading_confidence": round(region.reading_confidence or 0, 3),
            "legibility": Legibility.of(region.text, region.reading_confidence),
            "beside": region.beside,
        }
    if region.type in (Role.FOOTNOTE, Role.SIDE_NOTE):
        record["citations"] = [asdict(citation) for citation in region.citations]
    if region.type != Role.FOOTNOTE:
        return record
    anchor = region.anchor and {"word": region.anchor.word, "box": region.anchor.box}
    return record | {
        "mark": region.mark,
        "anchor": anchor,
        "runs_on": region.runs_on,
        "is_continuation": region.is_continuation,
    }
