"""The table of contents, the chapters and the index, on small books that are set here in type of a fixed width."""

from dataclasses import replace

import pytest

from detection.formats.document import estimate_word_boxes
from detection.layout.leaves import LabelledLeaves, Leaves
from detection.methods import Methods
from detection.pipeline import analyze_book
from detection.records import Box, Line, Page, Role, Section
from detection.references.contents_linker import ContentsParser
from detection.references.index_linker import IndexParser
from detection.references.titles import tidy_title
from detection.rotation import Rotation

PROSE = "the mill stood by the water, and the rags were brought to it"
EM = 20


def typeset(text, *, x=100):
    """A character is half an em wide. Three spaces part two lines, as OCR would, and a # marks a heading."""
    lines, headings = [], []
    for row, printed in enumerate(text.strip("\n").split("\n")):
        column = 0
        for piece in printed.replace("#", " ").split("   "):
            if words := piece.strip():
                box = Box(x + (column + piece.index(words)) * EM // 2, 100 + 28 * row, len(words) * EM // 2, EM)
                headings += [len(lines)] * ("#" in printed)
                lines.append(Line(words, box, estimate_word_boxes(words, box)))
            column += len(piece) + 3
    page = Page(tuple(lines), 900, 1400)
    return replace(page, regions=tuple(page.region_of(Role.HEADING, [index], 1) for index in headings))


def as_text(text):
    return Page(tuple(Line(" ".join(row.replace("#", " ").split())) for row in text.strip("\n").split("\n")))


def book(front=(), back=(), headings=None, numbers=range(1, 41), setter=typeset):
    """The contents, then a page of text for each number, some with a heading on top, and then the index."""
    texts = [f"{(headings or {}).get(scan, '')}\n{PROSE}\n{PROSE}" for scan in range(len(numbers))]
    pages = [setter(text) for text in (*front, *texts, *back)]
    sections = [Section.TOC] * len(front) + [Section.TEXT] * len(texts) + [Section.INDEX] * len(back)
    printed = [None] * len(front) + [number and str(number) for number in numbers] + [None] * len(back)
    return LabelledLeaves(Leaves(pages), [page.regions for page in pages], sections, printed)


def contents(*pages, **options):
    entries, _ = ContentsParser().link(book(pages, **options))
    return [(entry.title, entry.level, entry.printed_number, entry.page) for _, entry in entries]


def chapters(*pages, **options):
    _, found = ContentsParser().link(book(pages, **options))
    return [(leaf + 1, chapter.line, chapter.level, chapter.title) for leaf, chapter in found]


def index(*pages, **options):
    entries = IndexParser().link(book(back=pages, **options))
    return [(entry.term, [reference.printed_number for reference in entry.references]) for _, entry in entries]


SIMPLE = """
#                    CONTENTS.
CHAP.                                        PAGE
  I. The Mills of Kent . . . . . . . . . . . .  1
 II. Of Rags, and how they were gathered in 1720
       by the poor of the parish . . . . . . . I2
III. THe VAT-man                               20
Index .* ».                                    39
"""


@pytest.mark.parametrize("setter", [typeset, as_text])
def test_entries_are_read_through_leaders_run_on_lines_and_misread_figures(setter):
    assert contents(SIMPLE, setter=setter) == [
        ("I. The Mills of Kent", 1, "1", 2),
        ("II. Of Rags, and how they were gathered in 1720 by the poor of the parish", 1, "12", 13),
        ("III. The Vat-Man", 1, "20", 21),
        ("Index", 1, "39", 40),
    ]


@pytest.mark.parametrize("head", ["Paras.", "SECT.", "No."])
def test_the_heads_of_the_columns_are_in_no_title(head):
    table = f"{head:45}Page.\nThe mills of Kent . . . . . . . . . . . . . . .  1\nRags{' .' * 21}    9"
    assert [title for title, *_ in contents(table)] == ["The mills of Kent", "Rags"]


def test_a_displayed_line_under_the_text_of_a_page_starts_no_chapter():
    pages = [f"{PROSE}\n#  Of Rags\n{PROSE}", f"{PROSE}\n#  Of Size\n{PROSE}", f"{PROSE}\n#  FINIS", *[PROSE] * 9]
    leaves = Leaves([typeset(text) for text in pages])
    labelled = LabelledLeaves(leaves, [leaf.regions for leaf in leaves], [Section.TEXT] * 12, [None] * 12)
    assert [chapter.title for _, chapter in ContentsParser().link(labelled)[1]] == ["Of Rags", "Of Size"]


def test_an_entry_has_the_box_of_all_its_rows():
    entries, _ = ContentsParser().link(book([SIMPLE]))
    assert entries[1][1].box == Box(110, 184, 480, 48)


def test_labels_above_titles_give_parts_and_chapters_but_summaries_give_none():
    table = """
#                    BOOK I.
#                  CHAPTER I.
#                  THE MILLS
Water and wind; the first mill at Dartford, and
    its fall . . . . . . . . . . . . . . . . .  3
#                  CHAPTER II.
Rags . . . . . . . . . . . . . . . . . . . . .  9
#                    BOOK II.
#                  CHAPTER I.
Size . . . . . . . . . . . . . . . . . . . . . 30
Appendix . . . . . . . . . . . . . . . . . . . 38
"""
    assert chapters(table, headings={8: f"{PROSE}\n#   CHAPTER II.\n#   RAGS"}) == [
        (4, 0, 1, "Book I"),
        (4, 0, 2, "Chapter I. The Mills"),
        (10, 1, 2, "Chapter II. Rags"),
        (31, 0, 1, "Book II"),
        (31, 0, 2, "Chapter I. Size"),
        (39, 0, 1, "Appendix"),
    ]


def test_indented_entries_are_a_level_down():
    table = "Mills . . . . . . . . 2\n    Of Kent . . . . . 4\n    Of Fife . . . . . 6\nRags  . . . . . . . . 9"
    assert [level for _, level, _, _ in contents(table)] == [1, 2, 2, 1]


def test_a_heading_makes_up_for_a_lost_and_a_misread_number():
    table = "The Mills . . . . . .\nThe Rags . . . . . . 38\nThe Vats . . . . . . 35"
    headings = {4: "#THE MILLS", 29: "#THE RAGS"}
    assert contents(table, headings=headings) == [
        ("The Mills", 1, "5", 6),
        ("The Rags", 1, "30", 31),
        ("The Vats", 1, "35", 36),
    ]


def test_a_number_out_of_order_is_mended_or_left_without_a_link():
    rows = [
        f"Topic {name} . . . . . {number:>2}" for name, number in zip("ABCDEFGHJKLMNOPQ", range(11, 42, 2), strict=True)
    ]
    rows[3], rows[9] = "Topic D . . . . . 37", "Topic K . . . . .  4"
    found = contents("\n".join(rows))
    assert (found[3][2:], found[9][2:]) == (("17", 18), ("4", None))


def test_roman_inferred_and_repeated_paginations():
    numbers = ["v", "vi", "[vii]", "viii", None, *range(2, 13), *range(1, 15)]
    table = "Preface . . . . vii\nMills . . . . . . 1\nRags  . . . . . . 9\nVats  . . . . . . 2\nSize  . . . . . . 9"
    assert [page for *_, page in contents(table, numbers=numbers)] == [4, 6, 14, 19, 26]


@pytest.mark.parametrize("head", ["PAGE", "RAOE", "Fage."])
def test_a_misread_word_over_the_numbers_is_no_part_of_the_first_title(head):
    table = f"""
{head:>48}
The Mills of Kent . . . . . . . . . . . . . .  2
The Rags of London  . . . . . . . . . . . . .  9
"""
    assert [title for title, *_ in contents(table)] == ["The Mills of Kent", "The Rags of London"]


def test_a_short_title_that_ends_in_a_comma_has_lost_its_number():
    table = """
The Mills of Kent, and the first of them at Dartford, . .  2
The Rags of London and of Westminster,
The Vats, . . . . . . . . . . . . . . . . . . . . . . . . 20
"""
    assert contents(table)[-1] == ("The Vats", 1, "20", 21)


def test_a_list_of_plates_is_no_part_of_the_contents():
    plates = "#            LIST OF PLATES\nA Mill . . . . . . . . . . . . . . . . . . . 4"
    assert contents(SIMPLE, plates) == contents(SIMPLE, "")


def test_nor_is_a_list_whose_title_was_taken_for_a_running_head():
    plain = book([SIMPLE, "ILLUSTRATIONS\nA Mill . . . . . . . . . . . . . . . . . . . 40"])
    regions = [plain.regions[0], [plain.page(1).region_of(Role.HEADER, [0], 1)], *plain.regions[2:]]
    assert {leaf for leaf, _ in ContentsParser().link(replace(plain, regions=regions))[0]} == {0}


def test_the_lines_of_a_summary_are_no_entries_even_if_the_text_has_such_headings():
    table = "Mills . . . . . . . . . . 2\n    Water power.\n    Wind power.\nRags  . . . . . . . . . . 9"
    assert [title for title, *_ in contents(table, headings={4: "#WIND POWER"})] == ["Mills", "Rags"]


def test_german_contents_whose_numbers_came_after_all_the_titles():
    table = "Inhalt.\nSeite\nVon den Mühlen.\nVon den Lumpen.\nVom Leim.\n3\n11\n25"
    assert [(title, page) for title, *_, page in contents(table, setter=as_text)] == [
        ("Von den Mühlen", 4),
        ("Von den Lumpen", 12),
        ("Vom Leim", 26),
    ]


@pytest.mark.parametrize("setter", [typeset, as_text])
def test_without_contents_the_headings_give_the_chapters(setter):
    headings = {0: "#BOOK I.\n#CHAP. I.\n#OF MILLS.", 9: f"{PROSE}\n#CHAP. II.", 20: "#Zweytes Buch."}
    assert chapters(headings=headings, setter=setter) == [
        (1, 0, 1, "Book I"),
        (1, 1, 2, "Chap. I. Of Mills"),
        (10, 1, 2, "Chap. II"),
        (21, 0, 1, "Zweytes Buch"),
    ]


def test_one_heading_is_no_division():
    assert chapters(headings={0: "#A SERMON ON PAPER"}) == []


@pytest.mark.parametrize(
    ("read", "tidied"),
    [
        ("If YOu MeET a Fairy", "If You Meet a Fairy"),
        ("1I. THE AGE OF HENRY VIII", "II. The Age of Henry VIII"),
        ("Ch A.P. iv. Of the Passions in religion", "Chap. IV. Of the Passions in religion"),
        ("Mr. McAdam and the roads", "Mr. McAdam and the roads"),
    ],
)
def test_titles_are_given_in_an_even_case(read, tidied):
    assert tidy_title(read) == tidied


ENTRIES = """
#            INDEX.
Alum, 3, 17-19; its price in 1720,
  21 n.; sold at 12 shillings, ib.
Baskerville, John, 4, I1, vi
— his wove paper, 28
Beaters:
  Dutch, 30 and sqq.
  Stamping, 31-3
Couching. See Felts
Dartford, the first mill at, built by Spil-
  man, 9
Felts, § 4, p. 35
"""
EXPECTED = [
    ("Alum", ["3", "17", "21", "21"]),
    ("Baskerville, John", ["4", "11", "vi", "28"]),
    ("Beaters", ["30", "31"]),
    ("Dartford, the first mill at, built by Spilman", ["9"]),
    ("Felts", ["35"]),
]


@pytest.mark.parametrize("setter", [typeset, as_text])
def test_sub_entries_dashes_ranges_and_ibid(setter):
    assert index(ENTRIES, setter=setter) == EXPECTED


def test_each_number_has_its_scan_and_its_box_and_a_range_its_end():
    entries = [entry for _, entry in IndexParser().link(book(back=[ENTRIES], numbers=["v", "vi", *range(1, 41)]))]
    assert [(each.page, each.last_page) for each in entries[0].references[:2]] == [(5, None), (19, 21)]
    assert entries[0].references[1].box == Box(190, 128, 50, EM)
    assert entries[1].references[2].page == 2
    assert (entries[2].references[1].page, entries[2].references[1].last_page) == (33, 35)


COLUMNS = """
Alum, where it is dug, 3     Dartford, its mill, 9; and
Baskerville, his paper, 4      its school, 10
Beaters, Dutch, 30; stamp-   Engines, how driven, 12
  ing, 31, 32, 33, 34, 35,Felts, how washed, 14
  36                         Gelatine, boiled, 15, 16
Couching, the art of, 7      Hollander, invented, 18;
Cylinders, of brass, 8         brought to England, 19;
"""


def test_columns_are_parted_even_where_ocr_ran_across_and_an_entry_runs_over_the_page():
    found = index(COLUMNS, "  improved, 20\nInk, and size, 22\nKent, mills of, 1")
    assert [term.split(",")[0] for term, _ in found] == [
        *("Alum", "Baskerville", "Beaters", "Couching", "Cylinders", "Dartford", "Engines", "Felts", "Gelatine"),
        *("Hollander", "Hollander", "Ink", "Kent"),
    ]
    assert found[2][1] == ["30", "31", "32", "33", "34", "35", "36"]
    assert [numbers for _, numbers in found[9:11]] == [["18", "19"], ["20"]]


def test_a_skewed_page_keeps_its_indents():
    def skewed(text):
        page = typeset(text)
        lines = (Line(line.text, line.box._replace(x=line.box.x + line.box.y // 30)) for line in page.lines)
        return replace(page, lines=tuple(lines))

    rows = [f"{letter}olios, 3\n  {letter}uto, 4\n  Old, 5" for letter in "BCDFGHKLMNP"]
    assert [numbers for _, numbers in index("\n".join(rows), setter=skewed)] == [["3", "4", "5"]] * len(rows)


def test_only_the_numbers_of_this_volume_are_linked():
    entries = "Mill, i. 3; ii. 4\nRags, ii. 7, 8\nWater, ii. 9\nZinc, i. 5"
    found = IndexParser().link(book(back=[entries]))
    [mill, rags, _, zinc] = [[reference.page for reference in entry.references] for _, entry in found]
    assert (mill[1], rags) == (4, [7, 8])
    assert (mill[0], zinc) == (None, [None])


def test_an_index_without_numbers_in_a_book_of_two_paginations():
    assert index("Alum. See Size", numbers=[*range(1, 20), *range(1, 20)]) == []


def whole_book(leaves):
    return analyze_book(leaves, Methods(), corrected_sections={0: Section.TOC, len(leaves) - 1: Section.INDEX})


def numbered(number):
    return f"{number}\n" + ("#THE MILLS OF KENT\n" if number == 1 else "") + f"{PROSE}\n" * 3


def test_turned_pages_give_the_same_links_with_boxes_in_their_own_pixels():
    upright = [typeset(text) for text in (SIMPLE, *map(numbered, range(1, 41)), ENTRIES)]
    turn = Rotation(90, 900, 1400)
    found, expected = whole_book([replace(turn.page(page), rotation=270) for page in upright]), whole_book(upright)
    assert [entry.page for entry in expected[0].contents_entries] == [2, 13, 21, 40]
    assert found[0].contents_entries == tuple(replace(e, box=turn.box(e.box)) for e in expected[0].contents_entries)
    assert found[-1].index_entries[0].references[0].box == turn.box(expected[-1].index_entries[0].references[0].box)


def test_both_leaves_of_a_spread_lead_to_its_scan():
    def spread(left, right):
        left, right = typeset(left), typeset(right, x=1000)
        return Page(left.lines + right.lines, 1800, 1400, gutter=900)

    found = whole_book([spread(SIMPLE, " "), *(spread(numbered(n), numbered(n + 1)) for n in range(0, 40, 2)), Page()])
    assert [entry.page for entry in found[0].contents_entries] == [2, 8, 12, 21]
    assert [(chapter.title, chapter.line) for chapter in found[1].chapters] == [("I. The Mills of Kent", 5)]


def test_pages_without_word_boxes_give_the_same_once_those_are_fetched():
    pages = [typeset(text) for text in (*map(numbered, range(1, 41)), COLUMNS)]
    narrow = [
        replace(line, word_boxes=tuple(box._replace(w=box.w - 2) for box in line.word_boxes))
        for line in pages[-1].lines
    ]
    pages[-1] = replace(pages[-1], lines=tuple(narrow))
    bare = [replace(page, lines=tuple(Line(line.text, line.box) for line in page.lines)) for page in pages]
    options = {"corrected_sections": {40: Section.INDEX}}
    expected = analyze_book(pages, Methods(), **options)[-1].index_entries
    assert analyze_book(bare, Methods(), with_word_boxes=pages.__getitem__, **options)[-1].index_entries == expected
    assert analyze_book(bare, Methods(), **options)[-1].index_entries != expected


@pytest.mark.parametrize("text", ["", ".", "12", "— — —", "." * 5000, "A" * 5000, "1, " * 2000, "Ⅳ ٣ ²\n§"])
@pytest.mark.parametrize("setter", [typeset, as_text])
def test_nonsense_gives_no_links(text, setter):
    assert not any(page for *_, page in contents(text, setter=setter)) and index(text, setter=setter) == []
