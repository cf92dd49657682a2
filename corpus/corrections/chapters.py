"""Carries an editor's correction of a heading into the title of the chapter that it opens."""

import re
from collections.abc import Iterable

from corpus.corrections.verdicts import Verdict
from detection.records import Role


def corrected_title(title: str, verdicts: Iterable[Verdict]) -> str:
    """Returns a title in which each line that it took from a heading of its page reads as the editor left it."""
    for verdict in verdicts:
        if verdict.text_is_checked and verdict.region.type == Role.HEADING:
            before, after = list(verdict.covers), verdict.region.text.splitlines()
            pairs = (
                zip(before, after, strict=True) if len(before) == len(after) else [(" ".join(before), " ".join(after))]
            )
            for misread, right in pairs:
                if misread != right:
                    title = _replaced(title, misread, right)
    return title


def _replaced(title: str, misread: str, right: str) -> str:
    """A title may differ from its heading in letter case and in punctuation."""
    words = r"\W*".join(map(re.escape, re.findall(r"\w+", misread)))
    match = words and re.search(rf"\b{words}\b", title, re.IGNORECASE)
    return title[: match.start()] + right.rstrip(" .,;:") + title[match.end() :] if match else title
