"""Decoding, resizing and binarising images, and finding their connected components."""
