"""What the reader of old print can write, and how a transcription is spelt in it."""

import string
import unicodedata

ALPHABET = (
    f" {string.ascii_letters}{string.digits}.,;:!?'()[]*&/-⸗—„“”«»§¶†½£="
    "ſꝛßæœÆäöüÄÖÜůàáâãçèéêëẽîïĩñòóôõùúûũÉ\u0364\u0303\u0301ꝑꝓꝗꝯ"
    "αβγδεζηθικλμνξοπρςστυφχψω"
)
_VARIANTS = str.maketrans(
    {"ﬀ": "ff", "ﬁ": "fi", "ﬂ": "fl", "ﬃ": "ffi", "ﬆ": "st", "ĳ": "ij", "Œ": "OE", "ϛ": "στ"}
    | dict(zip("‘’¬‐–―✝ϑϖϰϕϱ", "''--——†θπκφρ", strict=True))
)


def to_alphabet(text: str) -> str:
    """A letter that the alphabet lacks loses its accent; any other such sign is left out."""
    letters = unicodedata.normalize("NFC", " ".join(text.split())).translate(_VARIANTS)
    plainer = (letter if letter in ALPHABET else unicodedata.normalize("NFD", letter)[0] for letter in letters)
    return " ".join("".join(letter for letter in plainer if letter in ALPHABET).split())
