"""Reads the year of printing from a book's title page, or from the copyright notice behind it.

Each year on the first pages is scored by what marks the date of an imprint, and the first page on which one
scores enough gives the year. A wrong year misleads every date filter, so a doubtful one is not given.
"""

import re
import unicodedata
from collections.abc import Sequence

from detection.description.years import YearMention, with_plain_numerals, years_in
from detection.records import Page, Section

_FRONT_PAGES = 20  # covers, blanks and advertisements can put the title page this far in
_MOST_WORDS = 350  # even the crowded title pages of the seventeenth century have fewer
_IMPRINT_BEFORE, _IMPRINT_AFTER = 300, 100  # characters around its date in which an imprint names its printer
_LAST_WORDS = 15  # a price or a privilege may follow the date
_DISPLAY_CAPITALS = 0.25  # the share of capitals among a title page's letters; prose has a twentieth
_MOST_YEARS = 4  # a page with more is a list of books or of events

# The points for each kind of evidence. A date needs two strong signs, or one and two weak ones.
_STRONG, _WEAK, _AGAINST, _ENOUGH = 2.0, 1.0, -3.0, 4.0

_PUBLISHER = re.compile(
    r"\b(?:(?:im|re)?print(?:ed|ers?|ing)|publish\w+|[sf]old by|book-?[sf]ellers?|press|company"
    r"|(?:&|and) (?:co|comp|sons?)"
    r"|verl[ae]g\w*|\w*druck\w*|\w*buchh[aä]ndl\w*|finden bey|(?<=[,\n])\s?be[yi]|chez|imprim\w+|librai\w+|[ée]diteurs?"
    r"|apud|typis|typogra\w+|officina|excud\w+|sumptibus|impensis|stamp\w+|(?:ap)?presso|editor[ei]?|tip[oy]gra\w+"
    r"|impre[ns]\w+|livraria|librer[ií]a|uitgever\w*|tryckt)\b",
    re.I,
)
_PLACE = re.compile(
    r"\b(?:londo?[ni]\w*|edinbu\w+|dublin|oxford|oxon\w*|cambridge|glasgow|new\Wyork|boston|philadelphia|chicago"
    r"|washington|paris\w*|lyon|lugd\w+|gen[eè]v\w+|amste[rl]\w+|l[ae][iy]den|haye|antverp\w+|bruxelles|leipzig"
    r"|lips\w+|berlin|fran[ck]+[of]\w+|hamburg|halle|jena|g[oö]ttingen|stuttgart|m[uü]nchen|wien|basel|basile\w+"
    r"|z[uü]rich|rom(?:a|ae)|vene[tz]i\w+|firenze|milano|napoli|madrid|lisboa)\b",
    re.I,
)
_YEAR_OF_PRINTING = re.compile(
    r"(?:(?:printed|published),? in|printed\b.*\bin the yeare?|\banno\W*(?:dom\w*)?|gedruckt\b.*\bim jahre?)\W*$",
    re.I | re.S,
)
_COPYRIGHT = re.compile(
    r"(?:(?:copyright\w*|©|act of congress)\D{0,40}|(?:^|\n)first (?:published|printed|edition)\D{0,20})(?:\d{4}\W+)*$",
    re.I,
)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*"
# What goes before a year that is the book's subject, the date of a letter or a library's stamp, or a shelf mark.
_OTHER_DATE_BEFORE = re.compile(
    rf"(?:\b(?:of|in|from|to|and|since|until|till|yeare?s?|jahren?|bis|von|en|ann[ée]es?|no|class|born|died)"
    rf"|\b{_MONTH}\W*(?:the )?(?:\w{{1,2}}(?:st|nd|r?d|th)?\b)?|\d{{4}} ?[-–—])[ ,.]*$",
    re.I,
)
_OTHER_DATE_AFTER = re.compile(r" ?[-–—/] ?\d| \w+ (?:street|st\b|avenue)| broadway", re.I)
_LETTER_SPACE = re.compile(r"(?<=\b\w) (?=\w\b)")  # as in "L O N D O N"
_SENTENCE_GOES_ON = re.compile(r",? [a-z]+ [a-z]+")
_LIBRARY_MATTER = re.compile(r"digiti[sz]ed|internet archive|google|bequest|gift of|ex libris|microfilm", re.I)


def infer_year(pages: Sequence[Page], sections: Sequence[Section]) -> int | None:
    """Returns the year of printing, or None if the book gives none clearly. `sections` labels each of `pages`."""
    copyrights: list[int] = []
    for page, section in zip(pages[:_FRONT_PAGES], sections, strict=False):
        text = with_plain_numerals(unicodedata.normalize("NFKC", "\n".join(line.text for line in page.lines)))
        if len(text.split()) > _MOST_WORDS or _LIBRARY_MATTER.search(text):
            continue
        mentions = years_in(text)
        notices = [mention for mention in mentions if _COPYRIGHT.search(text[: mention.start][-_IMPRINT_AFTER:])]
        copyrights += (mention.year for mention in notices)
        if len(mentions) > _MOST_YEARS and section != Section.TITLE:
            continue
        scored = [(_score(text, mention, section), mention.year) for mention in mentions if mention not in notices]
        # The first title page is the book's; a later one belongs to a part, or to the edition that it reprints.
        if scored and max(scored)[0] >= _ENOUGH:
            return max(scored)[1]
    # Later printings keep the notice, so it counts only where no imprint has a date.
    return max(copyrights, default=None)


def _score(text: str, mention: YearMention, section: Section) -> float:
    before, after = text[max(0, mention.start - _IMPRINT_BEFORE) : mention.start], text[mention.end :]
    around = _LETTER_SPACE.sub("", f"{before} {after[:_IMPRINT_AFTER]}")
    line_before, line_after = before.rpartition("\n")[2], after.partition("\n")[0]
    is_announced = bool(_YEAR_OF_PRINTING.search(before))
    is_other_date = bool(_OTHER_DATE_BEFORE.search(line_before) or _OTHER_DATE_AFTER.match(line_after))
    evidence = (
        (_STRONG, section == Section.TITLE),
        (_STRONG, bool(_PUBLISHER.search(around))),
        (_WEAK, bool(_PLACE.search(around))),
        (_WEAK, _is_display_type(text)),
        (_WEAK, len(after.split()) <= _LAST_WORDS),
        (_WEAK, mention.is_roman or is_announced or not re.search(r"\w\w", line_before + line_after)),
        (_AGAINST, is_other_date and not is_announced),
        (_AGAINST, bool(_SENTENCE_GOES_ON.match(line_after))),
        (_AGAINST, section in (Section.AD_CARD, Section.DEDICATION, Section.PREFACE, Section.TOC)),
    )
    return sum(points for points, holds in evidence if holds)


def _is_display_type(text: str) -> bool:
    return sum(map(str.isupper, text)) >= _DISPLAY_CAPITALS * sum(map(str.isalpha, text))
