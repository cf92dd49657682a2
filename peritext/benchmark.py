"""Times our stages beside the decoding of the image, which is the floor, and beside plain Tesseract.

Every measure of a page is taken before the next page is opened, so a machine whose speed drifts slows them alike.
"""

import resource
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from corpus.ingest.loading import PageLoader
from corpus.ingest.records import BookSource, PageSource, read_file
from corpus.ingest.web.fetcher import Fetcher
from detection.errors import PeritextError
from detection.formats.ocr_files import read_ocr, read_plain
from detection.imaging.images import Image
from detection.layout.scan import Scan
from detection.limits import MAX_TEXT_BYTES
from detection.methods import REGISTRY, Methods
from detection.pipeline import analyze_book, analyze_page
from detection.recognition.tessdata import installed_tessdata
from detection.records import Line, Page, Role

# What the detectors share, by the property of a scan that works it out. Each needs only those before it.
_SHARED = {
    "layout_model": "layout",
    "working_copy": "flat",
    "pen_model": "pen",
    "page_model": "parts",
    "ink": "ink",
    "lines": "text_lines",
}


class _Clock:
    """Adds up the processor time of the whole process, by name."""

    def __init__(self) -> None:
        self.seconds: defaultdict[str, float] = defaultdict(float)

    @contextmanager
    def timing(self, name: str) -> Iterator[None]:
        start = time.process_time()
        yield
        self.seconds[name] += time.process_time() - start


@dataclass(frozen=True)
class _TimedMethod:
    method: Any
    task: str
    clock: _Clock

    def __getattr__(self, name: str) -> Any:
        attribute = getattr(self.method, name)
        return self.clock.timing(self.task)(attribute) if callable(attribute) else attribute


@dataclass(frozen=True)
class _TimedMethods(Methods):
    """Lets the real pipeline run, and sees what each task takes of it."""

    clock: _Clock = field(default_factory=_Clock)

    def load(self, task: str) -> Any:
        return _TimedMethod(super().load(task), task, self.clock)


class Benchmark:
    """Adds up the times of the pages given to `measure`, for `report`."""

    def __init__(self, methods: Methods, fetcher: Fetcher) -> None:
        self._methods, self._fetcher, self._clock = methods, fetcher, _Clock()
        self._timed = _TimedMethods(methods.chosen, self._clock)
        try:
            from tesserocr import PyTessBaseAPI
        except ImportError as error:
            raise PeritextError("The benchmark compares with Tesseract, and so needs the tesserocr package.") from error
        self._tesseract = PyTessBaseAPI(path=str(installed_tessdata()["eng"]), lang="eng")
        self._counts = dict.fromkeys(("pages", "pages_with_footnotes", "pages_with_handwriting"), 0)
        self._ocr_data: set[str] = set()
        for task in REGISTRY:
            methods.load(task)

    def measure(self, book: BookSource, sources: Sequence[PageSource], advance: Callable[[int], object]) -> None:
        # The first page loads the book's OCR data, which a worker does only once.
        self._page(book, sources[0], _Clock(), self._methods)
        supplied, read_by_us = list[Page](), list[Page]()
        for source in sources:
            with_text, without = self._page(book, source, self._clock, self._timed)
            supplied.append(with_text)
            read_by_us.append(without)
            advance(1)
        with self._clock.timing("detection"):
            findings = analyze_book(supplied, self._timed)
        with self._clock.timing("ocr_and_detection"):
            analyze_book(read_by_us, self._methods)
        roles = [{region.type for region in page.regions} for page in findings]
        self._counts["pages"] += len(roles)
        self._counts["pages_with_footnotes"] += sum(Role.FOOTNOTE in found for found in roles)
        self._counts["pages_with_handwriting"] += sum(Role.HANDWRITTEN in found for found in roles)
        self._ocr_data.update(page.text_source for page in read_by_us)

    def _page(self, book: BookSource, source: PageSource, clock: _Clock, timed: Methods) -> tuple[Page, Page]:
        """Times one page, and returns it as analysed with supplied OCR and with our own."""
        about = book.description
        loader = PageLoader(self._fetcher, book.files, len(book.pages), about.languages, about.earliest)
        with clock.timing("decoding"):
            given = loader.load(replace(source, text_file=None)).input
        assert given.grey is not None
        with clock.timing("tesseract"):
            hocr = self._plain_tesseract(given.grey)
        with clock.timing("reading_ocr"):
            lines = _supplied_lines(book, source, hocr, given.grey)
        with clock.timing("detection"):
            with_text = analyze_page(replace(given, lines=lines), timed)
        with clock.timing("ocr_and_detection"):
            without = analyze_page(replace(given, lines=None), self._methods)
        scan = Scan(given.grey)
        for name, attribute in _SHARED.items():
            with clock.timing(name):
                getattr(scan, attribute)
        return with_text, without

    def _plain_tesseract(self, grey: Image) -> bytes:
        height, width = grey.shape
        self._tesseract.SetImageBytes(grey.tobytes(), width, height, 1, width)
        return str(self._tesseract.GetHOCRText(0)).encode()

    def report(self) -> dict[str, object]:
        ms = {name: 1000 * seconds / self._counts["pages"] for name, seconds in self._clock.seconds.items()}
        stages = {task: ms.get(task, 0.0) for task in REGISTRY if task != "print"}
        supplied = ms["decoding"] + ms["reading_ocr"] + ms["detection"]
        with_own_ocr = ms["decoding"] + ms["ocr_and_detection"]
        wholes = {name: ms[name] for name in ("decoding", "tesseract", "reading_ocr")}
        ratios = {
            "supplied_ocr_to_tesseract": supplied / ms["tesseract"],
            "supplied_ocr_to_decoding": supplied / ms["decoding"],
            "own_ocr_to_tesseract": with_own_ocr / ms["tesseract"],
        }
        return {
            **self._counts,
            "own_ocr": sorted(self._ocr_data),
            "ms_a_page": _rounded(wholes | {"with_supplied_ocr": supplied, "with_own_ocr": with_own_ocr}, 1),
            "stages_ms": _rounded(stages | {"rest": ms["detection"] - sum(stages.values())}, 1),
            "shared_ms": _rounded({name: ms[name] for name in _SHARED}, 1),
            "ratios": _rounded(ratios, 3),
            "peak_memory_mb": _peak_megabytes(),
        }


def pages_to_time(book: BookSource, most: int | None) -> list[PageSource]:
    """Returns consecutive pages from the middle: first leaves are nearly blank, and the book stage needs neighbours."""
    if not (scans := [page for page in book.pages if page.image_file or page.pdf_file]):
        raise PeritextError("it has no page images on this machine; name a folder, a zip or a PDF")
    return scans[max(0, len(scans) - most) // 2 :][:most] if most else scans


def _supplied_lines(book: BookSource, source: PageSource, hocr: bytes, grey: Image) -> list[Line]:
    """A page without an OCR file is supplied with the hOCR that plain Tesseract has just made of it."""
    if book.files and (name := source.text_file):
        document = (read_plain if name.lower().endswith(".txt") else read_ocr)(
            read_file(book.files, name, MAX_TEXT_BYTES)
        )
    else:
        document = read_ocr(hocr)
    return document.pages[0].fitted(grey.shape[1], grey.shape[0]) if document.pages else []


def _rounded(values: dict[str, float], digits: int) -> dict[str, float]:
    return {name: round(value, digits) for name, value in values.items()}


def _peak_megabytes() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6)
