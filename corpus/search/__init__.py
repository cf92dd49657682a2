"""Search. Text is folded, queries are parsed and hits are found here, once, for both engines.

An engine only finds and counts page keys. `searching.search` is the way in.
"""

from detection.errors import PeritextError


class EngineDownError(PeritextError):
    """The search engine cannot be used just now."""


class QueryError(PeritextError):
    """A query that is malformed or too costly. `position` is the index of the character at fault."""

    def __init__(self, message: str, position: int) -> None:
        super().__init__(message)
        self.position = position


def too_many_words() -> QueryError:
    return QueryError("A word with * inside a phrase stands for too many others; give it more letters.", 0)
