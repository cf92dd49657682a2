"""Makes training lines for the handwriting reader from manuscripts that are transcribed by the page or as a whole."""

import re
from collections.abc import Iterator
from pathlib import Path

from detection.errors import PeritextError
from detection.evaluation.datasets import LabelledLine
from detection.formats.decoding import decode_text
from detection.imaging.images import IMAGE_SUFFIXES, Image
from detection.layout.scan import Scan
from detection.marginalia.line_tracing import LineTracer
from detection.models import load_model
from detection.recognition.handwriting import MODEL, line_probabilities
from detection.recognition.line_normalisation import HEIGHT, gap_near, ink_coverage, resize_to_line_height
from detection.records import Box
from detection.training.alignment import read_scan
from detection.training.manuscripts.spelling import to_alphabet
from detection.training.manuscripts.spotting import spot

_EDITORIAL = re.compile(r"\[[^\[\]]*\]")  # expansions and remarks, which are not on the page
_PLAIN_MARKS = str.maketrans("‘’“”", "''\"\"")
_NARROWEST_LINE = 3 * HEIGHT  # anything less is too short to place, and is often a blot


def align_manuscript(folder: Path, language: str) -> Iterator[LabelledLine]:
    """Yield the lines of the images in a folder, each with the words of its truth/text.txt that it surely shows.

    A line is cut down to those words. One that could not be placed is yielded whole, with an empty text.
    """
    images = sorted(path for path in folder.iterdir() if path.suffix.lower() in IMAGE_SUFFIXES)
    if not (images and (transcription := folder / "truth/text.txt").is_file()):
        raise PeritextError("it needs page images, and their transcription in truth/text.txt")
    model = load_model(MODEL)
    alphabet = model.metadata["alphabet"]
    text = to_alphabet(_EDITORIAL.sub("", decode_text(transcription.read_bytes())).translate(_PLAIN_MARKS), alphabet)
    for line in (line for path in images for line in _lines_of(path)):
        ink = ink_coverage(line)
        if match := spot(line_probabilities(ink, model), alphabet, text):
            left, right = (step and gap_near(ink, step) for step in (match.start, match.end))
            line = line[:, left:right]
        yield LabelledLine(line, match.text if match else "", language, folder.name)


def _lines_of(path: Path) -> list[Image]:
    grey = read_scan(path)
    segmentation = LineTracer().cut(Scan(grey), Box(0, 0, grey.shape[1], grey.shape[0]))
    lines = (resize_to_line_height(line.image) for row in segmentation.rows for line in row)
    return [line for line in lines if line.shape[1] >= _NARROWEST_LINE]
