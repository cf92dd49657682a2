"""The print method that leaves every page to Tesseract, however old its type is."""

from collections.abc import Sequence

from detection.imaging.images import Image
from detection.layout.printed_lines import PrintedLine, RecognisedLine


class TesseractOnly:
    version = "tesseract"

    def read_page(self, page: Image, lines: Sequence[PrintedLine]) -> list[RecognisedLine] | None:
        return None
