"""Marks up the text of notes: takes their marks out of the words, and finds their citations."""

import re
from collections.abc import Iterable, Iterator

from corpus.exports.document.elements import CitedWords, Content, Inline, Note
from detection.footnotes.text_marks import RAISED, SIGNS, normalise_mark, opening_mark
from detection.records import Citation

_MARK = re.compile(
    rf"[(\[] ?\w{{1,3}} ?[)\]]|[(\[]?[{SIGNS}]+[)\]]?|[{RAISED}]+\)?|(?<!\d)\d{{1,3}}(?!\d)\)?|\b[a-z]\)"
)


def without_mark(text: str, mark: str) -> str:
    """Returns the first line of a note without its mark, if it begins with that."""
    first = text.partition(" ")[0]
    for printed in (mark, opening_mark(text) or "", first):
        is_whole = not (printed[-1:].isalnum() and printed.isascii() and text[len(printed) :][:1].isalnum())
        if printed and text.startswith(printed) and normalise_mark(printed) == normalise_mark(mark) and is_whole:
            return text[len(printed) :].removeprefix(")" if printed == mark else "").lstrip()
    return text.lstrip(RAISED).lstrip()  # what is raised here is the mark, however it was read


def mark_span(text: str, word: int, mark: str) -> tuple[int, int] | None:
    """Returns where a note's mark is in the line of its anchor: in the anchor's word, or standing alone after it.

    If OCR has lost the mark, the span is empty and follows the word. It is None if there is no such word.
    """
    words = [match.span() for match in re.finditer(r"\S+", text)]
    if not 0 <= word < len(words):
        return None
    start, end = words[word]
    # Punctuation that is set apart, as in "word ; *", stays before the mark.
    limit = next((a for a, b in words[word + 1 :] if re.search(r"\w\w", _MARK.sub("", text[a:b]))), len(text))
    for match in _MARK.finditer(text, start + 1, limit):
        is_bare_number = match[0].isdecimal() and match[0].isascii() and text[match.start() - 1] in " -–"
        is_misread = match[0][0] in RAISED and match.end() == end and len(_MARK.findall(text, start + 1, limit)) == 1
        if is_misread or (normalise_mark(match[0]) == normalise_mark(mark) and not is_bare_number):
            return len(text[: match.start()].rstrip()), match.end()
    return end, end


def with_citations(note: Note) -> Content:
    """Returns a note's content with the words of each citation set apart. One that is not found follows, wordless."""
    done: Content = []
    rest, missing = list(note.content), list[Inline]()
    for citations in _by_words(citation for finding in note.findings for citation in finding.cited):
        for i, part in enumerate(rest):
            if isinstance(part, str) and (span := find_words(part, citations[0].text)):
                start, end = span
                done += [*rest[:i], part[:start], CitedWords(part[start:end], citations)]
                rest = [part[end:], *rest[i + 1 :]]
                break
        else:
            missing.append(CitedWords("", citations))
    return [part for part in (*done, *rest, *missing) if part != ""]


def _by_words(citations: Iterable[Citation]) -> list[tuple[Citation, ...]]:
    """Groups the citations of joint authors or of several verses, which follow each other with the same words."""
    groups: list[tuple[Citation, ...]] = []
    for citation in citations:
        if groups and all(citation.text == other.text and citation != other for other in groups[-1]):
            groups[-1] += (citation,)
        else:
            groups.append((citation,))
    return groups


def find_words(text: str, words: str) -> tuple[int, int] | None:
    """Returns the span of `words` in a text, whatever the spaces, hyphens and stops between their letters."""
    places = list(_places_of_letters(text))
    wanted = "".join(words[i] for i in _places_of_letters(words)).replace("ſ", "s")
    letters = "".join(text[i] for i in places).replace("ſ", "s")
    for match in re.finditer(re.escape(wanted), letters) if wanted else ():
        start, end = places[match.start()], places[match.end() - 1] + 1
        if not (text[:start][-1:].isalpha() or text[end : end + 1].isalpha()):
            ending = words[max(_places_of_letters(words)) + 1 :]
            return start, end + len(ending) * text.startswith(ending, end)
    return None


def _places_of_letters(text: str) -> Iterator[int]:
    return (i for i, character in enumerate(text) if character.isalnum() and character not in RAISED)
