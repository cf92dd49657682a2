"""Handwritten notes: segmenting them into lines, and transcribing them."""
