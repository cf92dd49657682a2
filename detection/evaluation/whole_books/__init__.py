"""Scores what `peritext analyze` gives for whole scanned books against their proofread text."""
