"""Reads, tidies and compares the titles of chapters, in English, German, Latin and the Romance languages."""

import re
import unicodedata
from typing import NamedTuple

from detection.numerals import roman_value

# The words that stand before a division's number, by the kind of division. A long s may have been read as f.
_LABELS = {
    "volume": r"vol(?:ume|umen)?|tom(?:e|o|us)?|band",
    "part": r"part(?:e|ie)?|pars|th?eil|abth?eilung|division",
    "book": r"book|buch|livre|lib(?:er|ro)?|livro",
    "act": r"act[eou]?s?|atto|akt|aufzug",
    "chapter": r"c ?[h1] ?a\.? ?p(?: ?t ?e ?r|itre)?|[ck]ap(?:itel|ut|itolo|[ií]tulo)?|haupt[sſf]t[uü]ck"
    r"|canto|chant|ge[sſf]ang"
    r"|letter|lettre|brief|epi[sſf]t(?:le|ola)|lecture|vorle[sſf]ung|[sſ]ermon|predigt|e[sſf]{2}ay|dialogue"
    r"|di[sſf]cour[sſf]e|le[sſf]{2}on|le[cç]on",
    "section": r"[sſ]ect(?:ion|io)?|ab[sſf]chnitt|sezione|§|[sſ]c[eè]n[ea]|auftritt|art(?:icle|ikel)",
}
_ORDINALS = (
    r"(?:fir[sſf]t|[sſf]econd|third|fourth|fifth|[sſf]ixth|[sſf]eventh|eighth|ninth|tenth|eleventh|twelfth|\w+teenth"
    r"|la[sſf]t|(?:er[sſf]|zwe[iy]|drit|vier|fünf|[sſf]ech[sſf]|[sſf]ieben|ach|neun|\w*zehn|e?[iy]?lf|zwölf)te[rs]?"
    r"|premi[eè]re?|[sſ]econd[eoa]|\w+i[eè]me|prim(?:um|us|[oa])|[sſ]ecund(?:um|us|a)|terti(?:um|us|a)|terz[oa])"
)
_CARDINALS = r"one|two|three|four|five|six|seven|eight|nine|ten|eleven|twelve|\w+teen|twenty"
_KINDS = "|".join(f"(?P<{kind}>{words})" for kind, words in _LABELS.items())
_LABEL_FIRST = re.compile(
    rf"\W{{0,2}}?(?:{_KINDS})(?:[.,]? ?(?:\d{{1,3}}|(?-i:[IVXLC][IVXLCl1]{{0,7}}))"
    rf"|[.,]? (?:[ivxlcj]{{1,8}}|[vx]{{0,3}}[nm](?=\.)|(?:the )?{_ORDINALS}|{_CARDINALS}))(?![\w'’])[.,:;]*[ —–-]*",
    re.I,
)
_ORDINAL_FIRST = re.compile(
    rf"(?:(?:the|das|der|die|le|la) )?(?:{_ORDINALS}|\d{{1,2}}\.|(?-i:[IVX]{{1,6}})\.) (?:{_KINDS})(?:[.,:;—–]+ *|$)",
    re.I,
)
_NUMBERING = re.compile(
    r"(?:(?P<roman>[IVXLC][IVXLCivxl1]{0,7}(?:[.,)]|(?= [A-Z“\"]))|[ivxl1]?[ivxlIVX]{1,6}[.)])"
    r"|(?P<decimal>\d{1,2}(?:\.\d{1,2})+\.?)|(?P<arabic>\d{1,3}(?:[.)]|(?= [A-Z])))|(?P<letter>\(?[a-h]\)))[ —–-]+"
)
_MINOR_WORDS = frozenset("a an and as at by de der des du et for from in of on or the to und von with".split())  # noqa: SIM905
_WORD = re.compile(r"[^\W\d_]+(?:['’][^\W\d_]+)?")
_MISREAD_CHAPTER = re.compile(r"^c ?[h1] ?a\.? ?p( ?t ?e ?r)?\b", re.I)
_LABEL_NUMERAL = re.compile(r"\b(?=\d*[a-z])[ivxlc1]+\b", re.I)
_BROKEN_CASE = re.compile(r"(?<!\bMa)(?<!\bM)(?<!\b[DL])[a-z][A-Z]|\b[A-Z]{2,}[a-z]")


class Label(NamedTuple):
    """What numbers a title, such as "CHAP. IV." or "4.". It is the first `length` characters."""

    kind: str
    length: int

    @property
    def is_named(self) -> bool:
        return self.kind in _LABELS


def label_of(title: str) -> Label | None:
    """Return the label with which a title begins, if any."""
    found = _LABEL_FIRST.match(title) or _ORDINAL_FIRST.match(title) or _NUMBERING.match(title + " ")
    return Label(found.lastgroup or "", min(found.end(), len(title))) if found else None


def without_label(title: str) -> str:
    return title[label.length :] if (label := label_of(title)) else title


def comparable(title: str) -> str:
    """Return a title's letters and figures in lower case, without accents, and with s for f and for long s."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", title.casefold()))).replace("f", "s")


def tidy_title(title: str) -> str:
    """Return a title in the case of running text, so that a list of them is even, and with its label mended."""
    label = label_of(title)
    start, rest = title[: label.length if label else 0], without_label(title)
    start = _MISREAD_CHAPTER.sub(lambda found: "Chapter" if found[1] else "Chap", start)
    start = _LABEL_NUMERAL.sub(lambda found: found[0].replace("l", "I").replace("1", "I").upper(), start)
    return _capitalised(start) + (_capitalised(rest) if rest.isupper() else tidy_case(rest))


def tidy_case(text: str) -> str:
    """Capitalise each word of a text in small capitals, which OCR gives in any mixture of cases."""
    words = [word for word in _WORD.findall(text) if len(word) > 1 and not _is_numeral(word)]
    capitals = sum(word.isupper() for word in words)
    has_lower_case = any(word.islower() and len(word) > 4 for word in words)
    is_mixed = len(words) / 3 <= capitals < len(words) and not has_lower_case
    if not is_mixed and not _BROKEN_CASE.search(text):
        return text
    return _capitalised(text, keeps_lower_case=2 * sum(map(str.islower, words)) > len(words))


def _capitalised(text: str, *, keeps_lower_case: bool = False) -> str:
    def tidy(word: re.Match[str]) -> str:
        if _is_numeral(word[0]) or (keeps_lower_case and word[0].islower()):
            return word[0]
        before = text[: word.start()].rstrip()[-1:]
        is_minor = word[0].lower() in _MINOR_WORDS and (before.isalpha() or before == ",")
        is_initial = text[word.end() :].startswith(".")
        return word[0].lower() if is_minor and not is_initial else word[0].capitalize()

    return _WORD.sub(tidy, text)


def _is_numeral(word: str) -> bool:
    return word.isupper() and (roman_value(word) or 1000) < 400  # DI, MI and MIX are words
