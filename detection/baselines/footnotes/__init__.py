"""Baseline footnote detectors."""
