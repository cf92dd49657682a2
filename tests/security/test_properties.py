"""Whatever a parser is given, it returns something sound or refuses clearly. The examples are the same on every run."""

import json
import os
from contextlib import suppress
from datetime import date
from html import escape

from hypothesis import given, settings
from hypothesis import strategies as st

from corpus.ingest.dates import read_date
from corpus.ingest.presentation.documents import CollectionSource, read_document
from corpus.models.books import RANGES
from corpus.models.packing import PackedPage, pack
from corpus.models.pages import PAGE_SOURCE
from corpus.search import QueryError
from corpus.search.criteria import Criteria
from detection.errors import UnreadableError
from detection.formats.decoding import decode_text
from detection.formats.ocr_files import read_ocr
from detection.records import Page

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=int(os.environ.get("EXAMPLES", 300)))


def pieces(*words):
    return st.lists(st.sampled_from(words) | st.text(max_size=3), max_size=12).map("".join)


ADDRESSES = (
    "https://library.example/a",
    "file:///etc/passwd",
    "/etc/passwd",
    "//library.example/b",
    "javascript:a",
    "https://[a",
    "https://a.example/#xywh=1,2,3,4",
)
ODD = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=5)
    | st.sampled_from((*ADDRESSES, "\0", "\ud800", "Choice", "Range", "SpecificResource", "1750")),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(("id", "type", "items", "en", "value", "source", "@value", "width", "selector")),
            inner,
            max_size=3,
        )
    ),
    max_leaves=5,
)
_IMAGE = {
    "id": ADDRESSES[0],
    "type": "Image",
    "format": "image/jpeg",
    "width": 9,
    "height": 9,
    "service": [{"id": ADDRESSES[0], "profile": "level1"}],
}
_WORDS = {
    "type": "AnnotationPage",
    "items": [
        {
            "motivation": "supplementing",
            "body": {"value": "a b", "format": "text/plain"},
            "target": ADDRESSES[-1],
            "textGranularity": "word",
        }
    ],
}
_CANVAS = {"id": "c", "label": "1", "width": 9, "height": 9, "seeAlso": [{"id": "a.xml", "format": "alto"}]}
_ABOUT = {
    "label": {"en": ["A"]},
    "metadata": [{"label": "Date", "value": "1750"}, {"label": "Language", "value": "la"}],
    "rights": "a",
    "homepage": "a",
    "navDate": "1750",
    "viewingDirection": "a",
}
DOCUMENTS = [
    {
        "type": "Manifest",
        "id": ADDRESSES[0],
        **_ABOUT,
        "items": [_CANVAS | {"items": [{"items": [{"body": _IMAGE, "target": "c"}]}], "annotations": [_WORDS]}],
        "structures": [{"id": "r", "type": "Range", "label": "R", "items": [{"id": "c"}]}],
    },
    {
        "@type": "sc:Manifest",
        **_ABOUT,
        "sequences": [{"canvases": [_CANVAS | {"images": [{"resource": _IMAGE, "on": "c"}], "otherContent": ["a"]}]}],
        "structures": [{"@id": "r", "within": "r", "canvases": ["c"]}],
    },
    {"type": "Collection", **_ABOUT, "items": [{"id": ADDRESSES[0]}], "next": "a"},
]


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from places(node[key])


@st.composite
def spoilt(draw, documents):
    """A sound document with a few of its values replaced by anything."""
    document = json.loads(json.dumps(draw(st.sampled_from(documents))))
    for _ in range(draw(st.integers(1, 4))):
        spots = list(places(document))
        node, key = spots[draw(st.integers(0, len(spots) - 1))]
        node[key] = draw(ODD)
    return document


def assert_storable(value):
    assert "\\u0000" not in json.dumps(value, ensure_ascii=False, allow_nan=False).encode().decode().replace("\\\\", "")


@seeded
@given(spoilt(DOCUMENTS), st.sampled_from(("", "https://library.example/m")))
def test_manifests(document, base):
    with suppress(UnreadableError):
        read = read_document(document, "a", base)
        if isinstance(read, CollectionSource):
            urls = [*read.members, read.continuation]
        else:
            urls = [page.remote.address for page in read.pages if page.remote] + [read.description.homepage]
            urls += [link.url for page in read.pages for link in page.links]
            assert len({page.key for page in read.pages}) == len(read.pages) > 0
            assert_storable([PAGE_SOURCE.dump_python(page, mode="json") for page in read.pages])
            assert_storable([vars(read.description), RANGES.dump_python(read.ranges, mode="json")])
        assert all(url.lower().startswith(("http://", "https://")) for url in urls if url)


