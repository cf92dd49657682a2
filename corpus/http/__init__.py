"""Middleware, rate limits and URL helpers that all routes share."""
