"""Footnotes: dividing them into single notes, reading their marks, and finding their anchors in the text."""
