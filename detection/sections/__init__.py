"""Sections: the part of the book to which each page belongs."""
