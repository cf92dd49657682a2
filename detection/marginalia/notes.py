"""The page stage's work on handwriting: finds the notes, reads them, and parts them from the print."""

from collections.abc import Sequence
from dataclasses import replace

from detection.layout.neighbours import lines_beside
from detection.layout.scan import Scan
from detection.marginalia.line_tracing import LineTracer
from detection.marginalia.transcription import read_note, without_handwriting
from detection.methods import LineSegmenter, MarginaliaFinder, Methods
from detection.recognition.handwriting import NoteContext
from detection.records import Line, Page, Region, Role


def separate_handwriting(
    scan: Scan, lines: Sequence[Line], methods: Methods, *, is_placed: bool
) -> tuple[Sequence[Line], list[Region]]:
    """Return the lines that are print, and the handwritten notes."""
    finder: MarginaliaFinder = methods.load("marginalia")
    printed, notes = lines, []
    for area in finder.find(scan):
        note = Region(Role.HANDWRITTEN, area.box, "", area.confidence, polygon=area.outline)
        printed, without = without_handwriting(scan, printed, note)
        notes.append(without if is_placed else note)
    # What print OCR made of a note must not guide its reading.
    context = NoteContext(scan.languages, "\n".join(line.text for line in printed))
    return printed if is_placed else lines, [_transcribed(scan, note, context, methods) for note in notes]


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


def _transcribed(scan: Scan, note: Region, context: NoteContext, methods: Methods) -> Region:
    assert note.box
    segmenter: LineSegmenter = methods.load("segmentation")
    if isinstance(segmenter, LineTracer):
        segmentation = segmenter.cut(scan, note.box, note.polygon)
    else:
        segmentation = segmenter.cut(scan, note.box).within(note.polygon)
    transcript = read_note(segmentation, methods.load("handwriting"), scan.grey.shape[1], scan.grey.shape[0], context)
    return replace(
        note,
        text="\n".join(line.text for line in transcript.lines),
        word_boxes=tuple(box for line in transcript.lines for box in line.word_boxes),
        reading_confidence=transcript.confidence,
        alternatives=transcript.alternatives,
        method=methods.name("marginalia"),
        # A new reader makes a new note of the same ink, so the version is that of both.
        version=f"{methods.version('marginalia')}+{methods.version('handwriting')}",
    )
