"""Turns a source into a book and its pages. Nothing here needs Django or a database."""
