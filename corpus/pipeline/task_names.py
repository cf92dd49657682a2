"""What a run can do again. Apart from the rest, so that `--help` can list it without starting Django."""

TEXT, FETCH = "text", "fetch"
TASK_NAMES = {
    TEXT: "Text: take the supplied OCR or run our own, and then every detector",
    "footnotes": "Footnotes, side-notes, and furniture as one page shows it",
    "marginalia": "Handwritten notes, and their transcription",
    "furniture": "Running heads and page numbers, across the book",
    "sections": "Sections",
}
