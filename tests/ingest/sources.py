"""Writes small sources, and opens them as `add` does."""

import io
import json
import zipfile

import cv2
import numpy as np
import PIL.Image

from corpus.ingest.loading import PageLoader
from corpus.ingest.sources import iter_books
from corpus.ingest.web.fetcher import Fetcher
from detection.records import Box

FETCHER = Fetcher()
IMAGE = cv2.imencode(".png", np.full((90, 60), 250, np.uint8))[1].tobytes()
PROSE = (
    "The keeper of the light wrote down the weather",
    "every morning before he trimmed the lamps, and",
    "his daughter copied the figures into a larger",
    "book, which the harbour master borrowed",
    "whenever a vessel was overdue or some merchant",
    "wished to quarrel with his insurers.",
)


def as_bytes(content):
    if isinstance(content, dict | list):
        content = json.dumps(content)
    return content.encode() if isinstance(content, str) else content


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(as_bytes(content))
    return folder


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, as_bytes(content))
    return buffer.getvalue()


def numbered(pattern, count, content=IMAGE, first=1):
    """Files such as `scans/{:04}.png`. A `content` that is a function is given the number."""
    return {pattern.format(n): content(n) if callable(content) else content for n in range(first, first + count)}


def all_books(path):
    return list(iter_books(str(path), FETCHER))


def opened(path):
    [book] = all_books(path)
    return book


def loaded(book, index=0):
    return PageLoader(FETCHER, book.files, len(book.pages), book.description.languages, None).load(book.pages[index])


def texts(book):
    """The supplied text of each page, or None where our OCR would read it."""
    pages = (loaded(book, index).input.lines for index in range(len(book.pages)))
    return [lines if lines is None else "\n".join(line.text for line in lines) for lines in pages]


def left_out(*books):
    return sorted(name for book in books for names in book.report.left_out.values() for name in names)


def printed_page():
    """A grey page of 600 by 900 pixels with `PROSE` on it, and the box of each line."""
    page, boxes = np.full((900, 600), 245, np.uint8), []
    for row, text in enumerate(PROSE):
        y = 150 + 47 * row
        cv2.putText(page, text, (60, y), cv2.FONT_HERSHEY_SIMPLEX, 0.6, 20, 2)
        ys, xs = np.nonzero(page[y - 25 : y + 15] < 128)
        boxes.append(Box.from_corners(xs.min(), y - 25 + ys.min(), xs.max() + 1, y - 24 + ys.max()))
    return page, boxes


def saved(*frames, kind="TIFF", **options):
    first, *rest = (frame if isinstance(frame, PIL.Image.Image) else PIL.Image.fromarray(frame) for frame in frames)
    buffer = io.BytesIO()
    first.save(buffer, kind, **options, **({"save_all": True, "append_images": rest} if rest else {}))
    return buffer.getvalue()


def alto(lines, page='WIDTH="60" HEIGHT="90"', unit="pixel", image=""):
    """`lines` is one line of text, or pairs of a text and its box."""
    strings = "".join(
        f'<TextLine HPOS="{x}" VPOS="{y}" WIDTH="{w}" HEIGHT="{h}"><String CONTENT="{text}"/></TextLine>'
        for text, (x, y, w, h) in ([(lines, (5, 20, 50, 8))] if isinstance(lines, str) else lines)
    )
    source = f"<sourceImageInformation><fileName>{image}</fileName></sourceImageInformation>" * bool(image)
    about = f"<Description><MeasurementUnit>{unit}</MeasurementUnit>{source}</Description>"
    return f"<alto>{about}<Layout><Page {page}>{strings}</Page></Layout></alto>"


def page_xml(text):
    line = f'<TextLine><Coords points="5,20 55,28"/><TextEquiv><Unicode>{text}</Unicode></TextEquiv></TextLine>'
    return f'<PcGts><Page imageWidth="60" imageHeight="90"><TextRegion id="r">{line}</TextRegion></Page></PcGts>'


def book_hocr(*words, images=None):
    pages = "".join(
        f"<div class='ocr_page' title='{f'image {images[i]}; ' if images else ''}bbox 0 0 60 90'>"
        f"<span class='ocr_line' title='bbox 5 20 55 28'>{word}</span></div>"
        for i, word in enumerate(words)
    )
    return f"<html xmlns='http://www.w3.org/1999/xhtml'><body>{pages}</body></html>"


def book_djvu(*words):
    page = '<OBJECT width="60" height="90"><LINE><WORD coords="5,28,55,20">{}</WORD></LINE></OBJECT>'
    return f"<DjVuXML><BODY>{''.join(map(page.format, words))}</BODY></DjVuXML>"


def book_abbyy(*words):
    def page(word):
        sign = '<charParams l="{}" t="20" r="{}" b="28">{}</charParams>'
        signs = "".join(sign.format(5 + 4 * i, 9 + 4 * i, letter) for i, letter in enumerate(word))
        return f'<page width="60" height="90"><block><line><formatting>{signs}</formatting></line></block></page>'

    namespace = "http://www.abbyy.com/FineReader_xml/FineReader10-schema-v1.xml"
    return f'<?xml version="1.0"?><document xmlns="{namespace}">{"".join(map(page, words))}</document>'


def stream(content, entries=""):
    return b"<<%s/Length %d>>stream\n%s\nendstream" % (entries.encode(), len(content), content)


def pdf(*contents, page="", font="", objects=(), info=""):
    """A page of 300 by 400 points for each content stream. `objects` are numbered from 4; /I4 and /I5 name two."""
    first = 4 + len(objects)
    resources = f"/Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica{font}>>>>/XObject<</I4 4 0 R/I5 5 0 R>>"
    kids = " ".join(f"{first + 2 * i} 0 R" for i in range(len(contents)))
    parts = ["<</Type/Catalog/Pages 2 0 R>>", f"<</Type/Pages/Kids[{kids}]/Count {len(contents)}>>", f"<<{info}>>"]
    parts += objects
    for i, content in enumerate(contents):
        frame = f"/MediaBox[0 0 300 400]{page}/Resources<<{resources}>>/Contents {first + 2 * i + 1} 0 R"
        parts += [f"<</Type/Page/Parent 2 0 R{frame}>>", stream(content.encode("latin-1"))]
    body = b"".join(b"%d 0 obj%s endobj\n" % (n, as_bytes(part)) for n, part in enumerate(parts, 1))
    return b"%PDF-1.4\n" + body + b"trailer<</Root 1 0 R/Info 3 0 R>>\n%%EOF"


def show(text, x, y, size=10):
    return f"BT /F {size} Tf {x} {y} Td ({text}) Tj ET "
