"""The names under which readers see sections, legibility and languages."""

from functools import cache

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


@cache
def language_name(code: str) -> str:
    return langcodes.Language.get(code).display_name("en") if langcodes.tag_is_valid(code) else code
