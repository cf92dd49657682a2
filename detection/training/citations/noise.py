"""Makes a clean note look as it would in old print and after OCR."""

import re
from random import Random

from detection.references.citations.tagger import Field
from detection.training.citations.examples import Example, Part

_MARKS = ("* ", "† ", "‡ ", "¹ ", "² ", "ᵃ ", "(a) ", "(1) ", "b ", "t ", "f ", "3 ", "12 ", "*", "§ ", "c) ")
_LONG_S = re.compile(r"s(?=[a-z])")
_MISREADINGS = {
    **dict(zip("ecinulrhtoasbmI1058", "celuniibrenahnlIoSB", strict=True)),
    **{".": ",", ",": ".", ";": ":", " ": "", "'": "", "’": " "},
}
_MARKED, _WITH_LONG_S, _MISREAD, _CUT = 0.3, 0.15, 0.35, 0.04  # the shares of notes that are each of these
_MAX_ERROR = 0.06  # of characters


def with_noise(example: Example, rng: Random) -> Example:
    """Return a note that may have a mark before it, long s read as f, misread letters, or only its first part."""
    if rng.random() < _WITH_LONG_S:
        example = [part._replace(text=_LONG_S.sub("f", part.text)) for part in example]
    if rng.random() < _MISREAD:
        error = rng.uniform(0, _MAX_ERROR)
        example = [part._replace(text=_misread(part, error, rng)) for part in example]
    if rng.random() < _CUT and len(example) > 3:
        example = example[: rng.randint(3, len(example))]
    return [Part(rng.choice(_MARKS)), *example] if rng.random() < _MARKED else example


def _misread(part: Part, error: float, rng: Random) -> str:
    letters = list(part.text)
    for _ in range(int(error * len(letters) + rng.random()) if letters else 0):
        index = rng.randrange(len(letters))
        letter = letters[index]
        if letter == " " and (part.field == Field.NONE and len(letters) < 4):
            continue  # two fields would become one word, which can have only one label
        letters[index] = rng.choice((_MISREADINGS.get(letter, letter),) * 3 + ("", letter.swapcase(), f"{letter} "))
    return "".join(letters)
