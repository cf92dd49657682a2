"""The geometry of a page: its text lines, its rows, and the maps that the layout models make of it."""
