"""Footnotes: whether a page has them, and where."""
