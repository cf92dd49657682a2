"""Spells transcriptions in a reader's alphabet."""

import unicodedata

from detection.evaluation.metrics import normalise_text


def to_alphabet(text: str, alphabet: str) -> str:
    """Spell text in the alphabet. An unknown letter becomes its base and its marks, as far as those are known."""
    parts = (c if c in alphabet else unicodedata.normalize("NFD", c) for c in normalise_text(text))
    return " ".join("".join(c for c in "".join(parts) if c in alphabet).split())
