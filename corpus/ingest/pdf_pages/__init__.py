"""Turns a page of a PDF into an image, and its text layer into lines."""
