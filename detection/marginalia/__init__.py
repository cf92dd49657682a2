"""Handwritten notes: finding them, cutting them into lines, and reading them."""
