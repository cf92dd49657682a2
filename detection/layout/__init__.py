"""The geometry of a page: its ink, its printed lines and its rows of text."""
