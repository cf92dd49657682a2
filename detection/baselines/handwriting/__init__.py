"""Baselines for segmenting and reading handwriting."""
