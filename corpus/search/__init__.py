"""Search. Text is folded, queries are parsed and hits are found here, once, for both engines.

An engine only finds page keys and counts values. `searching.search` is the entry point, and docs/search-design.md
explains the design.
"""

from detection.errors import PeritextError


class EngineDownError(PeritextError):
    """The search engine cannot be used just now."""


class QueryError(PeritextError):
    """A query is malformed or too costly. `position` is the index of the character at fault."""

    def __init__(self, message: str, position: int) -> None:
        super().__init__(message)
        self.position = position


class TooManyFormsError(QueryError):
    """The words of a phrase stand for more indexed tokens than an engine takes in one request."""

    def __init__(self) -> None:
        super().__init__("A word with * inside a phrase stands for too many others; give it more letters.", 0)
