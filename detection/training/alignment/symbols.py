"""What the print reader can write, and the wildcards with which a label says "one of these"."""

import string
import unicodedata
from collections.abc import Sequence

from detection.recognition.scripts import FOREIGN_LETTERS

RAISED_FIGURES, RAISED_LETTERS, SIGNS = "⁰¹²³⁴⁵⁶⁷⁸⁹", "ᵃᵇᶜᵈᵉᶠᵍʰⁱᵏˡᵐⁿᵒᵖʳˢᵗᵘˣʸᶻ", "*†‡§‖¶"
_COMBINING = "\u0300\u0302\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0313\u0314\u0327\u0328\u0342\u0345"
# Common accented letters have a class of their own. The rest, and all Greek, are a letter and its combining marks.
ALPHABET = (
    f" {string.ascii_letters}{string.digits}.,;:!?'()[]*&/-⸗—„“”«»§¶†½£="
    "ſꝛßæœÆäöüÄÖÜůàáâãçèéêëẽîïĩñòóôõùúûũÉ\u0364\u0303\u0301ꝑꝓꝗꝯ"
    "αβγδεζηθικλμνξοπρςστυφχψω"
    f"ΓΔΘΛΞΠΣΦΨΩ‡‖$%°+×¼¾·¿¡ŒøØłŁþðđ{RAISED_FIGURES}{RAISED_LETTERS}{_COMBINING}{''.join(FOREIGN_LETTERS)}"
)

# Proofread texts drop distinctions that the print makes. The loss then accepts any of the printed forms.
ANY_S, ANY_QUOTE, ANY_HYPHEN, ANY_MARK, ANY_RAISED_FIGURE = "\U000f0000", '"', "\U000f0001", "\U000f0002", "\U000f0003"
ANY_SMALL_LETTER = "\U000f0004"
NTH_MARK = "".join(chr(0xF0010 + place) for place in range(9))
_POSSIBLE, _UNLIKELY = 0.15, 0.02
WILDCARDS: dict[str, dict[str, float]] = {
    ANY_S: dict.fromkeys("sſ", 1),
    ANY_QUOTE: dict.fromkeys("“”", 1) | dict.fromkeys("„«»", _POSSIBLE),
    ANY_HYPHEN: dict.fromkeys("-⸗", 1),
    ANY_MARK: dict.fromkeys(SIGNS + RAISED_LETTERS + RAISED_FIGURES, 1),
    ANY_SMALL_LETTER: dict.fromkeys(string.ascii_lowercase, 1),
    ANY_RAISED_FIGURE: dict.fromkeys(RAISED_FIGURES, 1),
    # Most books begin their series of marks again on each page. Without this hint, a small ² is learnt as * or ᵃ.
    **{
        symbol: dict.fromkeys(RAISED_FIGURES + RAISED_LETTERS, _UNLIKELY)
        | dict.fromkeys(SIGNS, _POSSIBLE)
        | dict.fromkeys(RAISED_FIGURES[place + 1] + RAISED_LETTERS[place] + SIGNS[place : place + 1], 1)
        for place, symbol in enumerate(NTH_MARK)
    },
}
SYMBOLS = ALPHABET + "".join(WILDCARDS)

_VARIANTS = str.maketrans(
    {"ﬀ": "ff", "ﬁ": "fi", "ﬂ": "fl", "ﬃ": "ffi", "ﬄ": "ffl", "ﬅ": "ſt", "ﬆ": "st", "ĳ": "ij", "ϛ": "στ", "…": "..."}
    | dict(zip("‘’ʼ¬‐–―✝ϑϖϰϕϱ∥", "'''---—†θπκφρ‖", strict=True))
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΥΧ", "ABEZHIKMNOPTYX", strict=True))  # no print tells these from the Latin capitals
)
_FOREIGN = {point: letter for letter, script in FOREIGN_LETTERS.items() for point in script.letters}


def is_misread(text: str, spellings: Sequence[str]) -> bool:
    """Whether there are spellings and the text is none of them, even with the likeliest members of their wildcards."""
    spelt = spell(text) or ""
    return bool(spellings) and not any(
        len(spelt) == len(symbols)
        and all(
            read == true or WILDCARDS.get(true, {}).get(read) == 1 for read, true in zip(spelt, symbols, strict=True)
        )
        for symbols in spellings
    )


def spell(text: str) -> str | None:
    """A text in the reader's symbols, or None if it has a character that the reader cannot write."""
    letters = unicodedata.normalize("NFC", " ".join(text.split())).translate(_FOREIGN)
    parts = (letter if letter in SYMBOLS else unicodedata.normalize("NFD", letter) for letter in letters)
    spelt = "".join(parts).translate(_VARIANTS)
    return spelt if all(symbol in SYMBOLS for symbol in spelt) else None
