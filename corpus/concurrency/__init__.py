"""Locks, leases and rate limits by which threads and processes take turns."""
