"""Proposes a book's year and language from its own pages, for books whose source gives neither."""
