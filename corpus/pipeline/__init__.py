"""Takes books from a source to the index: registering, the two stages, storing, and sharing out the work."""
