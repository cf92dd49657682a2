"""Readers of the files in which OCR is supplied, and the decoding of their text."""
