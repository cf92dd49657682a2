"""The page stage's work on handwriting: finds the notes, reads them, and parts them from the print."""

from collections.abc import Sequence
from dataclasses import replace

from detection.layout.neighbours import lines_beside
from detection.layout.scan import Scan
from detection.marginalia.transcription import read_note, without_handwriting
from detection.methods import LineSegmenter, MarginaliaFinder, Methods
from detection.records import Line, Page, Region, Role


def separate_handwriting(
    scan: Scan, lines: Sequence[Line], methods: Methods, *, is_placed: bool
) -> tuple[Sequence[Line], list[Region]]:
    """Return the lines that are print, and the handwritten notes."""
    notes = _find_handwritten_notes(scan, methods)
    if is_placed:
        for i, note in enumerate(notes):
            lines, notes[i] = without_handwriting(scan, lines, note)
    return lines, notes


def restore_displaced(lines: Sequence[Line], notes: Sequence[Region]) -> list[Line]:
    """Put back the words that were taken for handwriting, each after the last line that begins above it."""
    restored = list(lines)
    for line in (line for note in notes for line in note.displaced):
        above = [i for i, other in enumerate(restored, 1) if other.box and line.box and other.box.y <= line.box.y]
        restored.insert(max(above, default=0), line)
    return restored


def add_handwritten_notes(page: Page, notes: Sequence[Region]) -> Page:
    """Return the page with these notes, each of which then names the printed lines that it stands beside."""
    boxes = [line.box for line in page.lines]
    placed = tuple(replace(note, beside=lines_beside(note.box, boxes, page.regions)) for note in notes if note.box)
    return replace(page, regions=placed + page.regions)


def _find_handwritten_notes(scan: Scan, methods: Methods) -> list[Region]:
    finder: MarginaliaFinder = methods.load("marginalia")
    notes = []
    for area in finder.find(scan):
        segmenter: LineSegmenter = methods.load("segmentation")
        transcript = read_note(segmenter.cut(scan, area.box), methods.load("handwriting"), *scan.grey.shape[::-1])
        text, words = (
            "\n".join(line.text for line in transcript.lines),
            (b for line in transcript.lines for b in line.word_boxes),
        )
        note = Region(Role.HANDWRITTEN, area.box, text, area.confidence, **methods.provenance("marginalia"))
        # A new reader makes a new note of the same ink, so the version is that of both.
        version = f"{note.version}+{methods.version('handwriting')}"
        notes.append(replace(note, version=version, word_boxes=tuple(words), reading_confidence=transcript.confidence))
    return notes
