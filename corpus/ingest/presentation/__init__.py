"""Reads IIIF Presentation 2 and 3 as libraries really publish them: the two are often mixed."""
