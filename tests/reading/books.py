"""Pages that are set as print is, and random books in which every word is different."""

import re
from dataclasses import replace
from itertools import count

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from hypothesis import strategies as st

from detection.formats.document import estimate_word_boxes
from detection.records import (
    Anchor,
    Box,
    Chapter,
    Citation,
    ContentsEntry,
    IndexEntry,
    IndexReference,
    Line,
    Region,
    Role,
    Section,
)
from detection.rotation import Rotation
from tests.support.books import HEIGHT, WIDTH, blank_image, page, store_book

PROSE = """\
  The bees of this country are kept in hives
of straw, which the owners set in a row to
the south.|
  In winter they are fed with a little su-
gar, and covered well against the rain and
the wind, as the poet says of them:|

    So work the honey bees,|
      By rule in nature led,|
    And teach the act of order|
      To every crowned head.|

  Nothing more is asked of the keeper un-
til the spring has come, when he must look
to it that the swarms do not escape him by"""
PARAGRAPHS = [
    "The bees of this country are kept in hives of straw, which the owners set in a row to the south.",
    "In winter they are fed with a little sugar, and covered well against the rain and the wind, as the poet says of "
    "them:",
    "Nothing more is asked of the keeper until the spring has come, when he must look to it that the swarms do not "
    "escape him by",
]
VERSES = ["So work the honey bees,", "By rule in nature led,", "And teach the act of order", "To every crowned head."]


def set_lines(text, left=50, measure=440):
    """Returns justified lines. Leading spaces indent one, and one that ends in "|" is not filled out."""
    lines = []
    for row, given in enumerate(text.split("\n")):
        words, indent = given.strip(" |"), 10 * (len(given) - len(given.lstrip()))
        box = Box(left + indent, 40 + 30 * row, 8 * len(words) if given.endswith("|") else measure - indent, 20)
        lines += [Line(words, box, estimate_word_boxes(words, box))] if words else []
    return tuple(lines)


def printed(text, *, lines=None, **fields):
    """Returns a page for `store_book`, with the further fields of its findings."""
    record, findings = page(section=fields.pop("section", "text"))
    return replace(record, lines=lines or set_lines(text)), replace(findings, **fields)


def marked(given, role, lines, **fields):
    """Returns the page with one more region, which covers these lines."""
    record, findings = given
    region = replace(record.region_of(Role(role), lines, 0.9), **fields)
    return record, replace(findings, regions=(*findings.regions, region))


def on(line, index):
    return Anchor("word", None, line, index)


def turned(given, rotation):
    record, findings = given
    turn = Rotation(-rotation % 360, WIDTH, HEIGHT)
    return replace(turn.page(record), rotation=rotation), replace(
        findings, regions=tuple(map(turn.region, findings.regions))
    )


def without_boxes(given):
    record, findings = given
    regions = tuple(replace(region, box=None) for region in findings.regions)
    record = replace(record, lines=tuple(Line(line.text) for line in record.lines), width=None, height=None)
    return record, replace(findings, regions=regions)


def tokens(text):
    """Returns the words of a random book that a text holds. One that was joined to another still counts."""
    return sorted(re.findall(r"[qQ][a-j]+z", text))


OUTLINE = ((500, 160), (590, 160), (590, 700), (100, 700), (100, 620), (500, 620))


def shelve_apparatus():
    """Stores a book of blank scans for the browser: contents, a chapter with every kind of note, and an index."""
    entry = ContentsEntry("Of hives", 1, "1", 2, Box(50, 40, 440, 20))
    notes = "\n\n* Cic. de Off. i. 44.|\n† So say all the ancients" + "\nand all the moderns after them, who say" * 11
    lines = (*set_lines(PROSE.replace("hives", "hives*") + notes), Line("Of winter.", Box(500, 130, 80, 20)))
    written = Region(Role.HANDWRITTEN, Box(100, 160, 490, 540), "very true", 0.9, beside=(8,), polygon=OUTLINE)
    chapter = printed("", lines=lines, chapters=(Chapter("Of hives"),), regions=(written,), printed_number="1")
    chapter = marked(chapter, "footnote", [13], mark="*", anchor=on(0, 8), citations=(Citation("Cic.", "Cic."),))
    chapter = marked(marked(chapter, "footnote", range(14, 26), mark="†"), "side_note", [26])
    [listed] = set_lines("Hives, 1|")
    term = IndexEntry("Hives", (IndexReference("1", 2, listed.word_boxes[1]),), listed.box)
    book = store_book(
        printed("Of hives 1", section="toc", contents_entries=(entry,)),
        chapter,
        printed("", lines=(listed,), section="index", index_entries=(term,)),
        title="Bees",
    )
    default_storage.save(f"books/{book.pk}/x.png", ContentFile(blank_image()))


@st.composite
def random_books(draw):
    """Returns the pages of a book with any roles, boxes, anchors and chapters, and all its words."""
    numbers, words = count(), []

    def text():
        made = [draw(st.sampled_from("qqQ")) + _letters(next(numbers)) + "z" for _ in range(draw(st.integers(1, 3)))]
        words.extend(made)
        return " ".join(made) + draw(st.sampled_from(["", "", "-", ".", "*", " 12"]))

    pages = [_random_page(draw, text) for _ in range(draw(st.integers(1, 5)))]
    return pages, sorted(words)


def _letters(number):
    return "".join(chr(ord("a") + int(digit)) for digit in str(number))


def _random_page(draw, text):
    boxes = st.builds(
        Box,
        st.sampled_from([0, 50, 70, 300]),
        st.integers(0, 8).map(lambda row: 30 * row),
        st.sampled_from([40, 290]),
        st.just(20),
    )
    roles = draw(
        st.lists(st.sampled_from([*[Role.BODY] * 9, *[Role.FOOTNOTE] * 4, Role.ILLUSTRATION, *Role]), max_size=8)
    )
    lines = tuple(Line(words := text(), box := draw(boxes), estimate_word_boxes(words, box)) for _ in roles)
    places = st.integers(0, len(lines))
    starts = sorted(draw(st.lists(st.tuples(places, st.integers(1, 3)), max_size=2)))
    titles = [*(line.text for line in lines), "Untitled"]
    chapters = tuple(Chapter(titles[line], level, line) for line, level in starts)
    given = printed("", lines=lines, chapters=chapters, section=draw(st.sampled_from([*["text"] * 5, *Section])))
    for i, role in enumerate(roles):
        if role == Role.BODY or (i and roles[i - 1] == role and role != Role.FOOTNOTE):
            continue
        end = next((j for j in range(i + 1, len(roles)) if roles[j] != role or role == Role.FOOTNOTE), len(roles))
        fields = {"box": Box(0, 0, 500, 800)} if role == Role.ILLUSTRATION else {}
        if role == Role.FOOTNOTE:
            fields = {"runs_on": draw(st.booleans()), "is_continuation": draw(st.booleans())}
            fields |= {"mark": draw(st.sampled_from([None, "*"])), "citations": (Citation(lines[i].text, "Locke"),)}
            fields["anchor"] = draw(st.none() | st.builds(on, places, st.integers(0, 3)))
        given = marked(given, role, range(i, end), **fields)
    if draw(st.booleans()):
        beside = tuple(draw(st.lists(places, max_size=1)))
        note = Region(Role.HANDWRITTEN, draw(boxes), text(), 0.9, beside=beside, reading_confidence=0.9)
        given = given[0], replace(given[1], regions=(*given[1].regions, note))
    return draw(st.sampled_from([given, given, turned(given, 90), without_boxes(given)]))
