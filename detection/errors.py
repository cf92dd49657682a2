"""The errors that users see. Each message is one sentence that names the cause."""


class PeritextError(Exception):
    """A refusal: reported as its message and exit code, never as a traceback."""

    exit_code = 1


class UnreadableError(PeritextError):
    """A file is not what it should be."""


class IncompleteError(PeritextError):
    """The work is done, but for some pages or sources that failed."""

    exit_code = 3
