"""Scores methods on labelled data. Nothing here needs torch."""
