"""Turns a book's apparatus into links: its contents, its index, and what its notes cite."""
