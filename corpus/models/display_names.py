"""The names under which readers see sections, legibility and languages."""

from functools import cache
from math import log

import langcodes

from detection.records import Legibility, Section

SECTION_NAMES: dict[str, str] = {
    Section.TITLE: "Title page",
    Section.AD_CARD: "Advertisements",
    Section.PUBINFO: "Imprint",
    Section.DEDICATION: "Dedication",
    Section.PREFACE: "Preface",
    Section.TOC: "Contents",
    Section.TEXT: "Text",
    Section.APPENDIX: "Appendix",
    Section.INDEX: "Index",
    Section.NONE: "Covers and blanks",
}
LEGIBILITY_NAMES: dict[str, str] = {
    Legibility.DRAFT: "Machine draft",
    Legibility.UNCERTAIN: "Uncertain machine draft",
    Legibility.ILLEGIBLE: "Illegible to the machine",
}

# An estimate is given as one word in so many, rounded to these so that it looks no more exact than it is.
_ONE_WORD_IN = (2, 3, 4, 5, 7, 10, 15, 20, 30, 50, 100)
_NEARLY_NONE, _MOST = 0.008, 0.6
_MOST_CONFIDENT = 0.99


def format_confidence(confidence: float) -> str:
    """Returns a machine's confidence to two places, and never as certainty."""
    return f"{min(confidence, _MOST_CONFIDENT):.2f}"


def describe_word_error(word_error: float) -> str:
    """Returns a page's estimated word error, a share from 0 to 1, as a sentence."""
    if word_error < _NEARLY_NONE:
        amount = f"fewer than 1 word in {_ONE_WORD_IN[-1]}"
    elif word_error > _MOST:
        amount = "most words"
    else:
        amount = f"about 1 word in {min(_ONE_WORD_IN, key=lambda words: abs(log(words * word_error)))}"
    return f"By the machine’s estimate, {amount} on this page may be misread."


@cache
def language_name(code: str) -> str:
    return langcodes.Language.get(code).display_name("en") if langcodes.tag_is_valid(code) else code
