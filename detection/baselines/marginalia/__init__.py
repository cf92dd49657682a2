"""Baseline detectors of handwritten notes."""
