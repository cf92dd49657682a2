"""Old spellings: turns a folded token into a pattern for the forms in which old print, or its OCR, may have it.

A pattern is a regular expression that Python, tantivy and Lucene all read alike. It has only letters, classes such as
`[uv]`, flat alternatives such as `(w|vv)` and, for a prefix, a final `.*`.
"""

import re
from itertools import product
from math import prod

_END = r"\*?$"
_AFTER_STEM = "(?<=.[^aeio])(?<!^.h)"  # two letters or more that end in a consonant, but not the wh of "when"
_BEFORE_SYLLABLE = "(?=[nrlmc][aeiouy])"

# What a part of a token may be printed as. At each place in the token, the first rule that fits is taken.
_RULES = (
    (rf"(?<=.)(?:ied|y'd)(?={_END})", "(ied|jed|yed|y'd|i'd)"),  # cried, cry'd
    (r"(?<=[eo])(?:[uv][e']|'e)(?=[rn])", "(ve|ue|v'|u'|'e)"),  # over, o'er; every, ev'ry
    (rf"(?<=..)(?:e'|[e'])(?=(?:d|dst|st|th){_END})", "(e|'|e')"),  # loved, lov'd
    (rf"{_AFTER_STEM}e(?=[nr*]|[lm].)", "[e']"),  # heaven, heav'n; love*, lov'd
    (rf"{_AFTER_STEM}ou(?=r[aeiou])", "(ou|ov|')"),  # favourite, fav'rite
    (rf"{_AFTER_STEM}a{_BEFORE_SYLLABLE}", "[a']"),  # separate, sep'rate
    (rf"{_AFTER_STEM}o{_BEFORE_SYLLABLE}", "[o']"),  # victory, vict'ry
    (rf"{_AFTER_STEM}i{_BEFORE_SYLLABLE}", "[ij']"),  # business, bus'ness
    (rf"{_AFTER_STEM}u{_BEFORE_SYLLABLE}", "[uv']"),  # natural, nat'ral
    ("'", "(a|e|i|o|u|ou|')"),
    ("w|vv|uu", "(w|uu|uv|vu|vv)"),
    ("[uv]", "[uv]"),
    ("[ij]", "[ij]"),
    # OCR reads a long s as f. An f never finds an s, and no long s was printed at the end of a word.
    ("s(?=.)", "[sf]"),
    # Some editions print the iota of a dative beside its vowel, where others print it below.
    ("ηι?$", "(η|ηι)"),
    ("ωι?$", "(ω|ωι)"),
)
_ANY_RULE = re.compile("|".join(f"({printed})" for printed, _ in _RULES))
_PIECE = re.compile(r"\((.+?)\)|\[(.+?)\]|([^(\[]+)")


def spelling_pattern(token: str, *, is_prefix: bool = False) -> str:
    """Returns the pattern for a token's old spellings. That of a prefix lacks the final `.*`."""
    pattern = _ANY_RULE.sub(lambda match: _RULES[(match.lastindex or 0) - 1][1], token + "*" * is_prefix)
    return pattern.removesuffix("*")


def expand_pattern(pattern: str, limit: int) -> list[str] | None:
    """Returns every token that a pattern stands for, or None if those are more than `limit`."""
    if "." in pattern:
        return None
    options = [
        alternatives.split("|") if alternatives else list(letters) or [literal]
        for alternatives, letters, literal in _PIECE.findall(pattern)
    ]
    return ["".join(pieces) for pieces in product(*options)] if prod(map(len, options)) <= limit else None
