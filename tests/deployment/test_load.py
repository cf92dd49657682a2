"""A short form of `benchmarks.load`."""

import pytest

from benchmarks.load import measure
from tests.support.books import blank_image, hocr


@pytest.mark.slow
def test_fifty_readers_while_books_are_processed(tmp_path):
    (book := tmp_path / "book").mkdir()
    (book / "1.png").write_bytes(blank_image())
    (book / "1.hocr").write_bytes(hocr("concerning human understanding", "whence comes knowledge", "from experience"))
    figures = measure(book, tmp_path, readers=50, seconds=8)
    assert (list(figures["answers"]), figures["errors_logged"]) == (["200"], 0)
    assert figures["books_added"] > 0
