"""Pages for `store_book` that have chapters, an index, citations or handwriting with other readings."""

from dataclasses import replace

from detection.records import Alternative, Box, Chapter, Citation, IndexEntry, IndexReference, Region, Role
from tests.support.books import page


def citing(*notes, role="footnote", body="text"):
    """Returns a page with notes. Each is its text followed by its citations, or by the authors that it prints."""
    record, findings = page(body, **{role: [text for text, *_ in notes]})
    regions = (
        replace(region, citations=tuple(Citation(c, c) if isinstance(c, str) else c for c in cited))
        for region, (_, *cited) in zip(findings.regions, notes, strict=True)
    )
    return record, replace(findings, regions=tuple(regions))


def opening(*chapters, body="text", section="text", **notes):
    """Returns a page on which chapters begin. Each is a title, or a title with its level and its line."""
    record, findings = page(body, section, **notes)
    starts = (Chapter(given) if isinstance(given, str) else Chapter(*given) for given in chapters)
    return record, replace(findings, chapters=tuple(starts))


def index_page(scans_by_term):
    """Returns a page of the index. A reference is a scan, None, or the first and last scan of a range."""

    def reference(scans):
        first, last = scans if isinstance(scans, tuple) else (scans, None)
        return IndexReference(str(first), first, last_page=last)

    record, findings = page("\n".join(" ".join(term.split()) for term in scans_by_term), "index")
    entries = (
        IndexEntry(term, tuple(map(reference, scans)), Box(50, 40, 90, 20)) for term, scans in scans_by_term.items()
    )
    return record, replace(findings, index_entries=tuple(entries))


def written_word_box(index):
    return Box(500, 100 + 20 * index, 80, 18)


def handwriting(text, confidence=0.9, **alternatives):
    """Returns a handwritten note. Each further keyword is another reading, with the index of its word."""
    boxes = tuple(map(written_word_box, range(len(text.split()))))
    others = tuple(Alternative(word, reading, 0.2) for reading, word in alternatives.items())
    return Region(
        Role.HANDWRITTEN,
        Box.around(boxes),
        text,
        0.9,
        word_boxes=boxes,
        reading_confidence=confidence,
        alternatives=others,
    )


def annotated(*notes, body="text"):
    record, findings = page(body)
    return record, replace(findings, regions=notes)
