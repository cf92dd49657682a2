"""Publishes books as IIIF: Presentation 3 and 2.1, Content Search 2 and 1, and an Image API."""
