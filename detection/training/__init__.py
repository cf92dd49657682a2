"""Trains the models. Nothing here is imported while books are processed."""
