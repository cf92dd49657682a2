import pytest

from corpus.ingest.dates import Dating, read_date
from corpus.ingest.languages import language_codes


@pytest.mark.parametrize(
    "text",
    [
        *("1742", "[1742?]", "c1742", "ca. 1742", "M.DCC.XLII.", "MDCCXLII", "Anno M. D. CC. XLII", "mdccxxxxij"),
        *("CIƆ IƆ CC XLII", "1742-03-01", "1.3.1742", "17420301", "17[42]", "[17]42", "1724 [i.e. 1742]"),
        *("London : J. Smith, 1742.", "Paris : Didot (1689-1757), 1742", "1154 A.H. [1742]", "1200 p., 1742"),
    ],
)
def test_one_year(text):
    assert read_date(text) == Dating(1742, 1742, 1742)


@pytest.mark.parametrize("text", ["1750-1760", "1750–60", "[between 1750 and 1760]", "1750/1760", "ca. 1750-ca. 1760"])
def test_a_range_is_filed_under_its_first_year(text):
    assert read_date(text) == Dating(1750, 1750, 1760)


@pytest.mark.parametrize(
    "text",
    ["18th century", "18th cent.", "XVIIIe siècle", "18. Jh.", "sec. XVIII", "siglo XVIII", "18de eeuw", "1701-1800"],
)
def test_a_century_has_no_year(text):
    assert read_date(text) == Dating(None, 1701, 1800)


@pytest.mark.parametrize(("text", "span"), [("179.", (1790, 1799)), ("[17--?]", (1700, 1799)), ("1790s", (1790, 1799))])
def test_unfinished_years(text, span):
    assert read_date(text) == Dating(None, *span)


@pytest.mark.parametrize("text", ["", "n.d.", "[s.a.]", "München", "M. D. Smith", "12345678901", "Mix", "2999"])
def test_no_date(text):
    assert read_date(text) is None


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        (["ger", "deu", "Deutsch", "de-AT", "allemand"], ["de"]),
        (["Latein; français", "English, Middle (1100-1500)"], ["la", "fr", "en"]),
        (["und", "unknown to us", "12"], []),
    ],
)
def test_languages(values, codes):
    assert language_codes(values) == codes
