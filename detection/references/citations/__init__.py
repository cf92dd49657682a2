"""What a book's printed notes cite."""

from detection.references.citations.finder import CitationFinder

__all__ = ["CitationFinder"]
