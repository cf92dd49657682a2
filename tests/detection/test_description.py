"""The year and language that a book's own pages give."""

import pytest

from detection.description.imprint import infer_year
from detection.description.language import infer_languages
from detection.records import Line, Page, Section

ENGLISH = "It was not long before the whole of the town had heard what the old man had ſaid to his neighbours. " * 2
LATIN = "Cum autem omnes homines natura scire desiderent, necesse est ut de principiis rerum prius dicamus. " * 2
GERMAN = "Es waͤhrte nicht lange, ſo wußte die ganze Stadt, was der alte Mann zu ſeinen Nachbarn geſagt hatte. " * 2
GARBLED = "2lU9öbut9 Irp €^rif?op5 xq'ii zri^ VVovtVW wxSon fj,f,Bi»pi3i]r^ tiCiKZA SUi£S.lQIil ««■MHHMi ,,<r^y " * 2


def pages(*texts):
    return [Page(tuple(map(Line, text.split("\n")))) for text in texts]


def year_of(*texts):
    """No page is labelled as a title page, since the labeller misses some."""
    return infer_year(pages(*texts), [Section.NONE] * len(texts))


@pytest.mark.parametrize(
    ("date", "year"),
    [
        *(("M.DCC.XXIX.", 1729), ("M, DCC, LXXXV.", 1785), ("M. D C C. L I.", 1751), ("Mdccxlii.", 1742)),
        *(("MDCCCCXVII", 1917), ("M.DC.LXXXXIIII", 1694), ("mdcxxiij.", 1623), ("MDCC.", 1700)),
        *(("CIƆ IƆ C XLII", 1642), ("cIo Ioc xlii.", 1642), ("MDCCXXVll.", 1727), ("MDOCLXI.", 1761)),
        *(("MDCCXLVIL", 1747), ("MDCCLX1V", 1764), ("I892", 1892), ("i8oi.", 1801), ("183 5.", 1835)),
        *(("in the Year 1688.", 1688), ("1744. [Price Sixpence.]", 1744)),
    ],
)
def test_dates_as_imprints_write_them_and_ocr_reads_them(date, year):
    assert year_of("", f"A\nTREATISE\nOF BEES.\nBy JOHN HILL, M.D.\nLONDON:\nPrinted for J. Noon,\n{date}") == year


@pytest.mark.parametrize(
    "text",
    [
        "A HISTORY\nOF THE REBELLION\nIN THE YEAR 1745.\nLONDON:\nPrinted for J. Noon.",
        "THE LIFE OF PITT\n1759-1806\nLONDON\nMACMILLAN AND CO.",
        "SERMONS\nBy JOHN HILL, M.D.\nLONDON: Printed for J. Noon.",
        "POEMS\nPHILADELPHIA\nPUBLISHED AT\n1724 CHESTNUT STREET",
        "POEMS\nBOSTON: TICKNOR & CO.\nLIBRARY OF CONGRESS\nJUN 28 1884",
        "Digitized by the Internet Archive\nwith funding from a London Company\n2008",
        "The work was first printed at London in 1651, and sold well.",
    ],
)
def test_other_years_are_not_taken_for_the_imprints(text):
    assert year_of(text) is None


def test_the_imprint_outranks_the_subject_the_copyright_and_a_later_title_page():
    title, notice = "THE WAR OF 1812\nNEW YORK\nHENRY HOLT AND COMPANY\n", "Copyright, 1882, 1885, by H. Holt"
    assert year_of(title + "1890", notice, "PART II\nLONDON: PRINTED FOR J. NOON\nMDCCCXX") == 1890
    assert year_of(title, notice) == 1885


@pytest.mark.parametrize(
    ("texts", "languages"),
    [
        ([ENGLISH] * 8 + [LATIN], ["en"]),
        ([LATIN] * 3 + [GERMAN] * 2, ["la", "de"]),
        ([GARBLED] * 3, []),
        (["FINIS.", ""], []),
    ],
)
def test_languages(texts, languages):
    assert infer_languages(pages(*texts)) == languages
