"""Folding: reduces text to the tokens that are indexed and searched, without the differences that search ignores."""

import re
import unicodedata

# Parts a word into tokens without adding a space, so that folded words stay aligned with the printed ones.
BREAK = "\t"
# Stands between two notes. It folds to a token that no query can hold.
GAP = "\x1e"
JOIN = "\u2060"  # stands where a word was broken; it folds to nothing
HYPHENS = "-¬⸗‐="  # OCR reads the double hyphen of Fraktur as an equals sign
_SPELLED_OUT = str.maketrans(
    {"æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ı": "i", "ꝛ": "r", "ꜵ": "ao", "ẜ": "s", "ẝ": "s"}
)
# Transcribers of old print write its ligatures and raised e with these private-use characters (MUFI, OCR-D).
_PRIVATE_USE = {
    **{0xF502: "ch", 0xEEC4: "ck", 0xEEC5: "ct", 0xF4F9: "ll", 0xEEDC: "tz"},
    **{0xEADA: "st", 0xEBA2: "si", 0xEBA3: "sl", 0xEBA5: "sp", 0xEBA6: "ss", 0xEBA7: "ssi"},
    **{0xE42C: "a", 0xE644: "o", 0xE72B: "u"},
}
_SILENT = "\xad\u200c\u200d\u2060\u037a"  # the soft hyphen, the joiners, and the iota subscript as a sign of its own
_APOSTROPHES = "'’‘ʼ`´"  # each is first folded to `, which then becomes ' or a break

# A reference mark in brackets: a letter, as in (a), [A] or (aa), or figures that touch the word before them.
BRACKETED_MARK = r"[(\[](?:[^\W\d_]|(?P<doubled>[a-z])(?P=doubled)|(?<=\S.)\d{1,3})[)\]](?![^\W\d_])"
_BRACKETED_MARK = re.compile(BRACKETED_MARK)
_MARK_SIGN = "[*†‡§‖¶⁰¹²³⁴-⁹⁽⁾ⁱⁿªºʰ-ʸˡ-ˣᴬ-ᵡᶜ-ᶿ]"
_MARKED_WORD = re.compile(rf"({_MARK_SIGN}*)(.+?)((?:(?:{_MARK_SIGN}|{BRACKETED_MARK})\W*+)*+)")

# An apostrophe after one of these stands between two words, as in he'd, grand'mère and de'libri.
_CONTRACTED_WORDS = "he she we ye you thou they who it that there the th mc mac grand de ne co da su"
# An apostrophe stays in its token where it stands for letters within one word: lov'd, heav'n, wand'ring, o'er.
# It parts tokens in Locke's, we'll, don't and l'esprit.
_ELISION = re.compile(
    "`(?:(?<=[a-z]{2}`)"
    + "".join(rf"(?<!\b{word}`)" for word in _CONTRACTED_WORDS.split())
    + r"(?=(?:d|dst|st|th|n|r)\b|(?!re\b|ll\b)[nrlmc][a-z])|(?<=[aeo]`)(?=e[rn]))"
)


class _Folds(dict[int, str]):
    """A table for `str.translate` that works out each character when it first meets it."""

    def __missing__(self, code: int) -> str:
        self[code] = folded = _fold_character(chr(code))
        return folded


def _fold_character(character: str) -> str:
    category = unicodedata.category(character)
    if character == " ":
        return character
    if category == "Mn" or character in _SILENT:
        return ""  # accents, and the small e above an umlaut
    # A raised figure or letter is a reference mark, not the end of its word.
    is_raised = category == "Lm" or unicodedata.decomposition(character).startswith("<super>")
    if is_raised or (category[0] != "L" and category not in ("Nd", "Nl", "Mc")):
        return BREAK
    if "\u3040" <= character <= "\u9fff":
        return BREAK + character + BREAK  # written without spaces: each sign is a token
    # Accents go before the case does, because case folding would turn an iota subscript into a letter.
    return _letters(_letters(character).casefold()).translate(_SPELLED_OUT)


def _letters(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if c.isalnum() or unicodedata.category(c) == "Mc")


_FOLDS = _Folds({ord(GAP): "_", **dict.fromkeys(map(ord, _APOSTROPHES), "`"), **_PRIVATE_USE})
_ASCII_FOLDS = bytes(ord(_FOLDS[code]) if code < 128 else code for code in range(256))
_BEYOND_ASCII = re.compile(r"[^\0-\x7f][^\0-\x7f]*")


def fold(text: str) -> str:
    """Returns the text in lower case, without accents, punctuation or reference marks.

    `.split()` of the result gives the tokens, and `.split(" ")` one item for each word of the text.
    """
    # `str.translate` is slow on a text with even one character beyond ASCII, so ASCII is folded as bytes first.
    encoded = _BRACKETED_MARK.sub(BREAK, text).encode(errors="replace").translate(_ASCII_FOLDS)
    folded = _BEYOND_ASCII.sub(lambda run: run[0].translate(_FOLDS), encoded.decode())
    return _ELISION.sub("'", folded).replace("`", BREAK) if "`" in folded else folded


def split_marks(text: str) -> tuple[str, str, str]:
    """Parts a word or phrase into the reference marks before it, itself, and the marks after it."""
    match = _MARKED_WORD.fullmatch(text)
    return (match[1], match[2], match[3]) if match else ("", text, "")
