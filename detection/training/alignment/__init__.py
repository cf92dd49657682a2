"""Aligns transcriptions with scans, so that each line of a scan gets its true text and its role.

The lines are found and read by the present models. What aligns surely is kept, and the rest is masked.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

from detection.errors import PeritextError, UnreadableError
from detection.evaluation.datasets import LabelledPage
from detection.evaluation.transcriptions import Passage, pages_with_passages
from detection.formats.decoding import decode_text, parse_json
from detection.imaging.images import IMAGE_SUFFIXES, Image, decode_image
from detection.layout.printed_lines import LineReading
from detection.layout.scan import Scan
from detection.recognition.print_reader import print_reader
from detection.training.alignment.proofread import label_page
from detection.training.alignment.records import AlignedPage, load_pages
from detection.training.alignment.regions import label_regions
from detection.training.alignment.truth import PagedTranscription, RunningTranscription


def align(folder: Path) -> Iterator[AlignedPage | None]:
    """Aligns a book that has a transcription, or a set of pages with labelled regions.

    Yields each page in turn, or None for one of which too little aligned.
    """
    if (folder / "index.jsonl").is_file():
        for page, passages in pages_with_passages(folder.parents[1], folder.name):
            yield align_regions(page, passages)
        return
    transcription, year = _transcription(folder), _year(folder)
    for path in sorted(path for path in folder.iterdir() if path.suffix.lower() in IMAGE_SUFFIXES):
        readings = _read(grey := read_scan(path))
        labels = label_page(grey, readings, truth) if (truth := transcription.page(path.name, readings)) else None
        yield AlignedPage(path, folder.name, year, labels) if labels else None


def aligned_pages(data: Path, split: str) -> list[AlignedPage]:
    """The pages in `aligned/SPLIT`. Data that has no such folder has its `pages/SPLIT` aligned now."""
    if not (data / "aligned").is_dir() and (data / "pages" / split).is_dir():
        return [page for page in align(data / "pages" / split) if page]
    return list(load_pages(data / "aligned" / split))


def align_regions(page: LabelledPage, passages: Sequence[Passage]) -> AlignedPage:
    return AlignedPage(page.path, page.book, None, label_regions(_read(page.grey()), passages, page.complete))


def read_scan(path: Path) -> Image:
    try:
        return decode_image(path.read_bytes())
    except UnreadableError as error:
        raise PeritextError(f"cannot read {path.name}: {error}") from error


def _read(grey: Image) -> list[LineReading]:
    return print_reader().read_page(Scan(grey))


def _transcription(book: Path) -> PagedTranscription | RunningTranscription:
    if (path := book / "truth" / "pages.jsonl").is_file():
        return PagedTranscription(path)
    if (path := book / "truth" / "text.txt").is_file():
        return RunningTranscription(path)
    raise PeritextError("it has no transcription: put one in truth/text.txt or truth/pages.jsonl")


def _year(book: Path) -> int | None:
    about = parse_json(decode_text(path.read_bytes())) if (path := book / "book.json").is_file() else None
    return year if isinstance(about, dict) and isinstance(year := about.get("year"), int) else None
