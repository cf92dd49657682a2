"""Reads the description of a book from book.json and from catalogue records."""