OCR = [
    """<alto><Layout><Page WIDTH="{0}" HEIGHT="{1}"><TextLine HPOS="{2}" VPOS="1" WIDTH="{3}" HEIGHT="5">
    <String CONTENT="{4}" HPOS="1" VPOS="{5}" WIDTH="5" HEIGHT="5"/><HYP/></TextLine></Page></Layout></alto>""",
    """<html><div class="ocr_page" title="bbox 0 0 {0} {1}"><span class="ocr_line" title="bbox {2} 1 {3} 5">
    <span class="ocrx_word" title="bbox 1 1 5 {5}">{4}</span></span></div></html>""",
    """<PcGts><Page imageWidth="{0}" imageHeight="{1}"><TextRegion id="r"><TextLine><Coords points="{2},1 {3},5"/>
    <TextEquiv><Unicode>{4}</Unicode></TextEquiv><TextEquiv index="{5}"/></TextLine></TextRegion></Page></PcGts>""",
    """<DjVuXML><OBJECT width="{0}" height="{1}"><LINE>
    <WORD coords="{2},{3},{5},1">{4}</WORD></LINE></OBJECT></DjVuXML>""",
]
VALUES = pieces("1", "0", "-", ".", "e", "99999", " ", "nan", "\xad", "²", "a").map(escape)


def assert_sound_ocr(data):
    with suppress(UnreadableError):
        for page in read_ocr(data).pages:
            lines = tuple(page.fitted(600, 900))
            for line in lines:
                assert len(line.word_boxes) in (0, len(line.text.split()))
                assert all(0 <= box.x < box.right <= 600 and 0 <= box.y < box.bottom <= 900 for box in line.word_boxes)
            assert PackedPage(pack(Page(lines))).unpack().lines == lines


@seeded
@given(st.sampled_from(OCR), st.lists(VALUES, min_size=6, max_size=6), st.none() | st.integers(0, 300))
def test_ocr_markup(template, values, cut):
    assert_sound_ocr(template.format(*values).encode()[:cut])


@seeded
@given(spoilt([_WORDS]).map(lambda value: json.dumps(value).encode()) | st.binary(max_size=60))
def test_ocr_annotations_and_rubbish(data):
    assert_sound_ocr(data)


@seeded
@given(
    st.text(st.characters(categories=("L", "N", "P", "Zs"), exclude_characters="Ã"), min_size=1),
    st.sampled_from(("utf-8", "utf-8-sig", "utf-16", "utf-32")),
)
def test_unicode_comes_back_as_it_was_written(text, encoding):
    assert decode_text(text.encode(encoding)) == text


@seeded
@given(
    pieces(
        "17",
        "50",
        "9",
        "0",
        "-",
        "[",
        "]",
        "?",
        " ",
        "M",
        "D",
        "CC",
        "X",
        "I",
        "Ɔ",
        ".",
        "th century",
        "e siècle",
        "i.e. ",
        "s",
        "/",
        "٣",
        "²",
    )
)
def test_dates(text):
    if dating := read_date(text):
        assert 0 < dating.earliest <= (dating.year or dating.earliest) <= dating.latest <= 2100


@seeded
@given(
    st.integers(1450, date.today().year), st.sampled_from(("{}", "[{}?]", "London : Smith, {}", "ca. {}.", "{}-03-01"))
)
def test_a_year_is_found_however_it_is_written(year, form):
    assert read_date(form.format(year)).year == year


@seeded
@given(
    pieces(
        '"',
        "(",
        ")",
        " ",
        " OR ",
        " AND ",
        "NOT ",
        "-",
        "*",
        "~",
        "2",
        "99",
        ":",
        "footnote:",
        "locke",
        "ſ",
        "²",
        "\\",
        "“",
    )
)
def test_queries(text):
    try:
        plan = Criteria(text).plan
    except QueryError as error:
        assert 0 <= error.position <= len(text)
    else:
        assert plan == Criteria(f" {text} ").plan
