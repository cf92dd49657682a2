"""Fetching from libraries: safely, politely, and patiently."""
